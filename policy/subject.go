package policy

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// SubjectMark returns the German verdict that goes before a subject.
func SubjectMark(status Status, warnings bool) string {
	switch status {
	case Valid:
		if warnings {
			return "[eEB gültig, WARNUNG beachten]"
		}
		return "[eEB gültig]"
	case Inconclusive:
		return "[eEB nicht bestätigt]"
	case Invalid:
		return "[eEB UNGÜLTIG]"
	case WrongIssuer:
		return "[eEB UNGÜLTIG, nicht von einer Kasse]"
	case Unchecked:
		return "[eEB noch nicht geprüft]"
	case Refused:
		return "[eEB abgelehnt]"
	default:
		return "[eEB nicht lesbar]"
	}
}

// These match a skeleton, in which X is any character that may be a letter's twin.
const (
	verdictWord = `(?:(?:un)?gue?[li1]t[li1]g|(?:nochnicht|nicht|un)?(?:geprue?ft|bestae?tigt)|nichtlesbar|abgelehnt)`
	nearlyValid = `[gq9X][uvX]e?[li1X]*[tX][li1X]+[gq9X]`
	nearlyEEB   = `[eX]\W?[eX]\W?[b8X]`
	afterEEB    = `[^a-z]*(?:ist)?`
	markText    = `eeb` + afterEEB + `(?:` + verdictWord + `|` + nearlyValid + `)`
)

const removedMark = "(Prüfvermerk des Absenders entfernt)"

// imitatedMark matches a skeleton: a verdict in brackets anywhere, or a bare
// one at the start. "Ist die eEB gültig?" is no imitation.
var imitatedMark = regexp.MustCompile(
	`\[[^a-z0-9\[\]]*?(?:` + markText + `|` + nearlyEEB + `\W*gue?[li1]t[li1]g|gue?ltig\W*eeb)(?:[^\[\]]{0,40}\])?|^[^a-z0-9]*l?` + markText)

// NeutraliseSubject removes whatever could pass for a SubjectMark, and reports
// whether there was any.
func NeutraliseSubject(subject string) (string, bool) {
	plain := leftToRight(subject)
	skeleton, origin := skeletonOf(plain)
	var clean strings.Builder
	kept := 0
	for _, match := range imitatedMark.FindAllStringIndex(skeleton, -1) {
		clean.WriteString(plain[kept:max(kept, origin[match[0]].start)] + removedMark)
		kept = origin[match[1]-1].end
	}
	clean.WriteString(plain[kept:])
	return clean.String(), clean.String() != subject
}

var (
	reversesText = strings.NewReplacer("\u202b", "", "\u202e", "", "\u2067", "")
	reversesLine = strings.NewReplacer("\u200f", "", "\u061c", "") // only before the first letter
)

// leftToRight removes the invisible characters that can show any text
// backwards, and so as a mark.
func leftToRight(subject string) string {
	subject = reversesText.Replace(subject)
	firstLetter := max(0, strings.IndexFunc(subject, unicode.IsLetter))
	return reversesLine.Replace(subject[:firstLetter]) + subject[firstLetter:]
}

type span struct{ start, end int }

// skeletonOf reduces text to how it looks: no case, accents, spaces or invisible
// characters, and look-alikes as the Latin letter. origin maps each byte back.
func skeletonOf(text string) (skeleton string, origin []span) {
	var out strings.Builder
	for start := 0; start < len(text); {
		end := start + norm.NFKD.NextBoundaryInString(text[start:], true)
		for _, r := range norm.NFKD.String(text[start:end]) {
			if looks, visible := lookOf(r); visible {
				out.WriteRune(looks)
			}
		}
		for len(origin) < out.Len() {
			origin = append(origin, span{start, end})
		}
		start = end
	}
	return out.String(), origin
}

func lookOf(r rune) (looks rune, visible bool) {
	switch {
	case unicode.IsSpace(r), unicode.In(r, unicode.Cf, unicode.Cc, unicode.Mn, unicode.Other_Default_Ignorable_Code_Point):
		return 0, false
	case unicode.Is(unicode.Ps, r), r == '<':
		return '[', true
	case unicode.Is(unicode.Pe, r), r == '>':
		return ']', true
	}
	r = unicode.ToLower(r)
	if latin, ok := lookAlikes[r]; ok {
		return latin, true
	}
	if r > unicode.MaxASCII {
		return 'X', true
	}
	return r, true
}

// lookAlikes are the Cyrillic, Greek and other twins of a verdict's letters.
var lookAlikes = map[rune]rune{
	'е': 'e', 'ε': 'e', 'ҽ': 'e', 'ᴇ': 'e', 'в': 'b', 'β': 'b', 'ʙ': 'b', 'ɡ': 'g', 'ց': 'g',
	'υ': 'u', 'ս': 'u', 'ӏ': 'l', 'ǀ': 'l', '|': 'l', 'т': 't', 'τ': 't', 'і': 'i', 'ι': 'i', 'ı': 'i',
	'а': 'a', 'р': 'p', 'с': 'c', 'о': 'o', 'ѕ': 's', 'һ': 'h',
}
