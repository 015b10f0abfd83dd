package draft

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

var (
	// masterDataLabels are those of practice systems and insurers' apps for what no request needs.
	masterDataLabels = wordSet(`alter familienstand beruf arbeitgeber staatsangehoerigkeit nationalitaet sprache hausarzt behandler stadt ortsteil
		bundesland postfach adresszusatz strassenr strassehausnummer strassehausnr strasseundhausnummer telprivat telmobil telefonprivat
		telefonmobil festnetz kartennummer kennnummer kennnummerderkarte kassenart vknr ktab zuzahlung gebuehrenbefreit fallnummer fallnr rufname dmp wop`)
	statusLabels = wordSet(`status versichertenstatus versichertenart versstatus art personengruppe besonderepersonengruppe`)
	// cardValidity labels a date that is not the day of treatment.
	cardValidity = wordSet(`gueltigbis kartegueltigbis egkgueltigbis ablaufdatum befreitbis zuzahlungsbefreitbis versichertseit mitgliedseit`)
	statusWords  = wordSet(`m w d f r x maennlich weiblich divers mitglied familienversichert familienangehoeriger familienangehoerige
		rentner rentnerin pflichtversichert freiwillig gesetzlich versichert versicherte versicherter gkv`)
	// captionWords may stand in lower case in an address or a letterhead.
	captionWords = wordSet(`a b c o u fuer die des mobil dienstlich privat geb geborene geborener geburtsname verw gesch ehem`)

	// streetOrTown sees folded text.
	streetOrTown = regexp.MustCompile(`(str\.?|strasse|weg|platz|allee|gasse|ring|damm|ufer|markt|hof|berg|feld) ?\d{1,4} ?[a-z]?($|[,/-])|` +
		`^(am|an|im|in|auf|zum|zur) [\pL .-]{2,} \d{1,4} ?[a-z]?$|(^|[ ,])(d-)?\d{5} \pL`)
	codeInAddress = regexp.MustCompile(`(?i)(?:^|[ ,])(?:D-)?(\d{5}) \pL`)
)

// isMasterData takes what comes along when a patient's record is pasted. What names
// a person or a postal code must agree with the request, or be compared with the answer.
func (f *form) isMasterData(i int) bool {
	e := f.entries[i]
	label, value, labelled := strings.Cut(e.value, ":")
	m, more, isPerson := parseMention(e.value, f.today)
	switch key := labelKey(label); {
	case e.field == person || e.field == fullName || e.field == prose && isPerson && f.isHeading(i, m):
		return isPerson && (more == "" || isAddress(more) && f.isPlainDetail(more)) && f.takeMention(m)
	case e.field == detail, e.field == address, e.field == contact:
		if e.field != detail && !strings.ContainsAny(e.value, "0123456789@") && f.isPlainDetail(e.value) { // "Adresse: verzogen" is a remark.
			f.entries[i].place = inOpening
		}
		return f.isPlainDetail(e.value)
	case e.field != prose && e.field != practice:
		return false
	case labelled && cardValidity[key]:
		return isMadeOf(value, statusWords)
	case labelled && statusLabels[key]:
		return isMadeOf(value, statusWords) && !civil.HasDay(value)
	case labelled && masterDataLabels[key]:
		return f.isPlainDetail(value)
	default:
		isStreet := strings.ContainsAny(e.value, "0123456789") && i+1 < len(f.entries) && isAddress(f.entries[i+1].value) // of any name
		return !labelled && (isStreet || isAddress(e.value)) && f.isPlainDetail(e.value)
	}
}

// isHeading reports whether a line without a label is a patient's name. After a gap it would be the sender's.
func (f *form) isHeading(i int, m eeb.Mention) bool {
	return !m.BirthDate.IsZero() || sortedName(m.Name) != "" || f.mayBePatient(m.Name) && !f.entries[i].afterGap
}

func isAddress(text string) bool { return streetOrTown.MatchString(fold(text)) && isCaption(text) }

func (f *form) isPlainDetail(text string) bool {
	code, typed := codeInAddress.FindStringSubmatch(text), f.draft.Patient.PostalCode
	return (code == nil || typed == "" || code[1] == typed) && isCaption(text)
}

// isCaption reports whether text has the shape of an address or a letterhead: nouns and
// numbers, without a day. Where it has no capitals at all, only its length can tell.
func isCaption(text string) bool {
	const longestSloppy = 2 // words
	if civil.HasDay(text) || isSentence(text) {
		return false
	}
	stray := 0
	for word := range strings.FieldsSeq(text) {
		word = strings.Trim(word, "(),;:!?")
		isWord := !strings.ContainsFunc(strings.TrimSuffix(word, "."), func(r rune) bool { return !unicode.IsLetter(r) })
		if isWord && isStrayWord(word) && !isMadeOf(word, captionWords, statusWords) {
			stray++
		}
	}
	return stray == 0 || text == strings.ToLower(text) && stray <= longestSloppy
}

// adoptPasted fills the fields that a draft without KVNR lacks from its pasted master
// data, where that leaves no doubt about which word is the family name.
func (f *form) adoptPasted() {
	adopt := func(label field, value string) { f.request = append(f.request, entry{field: label, value: value}) }
	hasName, hasBirthDate, hasCode := f.has(family, given, name), f.has(birthDate), f.has(postalCode)
	for i, e := range f.entries {
		if e.inFooter || hasName && e.field != address {
			continue
		}
		mention, more, isPerson := parseMention(e.value, f.today)
		isPerson = isPerson && more == "" && (e.field == person || e.field == fullName || e.field == prose && !mention.BirthDate.IsZero())
		if sorted := familyNameFirst(mention.Name, e.field == fullName); isPerson && !hasName && sorted != "" {
			adopt(name, sorted)
			if !hasBirthDate && !mention.BirthDate.IsZero() {
				adopt(birthDate, mention.BirthDate.German())
			}
		}
		if code := codeInAddress.FindStringSubmatch(e.value); e.field == address && code != nil && !hasCode && f.isBesidePatient(i) {
			adopt(postalCode, code[1])
		}
	}
}

// isBesidePatient tells the patient's address from the sender's, by a birth date in its paragraph.
func (f *form) isBesidePatient(i int) bool {
	const reach = 20 // entries; it keeps the cost linear
	start, end := i, i+1
	for start > max(0, i-reach) && !f.entries[start].afterGap {
		start--
	}
	for end < min(len(f.entries), i+reach) && !f.entries[end].afterGap {
		end++
	}
	return slices.ContainsFunc(f.entries[start:end], func(e entry) bool { return e.field == birthDate || e.field == person })
}

// familyNameFirst returns "Nachname, Vorname", or "" if the name does not show which is which.
func familyNameFirst(typed string, givenNameFirst bool) string {
	first, second, hasComma := strings.Cut(typed, ",")
	words := strings.Fields(typed)
	switch {
	case hasComma && givenNameFirst:
		return strings.TrimSpace(second) + ", " + first
	case hasComma:
		return typed
	case givenNameFirst && (len(words) == 2 || len(words) > 2 && !slices.ContainsFunc(words[1:len(words)-1], func(w string) bool { return !eeb.IsParticle(w) })):
		return strings.Join(words[1:], " ") + ", " + words[0]
	}
	return ""
}
