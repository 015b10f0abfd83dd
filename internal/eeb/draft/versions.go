package draft

import (
	"slices"
	"strings"

	"eeb-proxy/internal/mail/mailtext"
)

// readVersions reads both versions of the text. Nobody knows which one the
// sender saw, so they must agree unless one is only a placeholder.
func readVersions(text mailtext.Text, how Reading, hasBundle bool) *form {
	rich := readForm(text.Rich, how, hasBundle)
	if text.Plain == text.Rich {
		return rich
	}
	plain := readForm(mailtext.RestoreLetters(text.Plain, text.Rich), how, hasBundle)
	if rich.isEmpty() && !plain.isEmpty() {
		return plain
	} else if plain.isEmpty() || len(rich.problems) > 0 {
		return rich
	}
	isNew := text.BeyondRich() // All else was judged in the rich version.
	for _, line := range plain.unread {
		if isNew(line.text) {
			rich.unread = append(rich.unread, line)
		}
	}
	for _, line := range slices.Concat(plain.draft.Accompanying, plain.draft.Notes) {
		if isNew(line) {
			rich.draft.Accompanying = append(rich.draft.Accompanying, line)
		}
	}
	if labels := differences(plain.draft, rich.draft); len(labels) > 0 {
		rich.problems.add(versionsDiffer, "%s: Die Text- und die HTML-Fassung der Mail stimmen nicht überein; bitte schreiben Sie die Anfrage neu, am besten als reinen Text.",
			strings.Join(labels, ", "))
	}
	for _, problem := range plain.problems {
		rich.problems.add(versionsDiffer, "In der Textfassung der Mail, die von der HTML-Fassung abweicht: %s", problem.Text)
	}
	return rich
}

// differences returns the labels of the fields in which a and b differ.
func differences(a, b Draft) (labels []string) {
	p, q := a.Patient, b.Patient
	for label, differs := range map[field]bool{
		insurer: a.IK != b.IK || a.InsurerName != b.InsurerName, kvnr: p.KVNR != q.KVNR, title: p.Title != q.Title,
		family: p.FamilyName() != q.FamilyName(), given: p.Given != q.Given, birthDate: p.BirthDate != q.BirthDate,
		postalCode: p.PostalCode != q.PostalCode, patientNumber: a.PatientNumber != b.PatientNumber, serviceDate: a.ServiceDate != b.ServiceDate,
	} {
		if differs {
			labels = append(labels, string(label))
		}
	}
	slices.Sort(labels)
	return labels
}
