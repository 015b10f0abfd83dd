package draft

import (
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb"
)

// place is where an entry stands. It alone decides what the entry may say.
type place int

const (
	inForm      place = iota // from the first field to the signature, and a postscript
	inOpening                // above the first field
	inSignature              // from its mark, a closing or a letterhead on
)

// These see folded text.
var (
	// signOff is looked for only below the last field, so it may be wider than closingWords.
	signOff = regexp.MustCompile(`^\W*((\w+ ){0,2}(dank|danke|dankeschoen|thanks)|glg|mfkg|gez|tschuess|ciao|i\. ?[av]|im auftrag|(mit )?(freundl|frdl|herzl)\w*|` +
		`(einen )?schoene[ns] (tag|abend)|alles gute|(euer|eure) \w+|(gesendet|versendet|sent) (von|mit|ueber|aus|from|with)|(get|holen sie sich) outlook)\b|` +
		`^(diese nachricht wurde )?(von meinem|mit (der|dem)) .* gesendet`)
	postscriptMark = regexp.MustCompile(`^\W*(p?ps[ .:*]|(p\.)?p\.s\b|p\. s\.:)\W*`)
)

// locate gives each entry its place.
func (f *form) locate() {
	first, end := f.closingAt, 0
	for i, e := range f.entries[:f.closingAt] {
		if e.isField() {
			first, end = min(first, i), i+1
		} else if first < i && f.isHelp(i) {
			end = i + 1
		}
	}
	signature, line, inPostscript, markAlone := f.signatureStart(max(first, end)), -1, false, false
	for i, e := range f.entries {
		if e.first != line {
			text := fold(f.lines[e.first])
			mark := postscriptMark.FindString(text)
			line, inPostscript, markAlone = e.first, mark != "" || markAlone && !e.afterGap, mark == text
		}
		if i < first {
			f.entries[i].place = inOpening
		} else if i >= signature && !inPostscript {
			f.entries[i].place = inSignature
		}
	}
}

// isField reports whether the entry is one of the request's own, and so marks how far the form reaches.
func (e entry) isField() bool {
	if e.field == person || e.field == fullName {
		return e.value != "" && !e.inFooter
	}
	return (e.value != "" || !e.bare) && (e.field == note || e.field == patientNumber || isRequestField(e.field) && !e.inFooter)
}

// signatureStart looks at the entries below the last field.
func (f *form) signatureStart(from int) int {
	const fullLine, twoLines = 60, 160 // bytes; a legal notice is one line until a mail client wraps it
	start := f.closingAt
	if i := slices.IndexFunc(f.entries[from:start], func(e entry) bool { return signOff.MatchString(fold(e.value)) }); i >= 0 {
		start = from + i
	}
	lastText := len(f.entries) - 1
	for lastText > 0 && f.isDecoration(lastText) {
		lastText--
	}
	paragraph := -1 // where the current one begins
	for i := from; i < start; i++ {
		e := f.entries[i]
		// No signature begins with an objection, but a legal notice may read like one.
		if (e.afterGap || e.hasMargin || e.field == prose && f.isDecoration(i)) && (len(e.value) > fullLine || !objects(e.value)) {
			paragraph = i
		}
		twoLinesFollow := start == len(f.entries) && !f.isDecoration(i) && (e.last < f.entries[lastText].last || len(f.lines[e.first]) > twoLines)
		// A letterhead may stand above its closing, or be one line.
		isLetterhead := e.field == practice && e.value != strings.ToLower(e.value) && isCaption(e.value) || e.field == prose && isSignedName(e.value)
		isContact := e.field == contact && isCaption(e.value) || containsAny(e.value, "www.", "://", "@") || isAddress(e.value)
		if paragraph >= 0 && (twoLinesFollow || isLetterhead || e.inFooter && isContact) {
			return paragraph
		} else if isLetterhead {
			return i
		}
	}
	return start
}

// isSignedName takes "Dr. Weber" and "S. Yıldırım". A name without such a mark looks like any remark.
func isSignedName(text string) bool {
	lead, rest, _ := strings.Cut(text, " ")
	return (eeb.IsTitle(lead) || onlyInitials.MatchString(lead)) && rest != strings.ToLower(rest) && isName(rest)
}
