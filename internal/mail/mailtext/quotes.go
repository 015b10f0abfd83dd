package mailtext

import (
	"regexp"
	"slices"
	"strings"
)

// SignatureMark is the line above a signature, without the space that RFC 3676 puts behind it.
const SignatureMark = "--"

const rule = "____"

var (
	historyMark = regexp.MustCompile(`(?i)^[-_ ]*(ursprüngliche nachricht|original[- ]?(message|nachricht)|weitergeleitete nachricht|` +
		`forwarded message|anfang der weitergeleiteten nachricht|begin forwarded message)[-_: ]*$`)
	historyFrom   = regexp.MustCompile(`(?i)^\*?(von|from):`)
	historyHeader = regexp.MustCompile(`(?i)^\*?(gesendet|sent|an|to|betreff|subject|date):`)
	attribution   = regexp.MustCompile(`(?i)^(am|on) .*\d.*\b(schrieb|wrote)\b.*:$`)
	// aboveQuotation also knows the halves of such a line that was wrapped.
	aboveQuotation = regexp.MustCompile(`(?i)^(am|on) .*\d:\d\d.*\b(schrieb|wrote)\b|^[^:]*\b(schrieb|wrote)\b.*:$|^(am .*|[^:]*)\bgeschrieben:$|^<\S+@\S+>:$`)
)

// OwnLines returns the normalized lines that the sender wrote for this mail, and whether any were quoted.
// A quoted line becomes a blank one, and the mail client's words above a quotation become a rule.
func OwnLines(text string) (lines []string, quoted bool) {
	lines = strings.Split(Normalize(text), "\n")
	for i, line := range lines {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, ">") {
			lines[i], quoted = "", true
		} else if beginsHistory(line, lines[i+1:]) {
			lines, quoted = lines[:i], true
			break
		}
	}
	for i, line := range lines {
		if quoted && aboveQuotation.MatchString(strings.TrimSpace(line)) {
			lines[i] = rule
		} else {
			lines[i] = linkOrPicture.ReplaceAllString(line, "")
		}
	}
	return lines, quoted
}

// beginsHistory reports whether an earlier mail follows without quote marks.
func beginsHistory(line string, following []string) bool {
	const lookahead = 6
	following = following[:min(len(following), lookahead)]
	switch {
	case historyFrom.MatchString(line):
		return slices.ContainsFunc(following, func(l string) bool { return historyHeader.MatchString(strings.TrimSpace(l)) })
	case attribution.MatchString(line):
		return !strings.HasPrefix(strings.TrimSpace(strings.Join(following, "")), ">")
	}
	return historyMark.MatchString(line)
}
