package draft

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

// maxPatientNumber is more than the ten characters of GDT, which not every practice uses.
const maxPatientNumber = 20

var patientNumberForm = regexp.MustCompile(`^[\pL\d][\pL\d./-]*$`)

// IsPatientNumber reports whether a draft takes this text as its Patientennummer.
func IsPatientNumber(text string) bool {
	return utf8.RuneCountInString(text) <= maxPatientNumber && patientNumberForm.MatchString(text) && strings.ContainsAny(text, "0123456789")
}

// readOwnFields reads what stays in the practice. It may stand anywhere in the draft.
func (f *form) readOwnFields() {
	doubtful := false
	for i, e := range f.entries {
		switch number := f.draft.PatientNumber; {
		case e.value == "":
		case e.field == note && len(f.draft.Notes) < maxKeptLines:
			f.draft.Notes = append(f.draft.Notes, oneLine(e.value, maxKeptLength))
		case e.field != patientNumber:
		case IsPatientNumber(e.value) && (number == "" || number == e.value):
			f.draft.PatientNumber = e.value
		default:
			f.entries[i].unread, doubtful = true, true
		}
	}
	if doubtful { // It could put the answer into another patient's chart.
		f.draft.PatientNumber = ""
	}
}

// joinWrappedNotes gives a note the lines into which a mail client has broken it.
func joinWrappedNotes(entries []entry) []entry {
	var joined []entry
	for i, e := range entries {
		continues := len(joined) > 0 && joined[len(joined)-1].field == note && !e.afterGap &&
			(e.field == prose || e.field == practice) && isWrapped(entries[i-1].line, e.line)
		if continues && len(joined[len(joined)-1].value) < maxKeptLength {
			joined[len(joined)-1].value += " " + e.value
		} else {
			joined = append(joined, e)
		}
	}
	return joined
}

// isWrapped reports whether next begins with a word that had no room in line.
// Mail clients break lines at 72 to 78 characters.
func isWrapped(line, next string) bool {
	const narrowest, widest = 70, 80
	word, _, _ := strings.Cut(next, " ")
	length := utf8.RuneCountInString(line)
	return length <= widest && length+1+utf8.RuneCountInString(word) > narrowest
}
