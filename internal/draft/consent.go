package draft

import (
	"regexp"
	"slices"
	"strings"
)

// All these see folded text.
var (
	plainYes = regexp.MustCompile(`^(ja|j|yes|(wurde )?erteilt|liegt vor)([ ,(-]+(erteilt|liegt vor|muendlich|schriftlich|telefonisch|` +
		`unterschrieben|danke|(durch (die |den )?)?(mutter|vater|eltern|betreuer|betreuerin))\)?)*[.!]*$`)
	plainNo      = regexp.MustCompile(`^\PL*(nein\PL*$|(keine?|ohne) (einwilligung|einverst|zustimmung))`)
	aboutConsent = regexp.MustCompile(`einwillig|eingewilligt|einverst|zustimm|zugestimmt`)
	negation     = regexp.MustCompile(`\b(nicht|keine?|ohne|nein|fehlt|folgt)\b|widerruf|verweiger|zurueckgezogen|abgelehnt`)
	// smallPrint tells the notices under a mail from words about the patient.
	smallPrint = regexp.MustCompile(`absender|weitergabe|verboten|untersagt|gestattet|vertraulich|jederzeit|dsgvo`)
)

func (f *form) readConsent() {
	for _, value := range append(valuesOf(f.request, consent), f.objections()...) {
		if !plainYes.MatchString(fold(value)) {
			f.problemf(`Einwilligung: %s ist kein eindeutiges Ja; nur wenn die Person zugestimmt hat, schreiben Sie bitte "Einwilligung: ja".`, quote(value))
			return
		}
	}
}

// objections returns the free text that casts doubt on a yes. Below the farewell
// only a postscript or a plain no counts.
func (f *form) objections() []string {
	var found []string
	end := closingIndex(f.entries)
	for i, e := range f.entries {
		text := fold(e.value)
		denies := (i < end || e.field == detail) && slices.ContainsFunc(strings.Split(text, ","), deniesConsent)
		if !isRequestField(e.field) && (denies || plainNo.MatchString(text)) && !smallPrint.MatchString(text) {
			found = append(found, e.value)
		}
	}
	return found
}

func deniesConsent(clause string) bool {
	return aboutConsent.MatchString(clause) && negation.MatchString(clause)
}
