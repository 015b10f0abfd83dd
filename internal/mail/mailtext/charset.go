package mailtext

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

var (
	metaCharset = regexp.MustCompile(`(?i)<meta[^>]+charset\s*=\s*["']?([\w-]+)`)
	newlines    = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// Decode returns UTF-8 with LF line ends. The bytes count for more than the
// label, which is often wrong or missing.
func Decode(data []byte, label string) string {
	charset := wideCharset(data)
	if charset == nil && !utf8.Valid(data) {
		charset = legacyCharset(label)
	}
	if charset != nil {
		if decoded, err := charset.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	return newlines.Replace(decodeMixed(data))
}

func decodeHTML(data []byte, label string) string {
	if meta := metaCharset.FindSubmatch(data); meta != nil && legacyCharset(label) == nil {
		label = string(meta[1])
	}
	return Decode(data, label)
}

// wideCharset recognises UTF-16 and UTF-32 by their mark, and UTF-16 also by
// the zero bytes of Latin text.
func wideCharset(data []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[1] > len(data)/3:
		return utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case zeros[0] > len(data)/3:
		return utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	}
	return nil
}

// legacyCharset returns nil for a label that cannot explain bytes that are
// neither UTF-8 nor UTF-16.
func legacyCharset(label string) encoding.Encoding {
	label = strings.ToLower(label)
	if strings.Contains(label, "utf") || strings.Contains(label, "ascii") || strings.Contains(label, "unicode") {
		return nil
	}
	// The web's index reads ISO-8859-1 as Windows-1252, which is what senders mean.
	if charset, err := htmlindex.Get(label); err == nil {
		return charset
	}
	charset, _ := ianaindex.IANA.Encoding(label)
	return charset
}

// decodeMixed keeps what is UTF-8 and reads other bytes as Windows-1252. Code
// pages agree on little beyond the German letters, so other letters become
// U+FFFD.
func decodeMixed(data []byte) string {
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
			if unicode.IsLetter(r) && !strings.ContainsRune("äöüÄÖÜßé", r) {
				r = utf8.RuneError
			}
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}
