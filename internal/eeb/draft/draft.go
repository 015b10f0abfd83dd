// Package draft reads the mail in which staff ask for a certificate.
//
// A mail is taken apart into text and attachments (parts.go), its text into
// labelled entries (entries.go), and those into the request and the footer
// (footer.go) before any value is read (form.go). Then each line is accounted for
// by one of the rules in lines.go. What could be meant in two ways is refused,
// never guessed.
package draft

import (
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/policy"
)

const (
	// MaxSize bounds a draft, with room for the logos of a signature. The caller
	// enforces it.
	MaxSize = 4 << 20
	// maxTextSize bounds the text of all versions; a draft has a few hundred bytes.
	maxTextSize = 256 << 10
	// maxQuoted is how many characters of a value a problem repeats.
	maxQuoted = 50
	// maxListed is how many values or attachments the problems name.
	maxListed = 5
	// maxKeptLines and maxKeptLength, in characters, bound the notes, the unread lines
	// and the mentions, which the journal keeps and the answer shows.
	maxKeptLines, maxKeptLength = 20, 300
)

// Draft is what staff ask for.
type Draft struct {
	// IK and InsurerName are as typed; either or both may be set.
	IK, InsurerName string
	// Patient has a KVNR and nothing else, or no KVNR.
	Patient eeb.Person
	// Named is the name and birth date typed beside a KVNR, as far as they are
	// readable. They are not sent, but the answer is compared with them.
	Named eeb.Person
	// Mentions are whatever else names a person beside a KVNR.
	Mentions []eeb.Mention
	// PatientNumber and Notes stay in the practice.
	PatientNumber string
	Notes         []string
	// Unread are the lines that no rule accounts for.
	Unread []string
	// ServiceDate is zero if none was given.
	ServiceDate civil.Date
	// Bundle is an attached unsigned FHIR bundle, not yet checked. With it no
	// field is required, and those that were typed are there to be compared.
	Bundle []byte
}

// Reading says how a draft is read.
type Reading struct {
	Today  civil.Date
	Strict bool // an unread line is a problem
}

// Parse reads a draft. The problems are all that staff must mend, one German
// sentence each. They quote the draft, so they do not belong in a log. What
// could be read is returned even then. Without problems, consent was typed or
// is left to the Bundle.
func Parse(mail []byte, how Reading) (Draft, []string) {
	content, err := readContent(mail)
	if err != nil {
		return Draft{}, []string{unreadable(err)}
	}
	if content.opaque {
		return Draft{}, []string{"Die Mail ist mit S/MIME signiert oder verschlüsselt und deshalb nicht lesbar; " +
			"bitte schalten Sie S/MIME für diese Mail aus. Die Anfrage wird mit der Praxiskarte signiert."}
	}
	problems := content.attachmentProblems()
	if content.textSize > maxTextSize {
		return Draft{}, append(problems, "Der Text ist zu lang; bitte senden Sie eine neue Mail nur mit den Angaben zur Anfrage.")
	}
	form := readVersions(content.text, how, len(content.bundles) > 0)
	if len(content.bundles) == 1 {
		form.draft.Bundle = content.bundles[0]
	} else {
		form.checkSubject(content.subject)
	}
	problems = append(problems, form.problems...)
	if form.strict {
		problems = append(problems, refuseUnread(form.draft.Unread)...)
	}
	if form.unreadSubject != "" {
		form.draft.Unread = append(form.draft.Unread, "Betreff: "+form.unreadSubject)
		if form.strict {
			problems = append(problems, refuseSubject(form.unreadSubject))
		}
	}
	return form.draft, problems
}

// Survey tells what a mail holds that may make it a request. A mail client's own
// S/MIME signature does not count as signed.
func Survey(mail []byte) policy.Content {
	content, _ := readContent(mail) // Parse reports the damage
	found := policy.Content{Signed: content.hasContainer, Opaque: content.opaque, UnsignedBundle: len(content.bundles) > 0}
	if content.textSize <= maxTextSize { // A longer text is no draft, and takes seconds to read.
		form := readVersions(content.text, Reading{Today: civil.Of(time.Now())}, false)
		typed := form.draft
		names := form.has(kvnr, birthDate)
		found.FilledIn = names && form.has(insurer, ik, consent) || form.has(insurer, ik) && form.has(consent)
		found.Fields = typed.IK != "" || typed.InsurerName != "" || typed.Patient != eeb.Person{}
	}
	return found
}

// readVersions reads both versions of the text. Nobody knows which one the
// sender saw, so they must agree unless one is only a placeholder.
func readVersions(text versions, how Reading, hasBundle bool) *form {
	rich := readForm(text.rich, how, hasBundle)
	if text.plain == text.rich {
		return rich
	}
	plain := readForm(text.plain, how, hasBundle)
	switch {
	case plain.isEmpty():
		return rich
	case rich.isEmpty():
		return plain
	case len(rich.problems) > 0:
		return rich
	}
	// What only looks different in the text version, such as a table, was judged in the other.
	seen := wordSet(strings.Join(tokens(text.rich), " "))
	for _, line := range plain.draft.Unread {
		if !pictureText.MatchString(line) && slices.ContainsFunc(tokens(linkTarget.ReplaceAllString(line, "")), func(token string) bool { return !seen[token] }) {
			rich.draft.Unread = append(rich.draft.Unread, line)
		}
	}
	if labels := differences(plain.draft, rich.draft); len(labels) > 0 {
		rich.problemf("%s: Die Text- und die HTML-Fassung der Mail stimmen nicht überein; bitte schreiben Sie die Anfrage neu, am besten als reinen Text.",
			strings.Join(labels, ", "))
	}
	for _, problem := range plain.problems {
		rich.problemf("In der Textfassung der Mail, die von der HTML-Fassung abweicht: %s", problem)
	}
	return rich
}

// pictureText is a line of the description that a text version has in place of a picture.
var pictureText = regexp.MustCompile(`^\[|\]$`)

func tokens(text string) []string {
	return strings.FieldsFunc(fold(normalize(text)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// differences returns the labels of the fields in which a and b differ.
func differences(a, b Draft) []string {
	var labels []string
	compare := func(f field, differs bool) {
		if differs {
			labels = append(labels, string(f))
		}
	}
	p, q := a.Patient, b.Patient
	compare(insurer, a.IK != b.IK || a.InsurerName != b.InsurerName)
	compare(kvnr, p.KVNR != q.KVNR)
	compare(title, p.Title != q.Title)
	compare(family, p.FamilyName() != q.FamilyName())
	compare(given, p.Given != q.Given)
	compare(birthDate, p.BirthDate != q.BirthDate)
	compare(postalCode, p.PostalCode != q.PostalCode)
	compare(patientNumber, a.PatientNumber != b.PatientNumber)
	compare(serviceDate, a.ServiceDate != b.ServiceDate)
	return labels
}

// quote repeats what staff typed, shortened and on one line.
func quote(s string) string { return `"` + oneLine(s, maxQuoted) + `"` }

func oneLine(s string, most int) string {
	runes := []rune(strings.Join(strings.Fields(normalize(s)), " "))
	if len(runes) > most {
		return string(runes[:most]) + "..."
	}
	return string(runes)
}
