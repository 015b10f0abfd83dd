// Package draft reads the mail in which staff ask for a certificate.
//
// A mail is taken apart into text and attachments (parts.go), its text into
// labelled entries (entries.go), and those into the request and the footer
// (footer.go) before any value is read (form.go). Then each line is accounted for
// by one of the rules in lines.go. What could be meant in two ways is refused,
// never guessed.
package draft

import (
	"strings"
	"time"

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
		how := Reading{Today: civil.Of(time.Now())}
		form := readFields(content.text.rich, how)
		if form.isEmpty() {
			form = readFields(content.text.plain, how)
		}
		typed := form.draft
		names := form.has(kvnr, birthDate)
		found.FilledIn = names && form.has(insurer, ik, consent) || form.has(insurer, ik) && form.has(consent)
		found.Fields = typed.IK != "" || typed.InsurerName != "" || typed.Patient != eeb.Person{}
	}
	return found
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
