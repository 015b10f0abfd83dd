package draft

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"eeb-proxy/internal/mail/mailtext"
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
		case e.field == note:
			f.draft.Notes = append(f.draft.Notes, e.value)
			if objects(e.value) {
				f.doubt(i, objectionIn("Die Notiz", e.value))
			}
		case e.field != patientNumber:
		case IsPatientNumber(e.value) && (number == "" || number == e.value):
			f.draft.PatientNumber = e.value
		default:
			doubtful = true
			f.doubt(i, Problem{patientNumber.invalid(), "Patientennummer: " + quote(e.value) +
				" ist nicht eindeutig; bitte schreiben Sie nur eine Nummer aus dem Praxissystem, ohne Leerzeichen."})
		}
	}
	if doubtful { // It could put the answer into another patient's chart.
		f.draft.PatientNumber = ""
	}
}

// joinWrappedNotes gives a note the lines into which a mail client has broken it.
func joinWrappedNotes(entries []entry, lines []string) []entry {
	const longestWrapped = 2000 // bytes; further lines are judged on their own
	var joined []entry
	for i, e := range entries {
		continues := len(joined) > 0 && joined[len(joined)-1].field == note && !e.afterGap &&
			(e.field == prose || e.field == practice) && mailtext.IsWrapped(lines[entries[i-1].last], lines[e.first])
		if continues && len(joined[len(joined)-1].value) < longestWrapped {
			joined[len(joined)-1].value += " " + e.value
			joined[len(joined)-1].last = e.last
		} else {
			joined = append(joined, e)
		}
	}
	return joined
}
