package draft

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// These see folded text.
var (
	// toTheReader marks a sentence that a practice says to everyone it writes to.
	toTheReader = regexp.MustCompile(`\b(ihnen|ihre?[mnrs]?|uns|unsere?[mnrs]?|wir|you|your|our|this|patienten|patientinnen)\b|` +
		`(en|fuer) sie\b|e-?mail|www\.|https?:|online|vereinbarung|rezept|umwelt|sprech(stunde|zeit)`)
	// service is what such sentences are about.
	service = regexp.MustCompile(`termin|sprech(stunde|zeit)|vereinbarung|rezept|ueberweisung|befund|notf(a|ae)ll|notdienst|bereitschaft|erreich|telefon|anruf|` +
		`mail|www\.|https?:|online|homepage|webs(e)?ite|\bapp\b|(folgen|finden|besuchen|bewerten) sie uns|umwelt|papier|druck|karte\b|praxis|park|barriere|` +
		`gesundheit|verstaendnis|vertrauen|freuen|\bgerne?\b|fuer sie da|verfuegung|nachricht|patienten\b|wir (sprechen|suchen|bilden)`)
	// report marks a sentence about what has happened, or has yet to.
	report      = regexp.MustCompile(`\b(war|waren|kam|kamen|hatten?|fehlt|dafuer)\b|\bnoch\b($|[^?]*$)`)
	legalNotice = regexp.MustCompile(smallPrint.String() + `|datenschutz|schweigepflicht|adressat|empfaenger|irrtuemlich|unbefugt|confidential|recipient|virenfrei|auf viren`)
	// timetable is a line whose dates and times are the practice's own.
	timetable = regexp.MustCompile(`urlaub\b|ferien|geschlossen|vertretung.*(bis|-)|fortbildung|sprechzeit|oeffnungszeit|\bstand\b|strasse des|sprechstunde.*(uhr|\d ?(-|bis) ?\d)|` +
		`^\W*(mo|di|mi|do|fr|sa)(ntag|enstag|ttwoch|nnerstag|eitag|mstag)?s?\b.*(\d ?(-|bis) ?\d|nach (absprache|vereinbarung))|^\W*\d\d?[.:]\d\d ?(-|bis) ?\d\d?[.:]\d\d( uhr)?$`)
	rowOfDays       = regexp.MustCompile(`^(` + weekdayWord + `)s? ?([:,+&/-]|und|bis)`)
	aboutOnePatient = regexp.MustCompile(`\b(pat|patient|patientin|ps|nb|behandelt|kvnr|geb|(nach|vor)name|jahrgang|geburts(datum|jahr|tag))\b|\bbehandlung($|[^ ]| [^v])|^\W*p\. ?s\b`)
	jobTitle        = regexp.MustCompile(`\b(m|z|v)(fa|ta|f|v|p)\b|angestellte|assisten|helfer|anmeldung|empfang|rezeption|sekretar|leit(ung|er)|manage|azubi|auszubild|` +
		`schwester|verah|naepa|pflege|verwaltung|abrechnung|medizin|team\b|\bi\. ?[av]\.|im auftrag`)
)

// isSignature takes the sender's own details: those under the closing words, and a
// paragraph that shows itself to be a letterhead. Sentences there count only if they
// are a legal notice or tell every reader of a service, as "Rezepte können Sie online bestellen" does.
func (f *form) isSignature(i int) bool {
	e, paragraph := f.entries[i], f.paragraphOf(i)
	text := fold(e.value)
	switch {
	case e.field == postscript || e.field == person || e.field == help || !f.isSendersPlace(i):
		return false
	case isRequestField(e.field):
		return f.isSendersField(e)
	case aboutOnePatient.MatchString(text):
		return false
	case f.isNotice(paragraph, i == 0 || e.afterGap, e):
		return f.otherKVNR(e.value) == "" && !f.namesOtherInsurer(text) && (!f.namesOtherDate(text) || legalNotice.MatchString(text))
	case report.MatchString(text):
		return false
	case i == f.signOffAt+1 && withoutFamilyName(e.value) != e.value:
		return !f.mayChangeRequest(withoutFamilyName(e.value))
	case f.isTimetable(i) && !aboutVisit.MatchString(text):
		return !f.mayChangeWho(e.value)
	case f.mayChangeRequest(e.value):
		return false
	case toTheReader.MatchString(text):
		return !isSentence(e.value) || service.MatchString(text) && !aboutVisit.MatchString(offeredVisit.Replace(text))
	case isSentence(e.value), strings.Contains(text, "dank") && strings.Contains(text, " fuer "): // "Danke, für Lea" is no courtesy.
		return false
	case e.field != prose || anAddress.MatchString(text) || jobTitle.MatchString(text) || isSendersName(e.value):
		return true
	default:
		return f.hasLetterhead && isCaption(e.value)
	}
}

// isTimetable also takes a row of days whose hours stand in the line above or below.
func (f *form) isTimetable(i int) bool {
	rows := f.entries[i : i+1]
	if line := fold(f.entries[i].line); rowOfDays.MatchString(line) && !dateInLine.MatchString(line) {
		rows = f.entries[max(0, i-1):min(len(f.entries), i+2)]
	}
	return slices.ContainsFunc(rows, func(e entry) bool { return timetable.MatchString(fold(e.line)) })
}

