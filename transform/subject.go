package transform

import (
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/policy"
)

// subject returns our mark, the person and the official subject. None of it is in words
// that the mail's sender chose: the inbox would show those with the mark's authority.
func (a *answer) subject(namePerson bool) string {
	var parts []string
	switch {
	case a.ForeignSender:
		parts = append(parts, "nicht von der Kasse")
	case a.Certificate != nil && a.Certificate.CoverageType.Private():
		parts = append(parts, "privat")
	}
	if namePerson {
		parts = append(parts, a.person())
	}
	parts = slices.DeleteFunc(append(parts, a.mail.officialSubject()), func(part string) bool { return part == "" })
	return strings.TrimSpace(policy.SubjectMark(a.Status, len(a.Warnings) > 0) + " " + strings.Join(parts, " - "))
}

func (a *answer) person() string {
	switch {
	case a.Certificate == nil && a.Request != nil:
		return summary.AskedFor(a.Request)
	case a.Certificate == nil:
		return ""
	case a.Status == policy.Unchecked && (a.Request == nil || a.OtherPerson):
		return "" // Anyone may have signed it.
	default:
		return summary.Headline(a.Certificate.Patient.Person)
	}
}
