package draft

import (
	"regexp"
	"slices"
	"strings"
)

const consentWord = `(einwillig|eingewilligt|einverst|zustimm|zugestimmt)\w*`
const theRequest, fillers = `(eeb|a[nb]frage|bescheinigung|uebermittlung|weitergabe)`, `( (das|es|dies|die|doch|aber|leider))*`

// declinesOutright needs the capitals: without a noun between its words, nothing but the request is declined.
var declinesOutright = regexp.MustCompile(`[Ll]ehn(t|te|en)( \p{Ll}+)* ab\b`)

// consentStated is a sentence that says what "Einwilligung: ja" does.
var consentStated = regexp.MustCompile(`(?i)(^[-•* ]*|[,;.] )(?:die )?(Einwilligung|Einverständnis(?:erklärung)?|Einwilligungserklärung|Zustimmung)` +
	`(?: des Patienten| der Patientin)? (liegt vor|(?:wurde )?erteilt)[.!]?$`)

// These see folded text.
var (
	plainYes = regexp.MustCompile(`^(ja|j|yes|(wurde )?erteilt|liegt vor)([ ,(-]+(erteilt|liegt vor|muendlich|schriftlich|telefonisch|` +
		`unterschrieben|danke|(durch (die |den )?)?(mutter|vater|eltern|betreuer|betreuerin))\)?)*[.!]*$`)
	denial = regexp.MustCompile(`\b(keine?|ohne|nicht( mehr)?|(verweigert|widerruft) \w+) ` + consentWord + `|` +
		consentWord + `( (ist|wurde|liegt|doch|noch|leider|aber|wieder))* (nicht|fehlt|folgt|widerrufen|verweigert|zurueckgezogen|abgelehnt)\b`)
	// A clause objects if it speaks of consent and has a lack, in any order, or if somebody declines the request.
	aboutConsent = regexp.MustCompile(consentWord + `|\beinw\b|unterschr|\bwilligt|\bstimmt\b.* zu\b`)
	lack         = regexp.MustCompile(`\b(nein|nicht|kein\w*|ohne|o\.|fehl(t|en\w*)|folgt|offen|unklar|vergessen|muss\b.*\b(noch|eingeholt)|noch unterschreiben|` +
		`aus\W*$|aussteh|nach(ge)?reich|nachher|spaeter|einholen|verweiger|abgelehnt|zurueckgezogen)|\blehn\w+ .*\bab\b`)
	declines = regexp.MustCompile(`\bnicht( \w+){0,2} gefragt|\bnoch fragen|\bwider(spricht|sprochen|ruft|rufen)\b|` +
		`\blehn(t|te|en)( .*` + theRequest + `.*|` + fillers + `) ab\b|\bverweigert( \w+){0,2} \w*` + theRequest + `|` +
		`\b(will|moechte|wuenscht)` + fillers + `(( \w*` + theRequest + `)? nicht( mehr)?\W*$| keine \w*` + theRequest + `)|` +
		`\b(pat\w*\.?|sie|er|betreuer\w*|` + insuredRelative + `)( hat| haben)?` + fillers + `( \w*` + theRequest + `)? (abgelehnt|verweigert\W*$)`)
	// A short word's dot is that of an abbreviation.
	clauseEnd = regexp.MustCompile(`[,;!]| (-|und|weil) |(\w{5}\.|\b(da|vor|ok)\.|liegt vor|erteilt) `)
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
	text = missingCard.ReplaceAllString(fold(declinesOutright.ReplaceAllString(text, "lehnt ab")), ", ")
	return denial.MatchString(text) || slices.ContainsFunc(strings.Split(clauseEnd.ReplaceAllString(text, "$2\n"), "\n"), func(clause string) bool {
		return aboutConsent.MatchString(clause) && lack.MatchString(clause) || declines.MatchString(clause)
	})
}

// objectionIn offers no way around, since a request without consent must not go out.
func objectionIn(where, text string) Problem {
	return Problem{objected, where + " " + quote(text) + " spricht gegen die Einwilligung; bitte fragen Sie erst an, " +
		"wenn die Person zugestimmt hat, und löschen Sie dann diesen Text."}
}
