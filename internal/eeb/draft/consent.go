package draft

import (
	"regexp"
	"slices"
)

const consentWord = `(einwillig|eingewilligt|einverst|zustimm|zugestimmt)\w*`

// All these see folded text.
var (
	plainYes = regexp.MustCompile(`^(ja|j|yes|(wurde )?erteilt|liegt vor)([ ,(-]+(erteilt|liegt vor|muendlich|schriftlich|telefonisch|` +
		`unterschrieben|danke|(durch (die |den )?)?(mutter|vater|eltern|betreuer|betreuerin))\)?)*[.!]*$`)
	plainNo = regexp.MustCompile(`^\PL*(nein\PL*$|(keine?|ohne) (einwilligung|einverst|zustimmung))`)
	denial  = regexp.MustCompile(`\b(keine?|ohne|nicht( mehr)?|(verweigert|widerruft) \w+) ` + consentWord + `|` +
		consentWord + `( (ist|wurde|liegt|doch|noch|leider|aber|wieder))* (nicht|fehlt|folgt|widerrufen|verweigert|zurueckgezogen|abgelehnt)\b`)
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

// objections returns the free text that casts doubt on a yes. Below the closing words
// only a postscript or a plain no counts.
func (f *form) objections() []string {
	var found []string
	for i, e := range f.entries {
		text := fold(e.value)
		denies := (i < f.closingAt || slices.Contains([]field{postscript, person, detail}, e.field)) && denial.MatchString(text)
		if e.isFreeText() && (denies || plainNo.MatchString(text)) && !smallPrint.MatchString(text) {
			found = append(found, e.value)
		}
	}
	return found
}
