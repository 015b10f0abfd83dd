package draft

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"eeb-proxy/internal/base/typo"
)

// field is what an entry is about. The fields of a request are named as staff
// read them in problems.
type field string

const (
	insurer     field = "Kasse"
	ik          field = "IK"
	kvnr        field = "KVNR"
	consent     field = "Einwilligung"
	family      field = "Nachname"
	given       field = "Vorname"
	name        field = "Name" // the family name, or "Nachname, Vorname"
	title       field = "Titel"
	nobility    field = "Namenszusatz"
	particle    field = "Vorsatzwort"
	birthDate   field = "Geburtsdatum"
	postalCode  field = "PLZ"
	country     field = "Land"
	serviceDate field = "Leistungsdatum"

	// These stay in the practice.
	patientNumber field = "Patientennummer"
	note          field = "Notiz"

	// Pasted master data may stand in for a field that is missing.
	person   field = "person"   // a name in any order
	fullName field = "fullName" // a name with the given name first
	address  field = "address"

	// These are recognised only to tell the request from its surroundings.
	prose      field = ""
	detail     field = "detail"   // about the patient, but not sent
	contact    field = "contact"  // the patient's or the practice's
	practice   field = "practice" // a line of a letterhead or signature
	closing    field = "closing"  // closing words, or the mark of a signature
	postscript field = "postscript"
	help       field = "help" // a line of the template
)

const (
	// maxLabelSize, in bytes, also bounds a remark in brackets.
	maxLabelSize  = 80
	maxLabelWords = 5
)

// labels holds the spellings of each field's label, as labelKey gives them.
var labels = indexLabels(map[field]string{
	insurer: `kasse krankenkasse kk kassenname namederkasse namederkrankenkasse kostentraeger krankenversicherung
		versicherung versicherer versichertbei kasseik kasseoderik krankenkasseik krankenk gkv`,
	ik: `ik iknr iknummer institutionskennzeichen kassenik hauptik ikkasse ikderkasse ikderkrankenkasse
		kostentraegerkennung kostentraegerik kassennummer kassennr`,
	kvnr: `kvnr kvnummer versichertennummer versichertennr versichertenid versnr versnummer versicherungsnummer
		versicherungsnr krankenversichertennummer krankenversichertennr krankenversicherungsnummer krankenversicherungsnr
		krankenversnr kvnrnr vsnr`,
	consent: `einwilligung einw einverstaendnis einverstanden zustimmung eingewilligt einwilligungliegtvor
		einwilligungerteilt einverstaendnisliegtvor einverstaendniserteilt
		einverstaendniserklaerung einwilligungserklaerung einwilligungvorhanden`,
	family:     `nachname familienname zuname nachn famname`,
	given:      `vorname vornamen vorn`,
	name:       `name namevorname nachnamevorname`,
	title:      `titel akadtitel akademischertitel`,
	nobility:   `namenszusatz`,
	particle:   `vorsatzwort namensvorsatz`,
	birthDate:  `geburtsdatum geburtstag gebdatum gebdat geburtsdat geb gebam gebtag geboren geborenam dob`,
	postalCode: `plz postleitzahl plzort plzundort plzwohnort wohnortplz`,
	country:    `land wohnsitzland laendercode`,
	serviceDate: `leistungsdatum leistungstag leistungsdat leistdatum leistdat leistungam behandlungsdatum behandlungstag
		behdatum behandlungam behandlungvom leistungvom behandeltam datumderleistung datumderbehandlung tagderleistung tagderbehandlung`,
	detail:        `strasse str hausnummer hausnr ort wohnort geschlecht anrede geburtsname gebname maedchenname geburtsort`,
	patientNumber: `patientennummer patientennr patientnr patnr patnummer patid patientenid`,
	note:          `notiz notizen`,
	person:        `patient patientin pat versicherte versicherter versicherteperson`,
	fullName:      `vornamename vornamenachname vorundnachname vorundzuname`,
	address:       `adresse anschrift`,
	postscript:    `ps`,
	contact:       `tel telefon telefonnummer fon fax telefax mobil handy email mail kim web internet homepage`,
	practice:      `praxis praxisname bsnr lanr kzva arzt aerztin absender ansprechpartner ansprechpartnerin sprechzeiten`,
})

