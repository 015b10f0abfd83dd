package summary

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// The most characters that are shown of text from outside.
const (
	maxValue    = 200
	maxSentence = 600
	maxQuote    = 500
)

// plain makes text from outside harmless: one line of bounded length, with
// nothing that hides, reorders or overprints text, and no signs like the verdict's.
func plain(text string, limit int) string {
	var kept []rune
	blank, marks := false, 0
	for _, r := range norm.NFC.String(text) {
		switch {
		case unicode.IsSpace(r) || unicode.IsControl(r):
			blank = len(kept) > 0
			continue
		case !unicode.IsGraphic(r) || unicode.In(r, unicode.So, unicode.Other_Default_Ignorable_Code_Point):
			continue
		case !unicode.IsMark(r):
			marks = 0
		default:
			if marks++; marks > 2 {
				continue
			}
		}
		if blank {
			kept, blank = append(kept, ' '), false
		}
		if kept = append(kept, r); len(kept) > limit {
			return string(kept[:limit-1]) + "…"
		}
	}
	return string(kept)
}

// sentences cleans sentences that may quote a certificate, and drops repetitions.
func sentences(texts ...string) []string {
	cleaned := []string{}
	for _, text := range texts {
		if text = plain(text, maxSentence); text != "" && !slices.Contains(cleaned, text) {
			cleaned = append(cleaned, text)
		}
	}
	return cleaned
}

// wholeLines cleans what staff wrote, and cuts nothing off: a remark may end a long legal notice.
func wholeLines(texts []string) (cleaned []string) {
	for _, text := range texts {
		if text = plain(text, math.MaxInt); text != "" {
			cleaned = append(cleaned, text)
		}
	}
	return cleaned
}

// join joins the parts that are not empty.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

// when returns text if the condition holds.
func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func prefixed(prefix, text string) string { return when(text != "", prefix+text) }
