package draft

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// readVersions reads both versions of the text. Nobody knows which one the
// sender saw, so they must agree unless one is only a placeholder.
func readVersions(text versions, how Reading, hasBundle bool) *form {
	rich := readForm(text.rich, how, hasBundle)
	if text.plain == text.rich {
		return rich
	}
	plain := readForm(restoreLetters(text.plain, text.rich), how, hasBundle)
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

var wordOrGap = regexp.MustCompile(`[\pL?]+`)

// restoreLetters undoes what a text version in a Western charset has made of other
// letters: Outlook writes "Yılmaz" there as "Yilmaz" or "Y?lmaz".
func restoreLetters(plain, rich string) string {
	isForeign := func(r rune) bool { return r > unicode.MaxLatin1 }
	var foreign [][]rune
	for word := range strings.FieldsFuncSeq(rich, func(r rune) bool { return !unicode.IsLetter(r) }) {
		if strings.ContainsFunc(word, isForeign) && len(foreign) < maxKeptLines {
			foreign = append(foreign, []rune(word))
		}
	}
	return wordOrGap.ReplaceAllStringFunc(plain, func(word string) string {
		for _, original := range foreign {
			if slices.EqualFunc(original, []rune(word), func(o, r rune) bool { return o == r || isForeign(o) && !isForeign(r) }) && !strings.Contains(rich, word) {
				return string(original)
			}
		}
		return word
	})
}
