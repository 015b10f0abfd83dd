package gdt

import (
	"bytes"
	"math"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// The values of the charset field. Without it, a file should be in code page 437.
const (
	sevenBit = "1"
	dosPage  = "2"
	latin1   = "3"
)

// lostLetter stands for a letter that the system could not write, or that we cannot read for sure.
const lostLetter = '?'

// codePages has the value that declares each. ISO 8859-15 is that of GDT 3.5.
var codePages = map[*charmap.Charmap]string{charmap.CodePage437: dosPage, charmap.Windows1252: latin1, charmap.ISO8859_15: latin1}

var (
	charsetLine = regexp.MustCompile(`[\r\n][ \t]*\d{3}` + string(charset) + `\s?(\d)`)
	// nameLine finds the names and addresses.
	nameLine = regexp.MustCompile(`[\r\n][ \t]*\d{3}31\d\d[^\r\n]*`)
	// German seven-bit text (DIN 66003) has its umlauts in place of these signs.
	din66003 = strings.NewReplacer("[", "Ä", `\`, "Ö", "]", "Ü", "{", "ä", "|", "ö", "}", "ü", "~", "ß")
)

// withoutMark turns text that has a byte order mark into UTF-8.
func withoutMark(data []byte) []byte {
	if marked, _, err := transform.Bytes(utf.BOMOverride(transform.Nop), data); err == nil {
		return marked
	}
	return data
}

// decode returns a file's text, and a function that says how many bytes a part of it took.
// Systems write UTF-8 or another code page whatever they declare, so the bytes have a say.
func decode(data []byte) (text string, size func(string) int) {
	data = withoutMark(data)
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
	return decodeSingleBytes(data, declared), utf8.RuneCountInString
}

// decodeSingleBytes takes the code page in which the names are most likely, and of equals the
// declared one. Letters on which equals still disagree are lost.
func decodeSingleBytes(data []byte, declared string) string {
	var best []rune
	least := math.MaxInt
	for page, value := range codePages {
		text, total := decodePage(data, page, value == declared)
		score := 2 * int(total)
		if value != declared {
			score++
		}
		if score < least {
			best, least = text, score
		}
		for i := range best {
			if score == least && best[i] != text[i] {
				best[i] = lostLetter
			}
		}
	}
	return string(best)
}

// decodePage also adds up the doubts about the names. An unlikely letter is believed only in a declared page.
func decodePage(data []byte, page *charmap.Charmap, declared bool) (text []rune, total doubt) {
	for _, b := range data {
		text = append(text, page.DecodeByte(b))
	}
	for _, span := range nameLine.FindAllIndex(data, -1) {
		line := text[span[0]:span[1]]
		for i, d := range doubts(line) {
			if total += d; d == impossible || d == unlikely && !declared {
				line[i] = lostLetter
			}
		}
	}
	return text, total
}

// misreadUTF8 is a letter of UTF-8 that was taken for two letters, as in "WeiÃŸ". The system may have stored it
// so, or one stray byte has kept us from reading the file as UTF-8.
var misreadUTF8 = regexp.MustCompile(`[ÂÃÄÅ][ŒœŠšŽžŸ–’´\x{a0}]`)

// markLostLetters puts lostLetter for each sign that no name has, such as an umlaut of undeclared seven-bit text.
func markLostLetters(name string) string {
	return strings.Map(func(r rune) rune {
		if !occursInNames(r) || unicode.IsControl(r) && r != '\t' || strings.ContainsRune(`[\]{|}~`, r) {
			return lostLetter
		}
		return r
	}, misreadUTF8.ReplaceAllString(name, string(lostLetter)))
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
