package gdt

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// The values of the charset field. Without it, a file is in code page 437.
const (
	sevenBit = "1"
	latin1   = "3"
)

var (
	charsetLine = regexp.MustCompile(`[\r\n]\d{3}` + string(charset) + `\s?(\d)`)
	// German seven-bit text (DIN 66003) has its umlauts in place of these signs.
	din66003 = strings.NewReplacer("[", "Ä", `\`, "Ö", "]", "Ü", "{", "ä", "|", "ö", "}", "ü", "~", "ß")
)

// decode returns a file's text, and a function that says how many bytes a part of it took.
// Systems write UTF-8 or the other code page whatever they declare, so the bytes have a say.
func decode(data []byte) (text string, size func(string) int) {
	if marked, _, err := transform.Bytes(utf.BOMOverride(transform.Nop), data); err == nil {
		data = marked
	}
	var declared string
	if line := charsetLine.FindSubmatch(data); line != nil {
		declared = string(line[1])
	}
	switch {
	case declared == sevenBit && !bytes.ContainsFunc(data, func(r rune) bool { return r > unicode.MaxASCII }):
		return din66003.Replace(string(data)), utf8.RuneCountInString
	case utf8.Valid(data):
		return string(data), func(part string) int { return len(part) }
	}
	text, other := decodePage(data, charmap.CodePage437), decodePage(data, charmap.Windows1252)
	if declared == latin1 {
		text, other = other, text
	}
	if oddity(other) < oddity(text) {
		text = other
	}
	return text, utf8.RuneCountInString
}

func decodePage(data []byte, page *charmap.Charmap) string {
	var text strings.Builder
	for _, b := range data {
		text.WriteRune(page.DecodeByte(b))
	}
	return text.String()
}

// oddity counts the characters that no name or address has. The umlauts of either
// code page come out as such signs in the other.
func oddity(text string) (count int) {
	for _, r := range text {
		letter := unicode.In(r, unicode.Lu, unicode.Ll) && unicode.Is(unicode.Latin, r) || unicode.IsMark(r)
		if r > unicode.MaxASCII && !letter && !unicode.IsSpace(r) && !strings.ContainsRune("’´–", r) {
			count++
		}
	}
	return count
}

// lookalikes are for characters that are more than a plain letter with accents.
var lookalikes = strings.NewReplacer(
	"ı", "i", "ł", "l", "Ł", "L", "đ", "d", "Đ", "D", "œ", "oe", "Œ", "Oe", "ẞ", "SS", "’", "'", "–", "-", "…", "...",
)

// toLatin1 returns text as one line of ISO 8859-1, and whether all its characters were kept.
func toLatin1(text string) (written string, exact bool) {
	isGap := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	text = strings.Join(strings.FieldsFunc(norm.NFC.String(text), isGap), " ")
	written = strings.Map(func(r rune) rune {
		base, _ := utf8.DecodeRuneInString(norm.NFD.String(string(r)))
		switch {
		case r <= unicode.MaxLatin1:
			return r
		case base <= unicode.MaxLatin1 && unicode.IsLetter(base):
			return base
		case unicode.IsMark(r):
			return -1
		default:
			return '?'
		}
	}, lookalikes.Replace(text))
	return written, written == text
}
