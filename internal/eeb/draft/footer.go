package draft

import (
	"regexp"
	"slices"
	"strings"
)

const (
	signatureMark = "--"
	helpMark      = "# "
)

var (
	historyMark = regexp.MustCompile(`(?i)^[-_ ]*(ursprüngliche nachricht|original[- ]?(message|nachricht)|weitergeleitete nachricht|` +
		`forwarded message|anfang der weitergeleiteten nachricht|begin forwarded message)[-_: ]*$`)
	historyFrom   = regexp.MustCompile(`(?i)^\*?(von|from):`)
	historyHeader = regexp.MustCompile(`(?i)^\*?(gesendet|sent|an|to|betreff|subject|date):`)
	attribution   = regexp.MustCompile(`(?i)^(am|on) .*\d.*\b(schrieb|wrote)\b.*:$`)

	// These two see folded text.
	closingWords = regexp.MustCompile(`^\W*((\w+,? ){0,5}grue?ss(e|en)?\b|(mfg|lg|vg|bg|hg|hochachtungsvoll)\b|(\w+ )?regards\b|` +
		`(\w+ )?dank(e|eschoen)?( \w+){0,3}\W*$|ihre? .*team\b|(gesendet|von meinem) .*(outlook|iphone|ipad|gesendet))`)
	letterhead = regexp.MustCompile(`praxis|\bmvz\b|klinik|krankenhaus|zentrum\b|(arzt|aerztin|aerzte)\b|www\.|https?:|@`)
)

// ownLines returns the lines that the sender wrote for this mail, with a blank
// line for each quoted one, and whether any were quoted.
func ownLines(text string) (lines []string, quoted bool) {
	lines = strings.Split(text, "\n")
	for i, line := range lines {
		line = strings.TrimSpace(line)
		switch {
		case strings.HasPrefix(line, ">"):
			lines[i], quoted = "", true
		case beginsHistory(line, lines[i+1:]):
			return lines[:i], true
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

// classify tells what text without a label is.
func classify(text string) field {
	const shortestSentence = 5 // words; "Praxis Dr. B." is none
	endsAsSentence := len(strings.Fields(text)) >= shortestSentence && strings.ContainsAny(text[len(text)-1:], ".:!?")
	switch folded := fold(text); {
	case text == signatureMark || closingWords.MatchString(stockPhrase.ReplaceAllString(folded, "gruss")):
		return closing
	case letterhead.MatchString(folded) && !endsAsSentence:
		return practice
	}
	return prose
}

// isAnchor reports whether no signature has such a field, so that it marks how
// far the request reaches at least.
func isAnchor(f field) bool {
	return slices.Contains([]field{insurer, kvnr, consent, birthDate, serviceDate}, f)
}

// splitFooter marks the entries, and separates the request from what is, or may be, about the sender.
// In doubt an entry goes to the footer: a missing field is asked for, while the
// practice's postal code would be sent as the patient's.
func splitFooter(entries []entry) (request, footer []entry) {
	end := requestEnd(entries[:closingIndex(entries)])
	inLetterhead := false
	for i, e := range entries[:end] {
		if i == 0 || e.afterGap {
			inLetterhead = inLetterhead || isAddressBlock(entries[i:end])
		}
		switch {
		case e.field == practice || e.field == name && letterhead.MatchString(fold(e.value)):
			inLetterhead = true
		case isPatientsOwn(e.field), e.field == name && i+1 < end && entries[i+1].field == given:
			inLetterhead = false
		}
		entries[i].inFooter = inLetterhead && slices.Contains([]field{name, title, postalCode, country, address}, e.field)
	}
	for i := range entries {
		if entries[i].inFooter = entries[i].inFooter || i >= end; entries[i].inFooter {
			footer = append(footer, entries[i])
		} else {
			request = append(request, entries[i])
		}
	}
	return request, footer
}

func isPatientsOwn(f field) bool { return isAnchor(f) || f == family || f == given }

// isAddressBlock reports whether the first paragraph of entries has a postal
// code beside contact details or free text, and nothing that only a patient has.
func isAddressBlock(entries []entry) bool {
	hasCode, hasMore := false, false
	for i, e := range entries {
		if i > 0 && e.afterGap {
			break
		}
		if isPatientsOwn(e.field) {
			return false
		}
		hasCode = hasCode || e.field == postalCode
		introduces := e.field == prose && !hasCode && strings.HasSuffix(e.value, ":")
		hasMore = !introduces && (hasMore || e.field == contact || e.field == practice || e.field == prose)
	}
	return hasCode && hasMore
}

// closingIndex finds the signature mark, or the first closing words after a field:
// one before all fields is a salutation.
func closingIndex(entries []entry) int {
	begun := false
	for i, e := range entries {
		if e.field == closing && (begun || e.value == signatureMark) {
			return i
		}
		begun = begun || isRequestField(e.field)
	}
	return len(entries)
}

// requestEnd finds a signature that nothing announces. After the last anchor
// the request goes on as long as labelled lines follow, but not into a new
// paragraph with contact details.
func requestEnd(entries []entry) int {
	last := slices.IndexFunc(entries, func(e entry) bool { return e.field == family || e.field == given || e.field == ik })
	for i, e := range entries {
		if isAnchor(e.field) {
			last = i
		}
	}
	paragraph := -1 // where the current one begins, if after the last anchor
	for i := last + 1; i < len(entries); i++ {
		e := entries[i]
		if e.afterGap {
			paragraph = i
		}
		switch {
		case paragraph >= 0 && (e.field == contact || e.field == practice):
			return paragraph
		case e.field == practice, e.field == prose && (paragraph >= 0 || !strings.Contains(e.value, ":")):
			return i
		}
	}
	return len(entries)
}
