package rawmail

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/emersion/go-message/charset"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var (
	notBase64 = regexp.MustCompile(`[^A-Za-z0-9+/]`)
	// paddedPiece ends where padding completes a group. Some senders go on after it.
	paddedPiece = regexp.MustCompile(`(?:[^=]{4})*(?:[^=]{2}==|[^=]{3}=)|.+`)
	utf7Label   = regexp.MustCompile(`(?i)utf[-_]?7$|^u7$`)
	shiftedText = regexp.MustCompile(`\+[A-Za-z0-9+/]*-?`)
	messageID   = regexp.MustCompile(`<([!-;=?-~]{1,900})>`)
)

// Text returns the value as a mail client would show it. Like them, and unlike
// package mime, it also decodes faulty encoded words and raw Windows-1252.
func (f Field) Text() string {
	value := f.Value()
	if !strings.Contains(value, "=?") {
		return guessCharset([]byte(value))
	}
	var text strings.Builder
	text.Grow(len(value))
	var run []byte // adjacent words, which may share a character
	var runCharset string
	for first := true; ; first = false {
		gap, word, rest, found := cutWord(value)
		if !found {
			break
		}
		if !first && strings.TrimSpace(gap) == "" {
			gap = ""
		}
		if gap != "" || !strings.EqualFold(word.charset, runCharset) {
			text.WriteString(DecodeCharset(run, runCharset))
			text.WriteString(guessCharset([]byte(gap)))
			run, runCharset = run[:0], word.charset
		}
		run, value = word.appendDecoded(run), rest
	}
	text.WriteString(DecodeCharset(run, runCharset))
	text.WriteString(guessCharset([]byte(value)))
	return text.String()
}

// encodedWord is =?charset*language?encoding?text?= (RFC 2047, and RFC 2231, 5).
type encodedWord struct{ charset, encoding, text string }

// cutWord cuts value around its first encoded word. A regular expression would take most of a search's time.
func cutWord(value string) (before string, word encodedWord, after string, found bool) {
	for start := 0; ; start++ {
		next := strings.Index(value[start:], "=?")
		if next < 0 {
			return value, encodedWord{}, "", false
		}
		start += next
		word.charset, after, _ = strings.Cut(value[start+len("=?"):], "?")
		word.encoding, after, _ = strings.Cut(after, "?")
		word.text, after, _ = strings.Cut(after, "?")
		if after, found = strings.CutPrefix(after, "="); found && len(word.encoding) == 1 && strings.ContainsAny(word.encoding, "BbQq") {
			word.charset, _, _ = strings.Cut(word.charset, "*")
			return value[:start], word, after, true
		}
	}
}

func (w encodedWord) appendDecoded(b []byte) []byte {
	if strings.EqualFold(w.encoding, "B") {
		if decoded, err := base64.StdEncoding.AppendDecode(b, []byte(w.text)); err == nil {
			return decoded
		}
		for _, piece := range paddedPiece.FindAllString(w.text, -1) {
			b = append(b, decodeBase64(piece)...)
		}
		return b
	}
	b = slices.Grow(b, len(w.text))
	for i := 0; i < len(w.text); i++ {
		c := [1]byte{w.text[i]}
		if c[0] == '_' {
			c[0] = ' '
		} else if c[0] == '=' && i+3 <= len(w.text) {
			n, _ := hex.Decode(c[:], []byte(w.text[i+1:i+3]))
			i += 2 * n
		}
		b = append(b, c[0])
	}
	return b
}

// decodeBase64 goes as far as it can.
func decodeBase64(text string) []byte {
	decoded, _ := base64.RawStdEncoding.DecodeString(notBase64.ReplaceAllString(text, ""))
	return decoded
}

// decodeUTF7 reads RFC 2152, which some mail clients show and go-message does not know.
func decodeUTF7(text []byte) string {
	return shiftedText.ReplaceAllStringFunc(guessCharset(text), func(shifted string) string {
		if shifted == "+-" {
			return "+"
		}
		decoded, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Bytes(decodeBase64(shifted[1:]))
		return string(decoded)
	})
}

// DecodeCharset converts a header's text to UTF-8. Where the label does not fit, it guesses.
func DecodeCharset(text []byte, label string) string {
	if len(text) == 0 || strings.EqualFold(label, "utf-8") {
		return guessCharset(text)
	}
	if utf7Label.MatchString(label) {
		return decodeUTF7(text)
	}
	if r, err := charset.Reader(label, bytes.NewReader(text)); err == nil {
		if decoded, err := io.ReadAll(r); err == nil && !bytes.ContainsRune(decoded, utf8.RuneError) {
			return string(decoded)
		}
	}
	return guessCharset(text)
}

func guessCharset(text []byte) string {
	if !utf8.Valid(text) {
		text, _ = charmap.Windows1252.NewDecoder().Bytes(text) // Every byte has a meaning there.
	}
	return string(text)
}

// MessageID returns the field's first message id without its brackets, or "".
// The result is printable ASCII, fit to go into another header.
func (f Field) MessageID() string {
	value := f.Value()
	if !strings.Contains(value, "<") {
		value = "<" + value + ">"
	}
	if match := messageID.FindStringSubmatch(value); match != nil {
		return match[1]
	}
	return ""
}
