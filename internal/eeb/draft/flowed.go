package draft

import "strings"

// unflow joins the soft line breaks of format=flowed (RFC 3676). A typed space
// at the end of a line looks just like one, so a line that plainly begins
// something new is never joined to the one before.
func unflow(text string, deleteSpace bool) string {
	var out strings.Builder
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		line = strings.TrimPrefix(line, " ") // space-stuffing
		soft := strings.HasSuffix(line, " ") && !standsAlone(line) && i+1 < len(lines) && !beginsAnew(lines[i+1])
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
	return line == "" || line == signatureMark || strings.HasPrefix(line, ">")
}

func beginsAnew(line string) bool {
	line = strings.TrimSpace(normalize(line))
	if standsAlone(line) {
		return true
	}
	first := splitLine(line)[0]
	return first.field != prose || strings.Contains(first.value, ":")
}