func indexLabels(spellings map[field]string) map[string]field {
	index := map[string]field{}
	for f, list := range spellings {
		for key := range strings.FieldsSeq(list) {
			index[key] = f
		}
	}
	return index
}

var (
	umlauts = strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss")
	// labelEnd is what stands between a label and its value: the marks of bold
	// type, a remark as in "Geburtsdatum (TT.MM.JJJJ)", and the separator.
	labelEnd = regexp.MustCompile(`^[ .*_/]*(?:\(([^()]*)\)[ *_/]*)?(\t*[:=?]+|\d:|\t|- |)`)
	// ofPatient is what "PLZ des Patienten" and "Pat.-Name" add to a label.
	ofPatient = regexp.MustCompile(`^pat(ient(en|in)?)?|(des|der)?(pat(ient(en|in)?)?|versicherten)$`)
	// A label without a separator counts only before a value of its shape.
	shapes = map[field]*regexp.Regexp{
		ik:            startsWithDigit,
		postalCode:    regexp.MustCompile(`^(\pL{1,3}-)?\d`),
		kvnr:          regexp.MustCompile(`^\pL? ?[Oo]?\d`),
		patientNumber: startsWithDigit,
		birthDate:     dateShape,
		serviceDate:   dateShape,
		consent:       regexp.MustCompile(`(?i)^(ja|nein|nicht|fehlt|verweigert|widerrufen|liegt nicht)\b`),
		contact:       regexp.MustCompile(`^[\d+(]`),
		practice:      startsWithDigit,
	}
	startsWithDigit = regexp.MustCompile(`^\d`)
	dateShape       = regexp.MustCompile(`(?i)^(\d|(heute|gestern|vorgestern|morgen|(mon|diens|donners|frei|sams|sonn)tag|mittwoch)\b|letzte|vorige)`)
	nameShape       = regexp.MustCompile(`^([\p{Lu}\d]|(von|van|de|zu) )`)
)

// fold makes case and the spelling of umlauts irrelevant.
func fold(s string) string { return umlauts.Replace(strings.ToLower(s)) }

func foldedWords(s string) []string {
	return strings.FieldsFunc(fold(s), func(r rune) bool { return !unicode.IsLetter(r) })
}

// labelKey keeps only the letters.
func labelKey(s string) string { return strings.Join(foldedWords(s), "") }

func fieldOf(label string) field {
	key := labelKey(label)
	if f, ok := labels[key]; ok {
		return f
	}
	if strings.Contains(key, "pat") || strings.HasSuffix(key, "versicherten") {
		return labels[ofPatient.ReplaceAllString(key, "")]
	}
	return prose
}

var sortedLabels = slices.Sorted(maps.Keys(labels))

// mayBeginLabel spares most words of a sentence the search for a label.
func mayBeginLabel(word string) bool {
	i, _ := slices.BinarySearch(sortedLabels, word)
	return i < len(sortedLabels) && strings.HasPrefix(sortedLabels[i], word) || strings.Contains(word, "pat") || strings.HasSuffix(word, "versicherten")
}

