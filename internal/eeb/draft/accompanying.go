package draft

import (
	"slices"
	"strings"
)

// maxLines bounds each list of lines that the journal keeps. A long signature has about 30.
const maxLines = 200

// accompanying returns the lines of the opening and the signature that staff should see again.
func (f *form) accompanying() (lines []string) {
	done := -1
	for i, e := range f.entries {
		readAnywhere := e.field == note || e.field == patientNumber
		if e.place == inForm || e.last <= done || e.unread || readAnywhere || f.isHelp(i) || e.field == prose && f.isDecoration(i) {
			continue
		}
		text := e.value
		if sharesLineWithForm := i+1 < len(f.entries) && f.entries[i+1].first == e.last && f.entries[i+1].place == inForm; !sharesLineWithForm || e.field != prose {
			text, done = f.textOf(e, done), e.last
		}
		f.compareHeading(i, text)
		if !SaysNothingNew(text, f.asked(), "") {
			lines = append(lines, text)
		}
	}
	return lines
}

// fewLines drops repetitions, and joins what is beyond maxLines into the last line. No text is lost.
func fewLines(lines []string) []string {
	seen := map[string]bool{}
	lines = slices.DeleteFunc(lines, func(line string) bool {
		repeated := seen[line]
		seen[line] = true
		return repeated
	})
	if len(lines) > maxLines {
		return append(lines[:maxLines-1], strings.Join(lines[maxLines-1:], " / "))
	}
	return lines
}
