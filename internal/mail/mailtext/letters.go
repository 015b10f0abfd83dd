package mailtext

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

var (
	// mojibake is UTF-8 for Latin letters and punctuation, read as Windows-1252.
	mojibake  = regexp.MustCompile(`[ÂÃÄÅÈÌ][^\x00-\x7f]|[âáï][^\x00-\x7f]{2}`)
	wordOrGap = regexp.MustCompile(`[\pL?]+`)
)

// Normalize makes text that looks the same be the same.
func Normalize(text string) string {
	for range 2 { // text can pass through two wrong conversions
		text = mojibake.ReplaceAllStringFunc(text, repairMojibake)
	}
	return norm.NFKC.String(strings.Map(plainRune, text))
}

func repairMojibake(garbled string) string {
	var original []byte
	for _, r := range garbled {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			if b, ok = charmap.ISO8859_1.EncodeRune(r); !ok {
				return garbled
			}
		}
		original = append(original, b)
	}
	if !utf8.Valid(original) {
		return garbled
	}
	return string(original)
}

func plainRune(r rune) rune {
	switch {
	case r == '\t', r >= ' ' && r <= '~' && r != '`':
		return r
	case strings.ContainsRune("\n\r\v\f\u2028\u2029", r):
		return '\n'
	case r >= 0x80 && r <= 0x9f: // a letter of another code page
		return utf8.RuneError
	case takesNoRoom(r):
		return -1
	case unicode.IsSpace(r):
		return ' '
	case unicode.Is(unicode.Pd, r), r == '−':
		return '-'
	case strings.ContainsRune("’‘´`ʼ", r):
		return '\''
	case strings.ContainsRune("„“”«»", r):
		return '"'
	}
	return r
}

func takesNoRoom(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
}

// Visible writes each character that a reader would overlook as its number, such as [U+200B].
func Visible(text string) string {
	const blankBraille, objectMark = '\u2800', '\ufffc'
	var out strings.Builder
	afterLetter := false
	for _, r := range text {
		looseAccent := unicode.IsMark(r) && !afterLetter
		if takesNoRoom(r) || !unicode.IsPrint(r) || r == blankBraille || r == objectMark || r == utf8.RuneError || looseAccent {
			fmt.Fprintf(&out, "[%U]", r)
		} else {
			out.WriteRune(r)
		}
		afterLetter = unicode.IsLetter(r) || afterLetter && unicode.IsMark(r)
	}
	return out.String()
}

// RestoreLetters undoes what a text version in a Western charset has made of other
// letters: Outlook writes "Yılmaz" there as "Yilmaz" or "Y?lmaz".
func RestoreLetters(plain, rich string) string {
	const most = 20 // words; each word of plain is compared with them
	isForeign := func(r rune) bool { return r > unicode.MaxLatin1 }
	var foreign [][]rune
	inRich := map[string]bool{}
	for word := range strings.FieldsFuncSeq(rich, func(r rune) bool { return !unicode.IsLetter(r) }) {
		if !inRich[word] && strings.ContainsFunc(word, isForeign) && len(foreign) < most {
			foreign = append(foreign, []rune(word))
		}
		inRich[word] = true
	}
	return wordOrGap.ReplaceAllStringFunc(plain, func(word string) string {
		letters := []rune(word)
		for _, original := range foreign {
			if !inRich[word] && slices.EqualFunc(original, letters, func(o, r rune) bool { return o == r || isForeign(o) && !isForeign(r) }) {
				return string(original)
			}
		}
		return word
	})
}

// OneLine normalizes text, and parts its words by single spaces.
func OneLine(text string) string { return strings.Join(strings.Fields(Normalize(text)), " ") }
