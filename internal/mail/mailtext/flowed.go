package mailtext

import (
	"strings"
	"unicode/utf8"
)

// unflow joins the soft line breaks of format=flowed (RFC 3676). A typed space
// at the end of a line looks just like one, so a line that plainly begins
// something new is never joined to the one before.
func (r Reader) unflow(text string, deleteSpace bool) string {
	var out strings.Builder
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		line = strings.TrimPrefix(line, " ") // space-stuffing
		soft := strings.HasSuffix(line, " ") && !standsAlone(line) && i+1 < len(lines) && !r.beginsAnew(lines[i+1])
		switch {
		case !soft:
			line += "\n"
		case deleteSpace:
			line = strings.TrimSuffix(line, " ")
		}
		out.WriteString(line)
	}
	return out.String()
}

// standsAlone reports whether a line takes no continuation. Quoted lines need
// none, as they are not read.
func standsAlone(line string) bool {
	line = strings.TrimSpace(line)
	return line == "" || line == SignatureMark || strings.HasPrefix(line, ">")
}

func (r Reader) beginsAnew(line string) bool {
	line = strings.TrimSpace(Normalize(line))
	return standsAlone(line) || r.BeginsAnew(line)
}

// IsWrapped reports whether next begins with a word that had no room in line.
// Mail clients break lines at 72 to 78 characters.
func IsWrapped(line, next string) bool {
	const narrowest, widest = 70, 80
	word, _, _ := strings.Cut(strings.TrimSpace(next), " ")
	length := utf8.RuneCountInString(strings.TrimSpace(line))
	return length <= widest && length+1+utf8.RuneCountInString(word) > narrowest
}
