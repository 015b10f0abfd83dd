package draft

import "regexp"

const consentWord = `(einwillig|eingewilligt|einverst|zustimm|zugestimmt)\w*`

// consentStated is a sentence that says what "Einwilligung: ja" does.
var consentStated = regexp.MustCompile(`(?i)(^[-•* ]*|[,;.] )(?:die )?(Einwilligung|Einverständnis(?:erklärung)?|Einwilligungserklärung|Zustimmung)` +
	`(?: des Patienten| der Patientin)? (liegt vor|(?:wurde )?erteilt)[.!]?$`)

// These see folded text.
var (
	plainYes = regexp.MustCompile(`^(ja|j|yes|(wurde )?erteilt|liegt vor)([ ,(-]+(erteilt|liegt vor|muendlich|schriftlich|telefonisch|` +
		`unterschrieben|danke|(durch (die |den )?)?(mutter|vater|eltern|betreuer|betreuerin))\)?)*[.!]*$`)
	denial = regexp.MustCompile(`\b(keine?|ohne|nicht( mehr)?|(verweigert|widerruft) \w+) ` + consentWord + `|` +
		consentWord + `( (ist|wurde|liegt|doch|noch|leider|aber|wieder))* (nicht|fehlt|folgt|widerrufen|verweigert|zurueckgezogen|abgelehnt)\b`)
	// With denial, objection is the list of what takes a yes back.
	objection = regexp.MustCompile(`(` + consentWord + `|unterschrift):?( (ist|wird|muss|steht|hole|holen|ich|wir|noch|leider|aber|de[rs] \w+))* ` +
		`(nein|nicht|fehlt|folgt|aus\W*$|ausstehend|offen|unklar|nachgereicht|nachher|spaeter|einholen|eingeholt werden)|` +
		`\b(ohne|keine) unterschrift|\bnicht (gefragt|unterschrieben)|\bnoch (fragen|unterschreiben)\b|\bwider(spricht|sprochen|ruft|rufen)\b|` +
		`\b(lehnt|will|moechte|wuenscht|willigt|stimmt der anfrage)( (das|es|dies|die|eeb|anfrage|abfrage|einwilligung|doch|aber|leider))* ` +
		`(ab\b|nicht( ein| mehr| zu)?\W*$|keine (eeb|anfrage|abfrage))|\bstimmt nicht zu|\b(pat\w*\.?|sie|er)( hat)?( (das|es|die|eeb|anfrage))* (abgelehnt|verweigert\W*$)`)
)

// consentAsField gives "Einwilligung liegt vor" the colon that makes it a field.
func consentAsField(line string) string { return consentStated.ReplaceAllString(line, "$1$2: $3") }

func (f *form) readConsent() {
	for _, value := range valuesOf(f.request, consent) {
		if !plainYes.MatchString(fold(value)) {
			f.reject(consent, `%s ist kein eindeutiges Ja; nur wenn die Person zugestimmt hat, schreiben Sie bitte "Einwilligung: ja".`, quote(value))
			return
		}
	}
}

func objects(text string) bool {
	text = fold(text)
	return denial.MatchString(text) || objection.MatchString(text)
}

// objectionIn offers no way around, since a request without consent must not go out.
func objectionIn(where, text string) Problem {
	return Problem{objected, where + " " + quote(text) + " spricht gegen die Einwilligung; bitte fragen Sie erst an, " +
		"wenn die Person zugestimmt hat, und löschen Sie dann diesen Text."}
}
