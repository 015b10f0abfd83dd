package draft

import (
	"regexp"
	"strings"
)

var (
	subjectTags  = regexp.MustCompile(`(?i)^((re|aw|wg|fwd?|antw): *)*|\[?\beeb\b\]?`)
	insurerKinds = wordSet(`aok bkk ikk`)
	// subjectWords are common in a subject, and name nobody.
	subjectWords = wordSet(`dringend eilig eilt wichtig notfall neuer neupatient neupatientin test heute karte egk fehlt vergessen nochmal erneut
		zweiter versuch zimmer raum anmeldung empfang vorlage entwurf kein keine ohne betreff
		defekt verloren schnell sofort danke online check in checkin abrechnung rezept ueberweisung labor sprechstunde`)
)

// checkSubject finds a draft that was reused for the next patient, but only in part,
// and what staff have said in the subject alone.
func (f *form) checkSubject(subject string) {
	subject = strings.Join(strings.Fields(normalize(subject)), " ")
	if number := f.otherKVNR(subject); number != "" && f.draft.Patient.KVNR != "" {
		f.problemf("KVNR: Im Betreff steht %s, im Text %s; bitte lassen Sie nur die richtige Nummer stehen.", number, f.draft.Patient.KVNR)
	}
	text := kvnrInText.ReplaceAllString(subjectTags.ReplaceAllString(subject, ""), "")
	who := f.withoutCommonWords(text)
	m, namesPerson := parseMention(who, f.today)
	namesPerson = namesPerson && !isDoctorOrInsurer(who) &&
		(!m.BirthDate.IsZero() || len(strings.Fields(m.Name)) > 1 && !hasWordOf(m.Name, subjectWords) || f.hasKVNR && strings.Contains(text, "für "+who))
	if namesPerson && !m.BirthDate.IsZero() || who != "" && !strings.ContainsAny(who, "0123456789") && f.isTypedName(who) {
		text = strings.Replace(text, who, "", 1)
	}
	if namesPerson && !f.takeMention(who) || f.mayChangeRequest(f.withoutCommonWords(text)) || f.mayChangeRequest(text) {
		f.unreadSubject = oneLine(subject, maxKeptLength)
	}
}

// withoutCommonWords leaves "Frau Brandt" of "Anfrage 12 für Frau Brandt (TK), dringend".
func (f *form) withoutCommonWords(text string) string {
	typedInsurer := wordSet(strings.Join(foldedWords(f.draft.InsurerName), " "))
	isCommon := func(word string) bool {
		if strings.ContainsAny(word, "0123456789*") {
			return strings.Trim(word, "0123456789#(),") == ""
		}
		return !relativeWord.MatchString(fold(word)) && isMadeOf(word, politeWords, subjectWords, typedInsurer)
	}
	// "AOK Baden Württemberg" beside "Kasse: AOK BW" names nobody.
	opensOtherWording := func(words []string) bool {
		return len(words) > 1 && insurerKinds[fold(words[0])] && !isCommon(words[1])
	}
	words := strings.Fields(text)
	for len(words) > 0 && isCommon(words[0]) && !opensOtherWording(words) {
		words = words[1:]
	}
	for len(words) > 0 && isCommon(words[len(words)-1]) {
		words = words[:len(words)-1]
	}
	return strings.Trim(strings.Join(words, " "), " :-/|,.!")
}

func isDoctorOrInsurer(text string) bool {
	return strings.HasPrefix(text, "Dr.") || letterhead.MatchString(fold(text)) || insurerWord.MatchString(fold(text))
}

func refuseSubject(subject string) string {
	return "Der Betreff " + quote(subject) + ` nennt etwas, das nicht in den Angaben steht; bitte löschen Sie es dort oder schreiben Sie es im Text hinter "Notiz:". ` +
		`Ein anderer Behandlungstag gilt nur hinter "Leistungsdatum:".`
}
