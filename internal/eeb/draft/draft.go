// Package draft reads the mail in which staff ask for a certificate.
//
// The mail's text is split into labelled entries (entries.go), the sender's own details
// are set aside (sender.go), and the values are read (form.go). Prose is never interpreted:
// position alone (layout.go) says whether a line belongs to the form, where it must be
// accounted for (lines.go), or to the accompanying text, which the answer repeats
// (accompanying.go). What could be meant in two ways is refused, never guessed.
package draft

import (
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
	// Unread are the lines that a strict reading would have refused.
	Unread []string
	// Accompanying are the subject, the opening and the signature, less what says nothing new.
	Accompanying []string
	// ServiceDate is zero if none was given.
	ServiceDate civil.Date
	// Bundle is an attached unsigned FHIR bundle, not yet checked. With it no
	// field is required, and those that were typed are there to be compared.
	Bundle []byte
}

// Reading says how a draft is read.
type Reading struct {
	Today  civil.Date
	Strict bool // a line of the form that is no field is a problem
}

// Parse reads a draft. The problems are all that staff must mend. What could be read is
// returned even then. Without problems, consent was typed or is left to the Bundle.
func Parse(mail []byte, how Reading) (Draft, []Problem) {
	content, err := readContent(mail)
	if err != nil {
		return Draft{}, []Problem{unreadable(err)}
	}
	if content.opaque {
		return Draft{}, []Problem{{badMail, "Die Mail ist mit S/MIME signiert oder verschlüsselt und deshalb nicht lesbar; " +
			"bitte schalten Sie S/MIME für diese Mail aus. Die Anfrage wird mit der Praxiskarte signiert."}}
	}
	found := content.attachmentProblems()
	if content.Size > maxTextSize {
		return Draft{}, append(found, Problem{TooLarge, "Der Text ist zu lang; bitte senden Sie eine neue Mail nur mit den Angaben zur Anfrage."})
	}
	f := readVersions(content.Text, how, len(content.bundles) > 0)
	if len(content.bundles) == 1 {
		f.draft.Bundle = content.bundles[0]
	} else {
		f.readSubject(content.Subject)
	}
	f.settleUnread()
	d := f.draft
	d.Notes, d.Unread, d.Accompanying = fewLines(d.Notes), fewLines(d.Unread), fewLines(d.Accompanying)
	return d, append(found, f.problems...)
}

// Survey tells what a mail holds that may make it a request. A mail client's own
// S/MIME signature does not count as signed.
func Survey(mail []byte) policy.Content {
	content, _ := readContent(mail) // Parse reports the damage
	found := policy.Content{Signed: content.hasContainer, Opaque: content.opaque, UnsignedBundle: len(content.bundles) > 0}
	if content.Size <= maxTextSize { // A longer text is no draft.
		how := Reading{Today: civil.Of(time.Now())}
		form := readFields(content.Rich, how)
		if form.isEmpty() {
			form = readFields(content.Plain, how)
		}
		typed := form.draft
		names := form.has(kvnr, birthDate)
		found.FilledIn = names && form.has(insurer, ik, consent) || form.has(insurer, ik) && form.has(consent)
		found.Fields = typed.IK != "" || typed.InsurerName != "" || typed.Patient != eeb.Person{}
	}
	return found
}