// offeredVisit takes out the words by which a signature invites, and does not report, a visit.
var offeredVisit = strings.NewReplacer("termin", "", "besuchen sie", "", "ihren besuch", "")

// isSendersName is looser than isName, because people sign as "petra", "P. K." or "Petra (Labor)".
func isSendersName(text string) bool {
	text, _, _ = strings.Cut(text, "(")
	isSloppy := text == strings.ToLower(text) && len(strings.Fields(text)) == 1
	return isName(strings.Trim(text, " -/")) || isSloppy && nameFault(text) == ""
}

// captionWords join the nouns of a letterhead, as in "Zertifiziert nach ISO 9001".
var captionWords = wordSet(`und u fuer der des die das dem den am an im in von vom zum zur nach gem bis ab e v of for and the privat alle
	vor hinter neben gegenueber ueber direkt taeglich vorhanden sowie`)

// isCaption reports whether a line is made of nouns and numbers, as those of a letterhead are.
func isCaption(text string) bool {
	words := strings.Fields(text)
	first, _ := utf8.DecodeRuneInString(text)
	return !unicode.IsLower(first) && !slices.ContainsFunc(words, func(word string) bool {
		isAdjective := adjectiveEnding.MatchString(word)
		return isStrayWord(word) && !isMadeOf(word, captionWords) && !isAdjective
	})
}

var adjectiveEnding = regexp.MustCompile(`(isch|lich|ig|al|ar|är|iv|ant|ent|ern|iert|frei|end)e[mnrs]?,?$`)

// isNotice also takes the later lines of a legal notice that a mail client has wrapped. A short
// line with one of its words, such as "Datenschutz: Einwilligung fehlt", may be a remark.
func (f *form) isNotice(paragraph []entry, first bool, e entry) bool {
	const shortestNotice = 8 // words
	at := slices.Index(paragraph, e)
	for ; !legalNotice.MatchString(fold(paragraph[at].line)); at-- {
		if first || at == 0 || !isWrapped(paragraph[at-1].line, paragraph[at].line) && paragraph[at-1].line != paragraph[at].line {
			return false
		}
	}
	line := paragraph[at].line
	return len(strings.Fields(line)) >= shortestNotice || !f.mayChangeRequest(line) || at > 0 && isWrapped(paragraph[at-1].line, line)
}

// findSignOff returns the index of the closing words, or of an earlier thank-you below the fields.
func (f *form) findSignOff() int {
	for i, e := range f.entries[:f.closingAt] {
		if e.inFooter && e.field == prose && (hasWordOf(e.value, greetingWords) || stockPhrase.MatchString(fold(e.value))) && f.isCourtesy(i) {
			return i
		}
	}
	return f.closingAt
}

// isSendersPlace reports whether an entry stands where the sender's details do.
func (f *form) isSendersPlace(i int) bool {
	const longestSignOff = 2 // lines: a name and a job
	paragraph, e := f.paragraphOf(i), f.entries[i]
	switch {
	case i >= f.signOffAt, e.field == practice, e.field == closing:
		return true
	case slices.ContainsFunc(paragraph, func(e entry) bool { return !e.inFooter && isPatientsOwn(e.field) }) && !e.inFooter:
		return i < slices.IndexFunc(f.entries, func(e entry) bool { return isRequestField(e.field) && !e.inFooter }) && hasLetterhead(f.entries[:i+1])
	case hasLetterhead(paragraph), e.inFooter && hasLetterhead(f.footer), legalNotice.MatchString(fold(e.value)):
		return true
	default:
		return e.inFooter && paragraph[0].inFooter && len(paragraph) <= longestSignOff && isName(paragraph[0].value) && !strings.Contains(e.value, ",")
	}
}

var company = regexp.MustCompile(`\b(g?GmbH|GbR|PartG|[Hh]ospital|Ambulanz|Station)\b`)

func hasLetterhead(entries []entry) bool {
	return slices.ContainsFunc(entries, func(e entry) bool {
		return e.field == practice || e.field == contact || e.inFooter && company.MatchString(e.value)
	})
}

// isSendersField takes the labels that a signature shares with a request. Without a
// letterhead around it, a postal code below the greeting may well be the patient's new one.
func (f *form) isSendersField(e entry) bool {
	switch e.field {
	case name, title:
		return !f.mayChangeRequest(e.value)
	case postalCode, country, ik:
		return f.hasLetterhead || e.field != ik && f.hasKVNR
	case insurer:
		return strings.HasPrefix(fold(e.value), "alle")
	default:
		return false
	}
}

// paragraphOf returns the entries between the blank lines around one. It looks only
// so far, because a long text without a blank line would take its length squared.
func (f *form) paragraphOf(i int) []entry {
	const reach = 20
	start, end := i, i+1
	for start > max(0, i-reach) && !f.entries[start].afterGap {
		start--
	}
	for end < min(len(f.entries), i+reach) && !f.entries[end].afterGap {
		end++
	}
	return f.entries[start:end]
}
