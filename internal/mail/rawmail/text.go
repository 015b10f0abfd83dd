package rawmail

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/emersion/go-message/charset"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var (
	encodedWord = regexp.MustCompile(`=\?([^?*]*)[^?]*\?([BbQq])\?([^?]*)\?=`)
	notBase64   = regexp.MustCompile(`[^A-Za-z0-9+/]`)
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
	var run []byte // adjacent words, which may share a character
	var runCharset string
	read := 0
	for _, at := range encodedWord.FindAllStringSubmatchIndex(value, -1) {
		gap, label := value[read:at[0]], value[at[2]:at[3]]
		if read > 0 && strings.TrimSpace(gap) == "" {
			gap = ""
		}
		if gap != "" || !strings.EqualFold(label, runCharset) {
			text.WriteString(DecodeCharset(run, runCharset) + guessCharset([]byte(gap)))
			run, runCharset = nil, label
		}
		run = append(run, decodeWord(value[at[4]], value[at[6]:at[7]])...)
		read = at[1]
	}
	return text.String() + DecodeCharset(run, runCharset) + guessCharset([]byte(value[read:]))
}

func decodeWord(encoding byte, word string) []byte {
	if encoding == 'B' || encoding == 'b' {
		var decoded []byte
		for _, piece := range paddedPiece.FindAllString(word, -1) {
			decoded = append(decoded, decodeBase64(piece)...)
		}
		return decoded
	}
	decoded := []byte(strings.ReplaceAll(word, "_", " "))
	end := 0
	for i := 0; i < len(decoded); i, end = i+1, end+1 {
		if decoded[end] = decoded[i]; decoded[i] == '=' && i+3 <= len(decoded) {
			if n, _ := hex.Decode(decoded[end:], decoded[i+1:i+3]); n == 1 {
				i += 2
			}
		}
	}
	return decoded[:end]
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
