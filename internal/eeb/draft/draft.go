// Package draft reads the mail in which staff ask for a certificate.
//
// A mail is taken apart into text and attachments (parts.go), its text into
// labelled entries (entries.go), and those into the request and the footer
// (footer.go) before any value is read (form.go). What could be meant in two
// ways is refused, never guessed.
package draft

import (
	"fmt"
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
	// ServiceDate is zero if none was given.
	ServiceDate civil.Date
	// Bundle is an attached unsigned FHIR bundle, not yet checked. With it no
	// field is required, and those that were typed are there to be compared.
	Bundle []byte
}

// Parse reads a draft. The problems are all that staff must mend, one German
// sentence each. They quote the draft, so they do not belong in a log. What
// could be read is returned even then. Without problems, consent was typed or
// is left to the Bundle.
func Parse(mail []byte, today civil.Date) (Draft, []string) {
	content, err := readContent(mail)
	if err != nil {
		return Draft{}, []string{unreadable(err)}
	}
	problems := content.attachmentProblems()
	if content.textSize > maxTextSize {
		return Draft{}, append(problems, "Der Text ist zu lang; bitte senden Sie eine neue Mail nur mit den Angaben zur Anfrage.")
	}
	form := readVersions(content.text, today, len(content.bundles) > 0)
	if len(content.bundles) == 1 {
		form.draft.Bundle = content.bundles[0]
	} else {
		form.checkSubject(content.subject)
	}
	return form.draft, append(problems, form.problems...)
}

// Survey tells what a mail holds that may make it a request. A mail client's own
// S/MIME signature does not count as signed.
func Survey(mail []byte) policy.Content {
	content, _ := readContent(mail) // Parse reports the damage
	found := policy.Content{Signed: content.hasContainer, UnsignedBundle: len(content.bundles) > 0}
	if content.textSize <= maxTextSize { // A longer text is no draft, and takes seconds to read.
		typed := readVersions(content.text, civil.Of(time.Now()), false).draft
		found.Fields = typed.IK != "" || typed.InsurerName != "" || typed.Patient != eeb.Person{}
	}
	return found
}

// readVersions reads both versions of the text. Nobody knows which one the
// sender saw, so they must agree unless one is only a placeholder.
func readVersions(text versions, today civil.Date, hasBundle bool) *form {
	rich := readForm(text.rich, today, hasBundle)
	if text.plain == text.rich {
		return rich
	}
	plain := readForm(text.plain, today, hasBundle)
	switch {
	case plain.isEmpty():
		return rich
	case rich.isEmpty():
		return plain
	case len(rich.problems) > 0:
		return rich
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

// differences returns the labels of the fields in which a and b differ.
func differences(a, b Draft) []string {
	var labels []string
	note := func(f field, differs bool) {
		if differs {
			labels = append(labels, string(f))
		}
	}
	p, q := a.Patient, b.Patient
	note(insurer, a.IK != b.IK || a.InsurerName != b.InsurerName)
	note(kvnr, p.KVNR != q.KVNR)
	note(title, p.Title != q.Title)
	note(family, p.FamilyName() != q.FamilyName())
	note(given, p.Given != q.Given)
	note(birthDate, p.BirthDate != q.BirthDate)
	note(postalCode, p.PostalCode != q.PostalCode)
	note(serviceDate, a.ServiceDate != b.ServiceDate)
	return labels
}

// quote repeats what staff typed, shortened and on one line.
func quote(s string) string {
	runes := []rune(strings.Join(strings.Fields(normalize(s)), " "))
	if len(runes) > maxQuoted {
		return fmt.Sprintf(`"%s..."`, string(runes[:maxQuoted]))
	}
	return `"` + string(runes) + `"`
}
