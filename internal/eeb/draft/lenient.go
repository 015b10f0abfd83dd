package draft

import (
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// These see folded text.
var (
	aboutVisit = regexp.MustCompile(`behand|leistung|rueckwirkend|nachtraeglich|termin\b|besuch|gueltig ab|fuer (den|gestern|vorgestern)|` +
		`\b(war|kam)\b.*\b(da|hier|uns|praxis|sprechstunde)\b`)
	aboutCard    = regexp.MustCompile(`(karte|egk)\b[^,;]*(verloren|gestohlen|abgelaufen|gesperrt|bestellt)`)
	dayOfVisit   = regexp.MustCompile(`\b\d\d?\. ?(\d\d?\.(\d{4}|\d\d)?|[a-z]{3,9}( \d{4})?)|\d{4}-\d\d-\d\d|(vor)?gestern`)
	earlierWeeks = regexp.MustCompile(`(letzte|vorige)[nms]? (woche|monat|quartal|\w+tag|mittwoch)|vorquartal`)
	plainNo      = regexp.MustCompile(`^\PL*(nein\PL*$|(keine?|ohne) (einwilligung|einverst|zustimmung))`)
)

// checkWordings is for a reading that lets the form's unread lines pass. It stops the commonest
// ways in which they change a request. The list is closed: what a release accepted stays accepted.
func (f *form) checkWordings() {
	hasDay := f.has(serviceDate)
	for i, e := range f.entries {
		if e.place != inForm || !e.isFreeText() && (!e.unread || e.field == note || e.field == help) || len(f.problems) > maxListed {
			continue
		}
		text, above := fold(e.value), f.entries[max(0, i-1)].field
		denies := (i < f.closingAt || e.field == postscript) && denial.MatchString(text) || plainNo.MatchString(text)
		isSmallPrint := containsAny(text, "absender", "weitergabe", "verboten", "untersagt", "gestattet", "vertraulich", "jederzeit", "dsgvo")
		mayBeRestOfName := e.field == prose && !e.afterGap && len(strings.Fields(text)) <= 3 && nameFault(e.value) == "" && !placeholder.MatchString(text)
		switch {
		case denies && !isSmallPrint && e.isFreeText():
			f.problems.put(objectionIn("Die Zeile", e.value))
		case mentionsServiceDate(e.value) || !hasDay && i < f.closingAt && e.isFreeText() && f.namesOtherDay(e):
			f.reject(serviceDate, `%s wurde nicht verstanden; bitte schreiben Sie "Leistungsdatum: TT.MM.JJJJ" oder löschen Sie die Zeile.`, quote(e.value))
		case mayBeRestOfName && !f.hasKVNR && (above == family || above == given || above == name):
			f.reject(above, "Es ist unklar, ob %s noch dazugehört; bitte schreiben Sie den Namen in eine Zeile oder löschen Sie den Zusatz.", quote(e.value))
		}
	}
}

// mentionsServiceDate reports whether text has something like the label, and something like a value.
func mentionsServiceDate(text string) bool {
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == ':' || r == '=' })
	hasValue := strings.ContainsAny(strings.TrimRight(text, ": "), "0123456789:") || containsAny(fold(text), "gestern", "morgen")
	return hasValue && slices.ContainsFunc(words, func(w string) bool { return resembledField(w) == serviceDate })
}

// namesOtherDay finds such a day alone, after an unknown label such as "Datum:",
// or in a sentence about the visit.
func (f *form) namesOtherDay(e entry) bool {
	text := fold(e.value)
	if e.field == prose && (f.isOtherDay(text[strings.IndexAny(text, ":=")+1:]) || strings.HasPrefix(text, "quartal:") && text != "quartal:") {
		return true
	}
	text = aboutCard.ReplaceAllString(text, "")
	return aboutVisit.MatchString(text) && (earlierWeeks.MatchString(text) || slices.ContainsFunc(dayOfVisit.FindAllString(text, maxListed), f.isOtherDay))
}

// isOtherDay reports whether text is a possible service date other than today.
func (f *form) isOtherDay(text string) bool {
	date, fault := civil.ParseVisitDate(strings.TrimSpace(text), f.today)
	return fault == "" && date != f.today && eeb.ServiceDateProblem(date, f.today) == ""
}
