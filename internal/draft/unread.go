package draft

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/checkdigit"
)

var (
	kvnrInText = regexp.MustCompile(`\b[A-Za-z](?: ?\d){9}\b`)
	dateInText = regexp.MustCompile(`(?i)\d|gestern|morgen|:\s*\S`)
)

// checkUnread looks for what staff may have meant to count in text that does
// not. Passing over it would send another request than they think.
func (f *form) checkUnread() {
	f.checkFooter()
	f.checkStrayKVNR()
	f.checkLostServiceDate()
	if !f.has(kvnr) {
		f.checkWrappedName()
	}
}

func (f *form) checkFooter() {
	for _, label := range []field{kvnr, consent, birthDate, serviceDate} {
		above := cmp.Or(valuesOf(f.request, label)...)
		if slices.ContainsFunc(valuesOf(f.footer, label), func(v string) bool { return !strings.EqualFold(v, above) }) {
			f.inFooter(label)
		}
	}
}

func (f *form) inFooter(label field) {
	f.problemf("%s: Eine Angabe steht unter dem Gruß oder abseits und könnte zur Signatur gehören; falls sie für die Anfrage gilt, schreiben Sie sie bitte direkt zu den übrigen.", label)
}

func (f *form) checkStrayKVNR() {
	for _, text := range valuesOf(f.entries, prose, detail, practice, closing) {
		for _, found := range kvnrInText.FindAllString(text, -1) {
			if number := cleanKVNR(found); checkdigit.KVNR(number) && number != f.draft.Patient.KVNR {
				f.problemf(`KVNR: %s steht lose im Text; bitte schreiben Sie die Nummer hinter "KVNR:" an den Zeilenanfang und fragen Sie für jede Person einzeln an.`, number)
				return
			}
		}
	}
}

// checkLostServiceDate guards the one field whose absence is no error.
func (f *form) checkLostServiceDate() {
	end, absent := closingIndex(f.entries), !f.has(serviceDate)
	for i, e := range f.entries {
		if mentionsServiceDate(e.value) || absent && i < end && e.field == prose && f.isOtherDay(e.value) {
			f.problemf(`Leistungsdatum: %s wurde nicht verstanden; bitte schreiben Sie "Leistungsdatum: TT.MM.JJJJ" oder löschen Sie die Zeile.`, quote(e.value))
			return
		}
	}
}

// mentionsServiceDate reports whether text has something like the label, and
// something like a value.
func mentionsServiceDate(text string) bool {
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == ':' || r == '=' })
	return dateInText.MatchString(text) && slices.ContainsFunc(words, func(w string) bool { return resembledField(w) == serviceDate })
}

// isOtherDay reports whether text is a possible service date other than today,
// alone or after an unknown label such as "Datum:".
func (f *form) isOtherDay(text string) bool {
	if i := strings.IndexAny(text, ":="); i >= 0 {
		text = text[i+1:]
	}
	date, fault := parseServiceDate(strings.TrimSpace(text), f.today)
	return fault == "" && date != f.today && serviceDateProblem(date, f.today) == ""
}

// misspelt returns an unknown label that resembles this field's, if there is one.
func (f *form) misspelt(label field) string {
	for _, text := range valuesOf(f.entries, prose) {
		if typed, _, ok := strings.Cut(text, ":"); ok && resembledField(typed) == label {
			return typed
		}
	}
	return ""
}

// checkWrappedName finds the rest of a name on a line of its own.
func (f *form) checkWrappedName() {
	const maxWords = 3
	for i := 1; i < len(f.entries); i++ {
		above, e := f.entries[i-1], f.entries[i]
		if slices.Contains([]field{family, given, name}, above.field) && e.field == prose && !e.afterGap &&
			len(strings.Fields(e.value)) <= maxWords && nameFault(e.value) == "" {
			f.problemf("%s: Es ist unklar, ob %s noch dazugehört; bitte schreiben Sie den Namen in eine Zeile oder löschen Sie den Zusatz.", above.field, quote(e.value))
			return
		}
	}
}
