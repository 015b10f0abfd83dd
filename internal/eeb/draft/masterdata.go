package draft

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// masterDataLabels are those of practice systems and insurers' apps for what no request needs.
	masterDataLabels = wordSet(`status versichertenstatus versichertenart versstatus art personengruppe besonderepersonengruppe dmp wop
		alter familienstand beruf arbeitgeber staatsangehoerigkeit nationalitaet sprache hausarzt behandler stadt ortsteil bundesland postfach
		adresszusatz strassenr strassehausnummer strassehausnr strasseundhausnummer telprivat telmobil telefonprivat telefonmobil festnetz
		kartennummer kennnummer kennnummerderkarte kassenart vknr ktab zuzahlung gebuehrenbefreit fallnummer fallnr rufname`)
	// cardValidity labels a date that is not the day of treatment.
	cardValidity = wordSet(`gueltigbis kartegueltigbis egkgueltigbis ablaufdatum befreitbis zuzahlungsbefreitbis versichertseit mitgliedseit`)
	statusWords  = wordSet(`m w d f r x maennlich weiblich divers mitglied familienversichert familienangehoeriger familienangehoerige rentner rentnerin`)

	// These see folded text.
	street        = `\pL[\pL .'-]+(str\.?|strasse|weg|platz|allee|gasse|ring|damm|ufer|markt|hof|berg|feld) ?\d{1,4} ?[a-z]?|(am|an|im|in|auf|zum|zur) [\pL .-]{2,} \d{1,4} ?[a-z]?`
	town          = `(?:d-)?(?P<code>\d{5}) \pL[\pL ./()-]+`
	anAddress     = regexp.MustCompile(`^(?:(?:` + street + `)(?:,? ` + town + `)?|` + town + `)$`)
	codeInAddress = regexp.MustCompile(`(?i)(?:^|[ ,])(?:D-)?(\d{5}) \pL`)

	// numberedLine is a street of any name if a town follows.
	numberedLine       = regexp.MustCompile(`^\p{Lu}[\pL .'-]{2,} \d{1,4} ?[a-z]?([-/]\d{1,4})?$`)
	headingWithAddress = regexp.MustCompile(`^(\pL[^\d:]+\d\d?\.\d\d?\.\d{2,4}), (\pL[^,]+\d ?[a-z]?, \d{5} \pL[^,\d]+)$`)
)

// isMasterData takes what comes along when a patient's record is pasted. What names
// a person or a postal code must agree with the request, or be compared with the answer.
func (f *form) isMasterData(i int) bool {
	e := f.entries[i]
	label, value, labelled := strings.Cut(e.value, ":")
	switch key := labelKey(label); {
	case (e.field == person || e.field == prose) && headingWithAddress.MatchString(e.value):
		parts := headingWithAddress.FindStringSubmatch(e.value)
		return f.takeMention(parts[1]) && f.isPlainDetail(entry{value: parts[2]})
	case e.field == person || e.field == fullName || e.field == prose && !labelled && f.isHeading(i):
		return f.takeMention(e.value)
	case e.field == contact && !e.inFooter:
		return !f.mayChangeRequest(e.value)
	case e.field == detail, e.field == address:
		return f.isPlainDetail(e)
	case e.field != prose:
		return false
	case labelled && cardValidity[key]:
		return !f.mayChangeWho(value) && !isSentence(value)
	case labelled && masterDataLabels[key]:
		return isMadeOf(value, statusWords) && !dateInLine.MatchString(value) || f.isPlainDetail(entry{value: value, inFooter: e.inFooter})
	default:
		aboveTown := i+1 < len(f.entries) && numberedLine.MatchString(e.value) && anAddress.MatchString(fold(f.entries[i+1].value))
		return (aboveTown || anAddress.MatchString(fold(e.value))) && f.isPlainDetail(e)
	}
}

func (f *form) isPlainDetail(e entry) bool {
	code := codeInAddress.FindStringSubmatch(e.value)
	otherCode := code != nil && f.draft.Patient.PostalCode != "" && code[1] != f.draft.Patient.PostalCode
	return !otherCode && !isSentence(e.value) && !f.mayChangeRequest(e.value)
}

// isHeading reports whether a line without a label stands where a patient's name would,
// and looks like one. Below the fields, a bare name is the sender's.
func (f *form) isHeading(i int) bool {
	e := f.entries[i]
	mention, ok := parseMention(e.value, f.today)
	switch {
	case !ok:
		return false
	case !mention.BirthDate.IsZero():
		return true
	case len(strings.Fields(mention.Name)) < 2 || i >= f.signOffAt || slices.ContainsFunc(f.paragraphOf(i), func(e entry) bool { return e.field == practice }):
		return false
	default:
		return strings.Contains(e.value, ",") || !e.inFooter && !strings.HasPrefix(e.value, "Dr.") || e.inFooter && !f.paragraphOf(i)[0].inFooter
	}
}

// adoptPasted fills the fields that a draft without KVNR lacks from its pasted master
// data, where that leaves no doubt about which word is the family name.
func (f *form) adoptPasted() {
	adopt := func(label field, value string) { f.request = append(f.request, entry{field: label, value: value}) }
	hasName, hasBirthDate, hasCode := f.has(family, given, name), f.has(birthDate), f.has(postalCode)
	for i, e := range f.entries {
		if e.inFooter {
			continue
		}
		mention, isPerson := parseMention(e.value, f.today)
		isPerson = isPerson && (e.field == person || e.field == fullName || e.field == prose && !mention.BirthDate.IsZero())
		if sorted := familyNameFirst(mention.Name, e.field == fullName); isPerson && !hasName && sorted != "" {
			adopt(name, sorted)
			if !hasBirthDate && !mention.BirthDate.IsZero() {
				adopt(birthDate, mention.BirthDate.German())
			}
		}
		// An address on its own may be the sender's.
		besidePatient := func() bool {
			return slices.ContainsFunc(f.paragraphOf(i), func(e entry) bool { return e.field == birthDate || e.field == person })
		}
		if code := codeInAddress.FindStringSubmatch(e.value); e.field == address && code != nil && !hasCode && besidePatient() {
			adopt(postalCode, code[1])
		}
	}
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
	case givenNameFirst && (len(words) == 2 || len(words) > 2 && !slices.ContainsFunc(words[1:len(words)-1], func(w string) bool { return !slices.Contains(particles, w) })):
		return strings.Join(words[1:], " ") + ", " + words[0]
	default:
		return ""
	}
}
