package draft

import (
	"regexp"
	"strings"
)

var (
	subjectTags = regexp.MustCompile(`(?i)^((re|aw|wg|fwd?|antw): *)*|\[?\beeb\b\]?`)
	// subjectWords are common in a subject, and name nobody.
	subjectWords = wordSet(`dringend eilig eilt wichtig notfall neuer neupatient neupatientin test heute karte egk fehlt vergessen nochmal erneut
		zweiter versuch zimmer raum anmeldung empfang vorlage entwurf kein keine ohne betreff`)
)

// checkSubject finds a draft that was reused for the next patient, but only in part,
// and what staff have said in the subject alone.
func (f *form) checkSubject(subject string) {
	subject = normalize(subject)
	if number := f.otherKVNR(subject); number != "" && f.draft.Patient.KVNR != "" {
		f.problemf("KVNR: Im Betreff steht %s, im Text %s; bitte lassen Sie nur die richtige Nummer stehen.", number, f.draft.Patient.KVNR)
	}
	text := kvnrInText.ReplaceAllString(subjectTags.ReplaceAllString(subject, ""), "")
	text = strings.Trim(withoutLeadingWords(text), " :-/|")
	m, namesPerson := parseMention(text, f.today)
	namesPerson = namesPerson && !letterhead.MatchString(fold(text)) && !strings.HasPrefix(text, "Dr.") && !insurerWord.MatchString(fold(text)) &&
		(!m.BirthDate.IsZero() || len(strings.Fields(m.Name)) > 1 && !hasWordOf(m.Name, subjectWords))
	if namesPerson && !f.takeMention(text) || !namesPerson && f.mayChangeRequest(text) && (dateInLine.MatchString(text) || !f.isTypedName(text)) {
		f.unreadSubject = oneLine(subject, maxKeptLength)
	}
}

// withoutLeadingWords leaves "Frau Brandt" of "Anfrage für Frau Brandt".
func withoutLeadingWords(text string) string {
	for {
		text = strings.TrimLeft(text, " :-/|,.")
		word, rest, _ := strings.Cut(text, " ")
		if word == "" || strings.ContainsAny(word, "0123456789*") || !isMadeOf(word, politeWords, subjectWords) {
			return text
		}
		text = rest
	}
}

func refuseSubject(subject string) string {
	return "Der Betreff " + quote(subject) + ` nennt etwas, das nicht in den Angaben steht; bitte löschen Sie es dort oder schreiben Sie es im Text hinter "Notiz:". ` +
		`Ein anderer Behandlungstag gilt nur hinter "Leistungsdatum:".`
}
