package draft

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb"
)

var (
	kvnrInText = regexp.MustCompile(`\b[A-Za-z]-?(?: ?\d){9}\b`)
	dateInText = regexp.MustCompile(`(?i)\d|gestern|morgen|:\s*\S`)

	// These see folded text.
	aboutVisit = regexp.MustCompile(`behand|leistung|rueckwirkend|nachtraeglich|termin\b|besuch|gueltig ab|fuer (den|gestern|vorgestern)|` +
		`\b(war|kam)\b.*\b(da|hier|uns|praxis|sprechstunde)\b`)
	aboutCard    = regexp.MustCompile(`(karte|egk)\b[^,;]*(verloren|gestohlen|abgelaufen|gesperrt|bestellt)`)
	dayInText    = regexp.MustCompile(`\b\d\d?\. ?(\d\d?\.(\d{4}|\d\d)?|[a-z]{3,9}( \d{4})?)|\d{4}-\d\d-\d\d|(vor)?gestern`)
	earlierWeeks = regexp.MustCompile(`(letzte|vorige)[nms]? (woche|monat|quartal|\w+tag|mittwoch)|vorquartal`)
)

// checkWordings knows the commonest ways in which free text changes a request. They are
// refused even where unread lines are not, and with advice that fits them.
func (f *form) checkWordings() {
	f.checkFooter()
	f.checkStrayKVNR()
	f.checkLostServiceDate()
	f.checkRelative()
	if !f.hasKVNR && !f.strict {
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
	for _, e := range f.entries {
		if number := f.otherKVNR(e.value); number != "" && e.isFreeText() && e.field != contact {
			if !f.refuseRelativesKVNR(e.line) {
				f.problemf(`KVNR: %s steht lose im Text; nur wenn es die eigene Nummer der behandelten Person ist, schreiben Sie sie hinter "KVNR:". `+
					`Bitte fragen Sie für jede Person einzeln an.`, number)
			}
			return
		}
	}
}

// otherKVNR returns a KVNR in text that is not the patient's. A mistyped one
// counts if it is written in one piece, unlike a telephone number.
func (f *form) otherKVNR(text string) string {
	for _, found := range kvnrInText.FindAllString(text, -1) {
		if number := cleanKVNR(found); number != f.draft.Patient.KVNR && (eeb.ValidKVNR(number) || found == number) {
			return number
		}
	}
	return ""
}

// checkLostServiceDate guards the one field whose absence is no error.
func (f *form) checkLostServiceDate() {
	absent := !f.has(serviceDate)
	for i, e := range f.entries {
		if e.field == note || e.field == help || e.unread && f.strict {
			continue
		}
		if mentionsServiceDate(e.value) || absent && i < f.closingAt && e.isFreeText() && f.namesOtherDay(e) {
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

// namesOtherDay finds such a day alone, after an unknown label such as "Datum:",
// or in a sentence about the visit.
func (f *form) namesOtherDay(e entry) bool {
	text := fold(e.value)
	if e.field == prose && (f.isOtherDay(text[strings.IndexAny(text, ":=")+1:]) || strings.HasPrefix(text, "quartal:") && text != "quartal:") {
		return true
	}
	text = aboutCard.ReplaceAllString(text, "")
	return aboutVisit.MatchString(text) && (earlierWeeks.MatchString(text) || slices.ContainsFunc(dayInText.FindAllString(text, maxListed), f.isOtherDay))
}

// isOtherDay reports whether text is a possible service date other than today.
func (f *form) isOtherDay(text string) bool {
	date, fault := parseServiceDate(strings.TrimSpace(text), f.today)
	return fault == "" && date != f.today && serviceDateProblem(date, f.today) == ""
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