// cutLabel finds the longest label that text begins with. Only a label that
// opens a line or clause may stand alone, or before a name without a separator.
func cutLabel(text string, opens bool) (f field, rest string) {
	words := 0
	for i, r := range text[:min(len(text), maxLabelSize)] {
		if !unicode.IsLetter(r) {
			if !strings.ContainsRune(" .-/,", r) {
				break
			}
			continue
		}
		end := i + utf8.RuneLen(r)
		if next, _ := utf8.DecodeRuneInString(text[end:]); unicode.IsLetter(next) {
			continue
		}
		if words++; words > maxLabelWords {
			break
		}
		if words == 1 && !mayBeginLabel(fold(text[:end])) {
			break
		}
		if candidate := fieldOf(text[:end]); candidate != prose {
			between := labelEnd.FindStringSubmatch(text[end:min(len(text), end+maxLabelSize)])
			if after := text[end+len(between[0]):]; isHint(candidate, between[1]) && isLabel(candidate, between[2], after, opens) {
				f, rest = candidate, after
			}
		}
	}
	if f == detail && strings.HasPrefix(fold(text[:len(text)-len(rest)]), "wohnort") && germanPostalCode.MatchString(strings.TrimSpace(rest)) {
		f = postalCode
	}
	return f, rest
}

// hintWords are those with which a form explains a field.
var hintWords = strings.Fields(`n t tt m mm j jj jjjj dd yyyy format ja nein oder bzw und u z b etwa optional pflicht pflichtfeld pflichtangabe
	falls wenn sofern nur bitte bekannt vorhanden stellig buchstabe ziffern zeichen wie auf laut lt der des karte egk ausweis
	pat patient patientin patienten versicherten name nummer nr wohnort aktuell aktuelle neu neue gesetzlich`)

// isHint reports whether a remark in brackets leaves a label its meaning.
// "KVNR (Mutter)" and "PLZ (alt)" are not the patient's fields.
func isHint(f field, remark string) bool {
	words := foldedWords(remark)
	switch {
	case len(words) > 0 && (words[0] == "m" || words[0] == "mm"): // the month before the day
		return false
	case f == serviceDate || !isRequestField(f):
		return true
	}
	return !slices.ContainsFunc(words, func(word string) bool {
		return !slices.Contains(hintWords, word) && labels[word] != f && (f != insurer || labels[word] != ik) &&
			(f != consent || !plainYes.MatchString("ja "+word))
	})
}

// isLabel decides whether a field's name is a label here or just a word.
func isLabel(f field, separator, value string, opens bool) bool {
	switch {
	case strings.ContainsAny(separator, ":="):
		return f == person || f == contact || !startsWithDigit.MatchString(separator) // "Patient 2:"
	case f == practice && value == "":
		return false
	case separator == "\t" || separator == "?" || value == "":
		return opens
	case shapes[f] != nil:
		return shapes[f].MatchString(value)
	case f == insurer || f == family || f == given:
		// Not in "Vorname der Mutter: Anna", nor in the heading "Vorname Nachname".
		head := value[:min(len(value), maxLabelSize)]
		clause, _, _ := strings.Cut(head, ",")
		return opens && nameShape.MatchString(head) && !strings.Contains(clause, ":") && fieldOf(clause) == prose
	}
	return false
}

// misspelt returns an unknown label that resembles this field's, if there is one.
func (f *form) misspelt(label field) string {
	for _, text := range valuesOf(f.entries, prose) {
		typed, _, ok := strings.Cut(text, ":")
		bare, _, _ := strings.Cut(typed, "(")
		if ok && (resembledField(bare) == label || fieldOf(bare) == label) {
			return typed
		}
	}
	return ""
}

// resembledField returns the field whose label is a typing error away from label.
func resembledField(label string) field {
	key := labelKey(label)
	for _, known := range []string{
		"leistungsdatum", "leistungstag", "behandlungsdatum", "behandlungstag", "geburtsdatum",
		"einwilligung", "nachname", "vorname", "postleitzahl", "krankenkasse", "kasse", "kvnr", "versichertennummer",
	} {
		const lettersPerError = 4
		allowed := min(len(known)/lettersPerError, 3)
		if len(key) <= len(known)+allowed && len(key) >= len(known)-allowed && typo.Distance(key, known) <= allowed {
			return labels[known]
		}
	}
	return prose
}
