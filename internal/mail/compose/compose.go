// Package compose writes the mail that the proxy itself makes. Unlike
// go-message's writer it keeps the order and spelling of header names, and its
// pieces can be set beside bytes that must not change.
package compose

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"mime/quotedprintable"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"eeb-proxy/internal/base/civil"
)

const lineLength = 76

// Mail is a mail, or a part of one, being written from top to bottom.
type Mail struct {
	bytes.Buffer
}

// Field writes a structured header field. Control characters become spaces,
// so that no value can begin another field.
func (m *Mail) Field(name, value string) {
	m.WriteString(name + ": " + withoutControls(value) + "\r\n")
}

// TextField writes a field of free text, encoded as far as it has to be.
func (m *Mail) TextField(name, text string) {
	words := strings.Split(withoutControls(text), " ")
	plainFrom := len(words)
	for plainFrom > 0 && isPlain(words[plainFrom-1]) {
		plainFrom--
	}
	if plainFrom == 1 && words[0] == "" && len(words) > 1 {
		plainFrom++ // An encoded word cannot be empty.
	}
	m.WriteString(name + ":")
	column := len(name) + 1
	for i, word := range append(encodedWords(strings.Join(words[:plainFrom], " ")), words[plainFrom:]...) {
		if i > 0 && column+1+len(word) > lineLength {
			m.WriteString("\r\n")
			column = 0
		}
		m.WriteString(" " + word)
		column += 1 + len(word)
	}
	m.WriteString("\r\n")
}

func isPlain(word string) bool {
	return word != "" && len(word) < lineLength && !strings.Contains(word, "=?") &&
		!strings.ContainsFunc(word, func(r rune) bool { return r > '~' })
}

func encodedWords(text string) []string {
	const bytesPerWord = 39
	var words []string
	for text != "" {
		cut := min(len(text), bytesPerWord)
		for cut < len(text) && !utf8.RuneStart(text[cut]) {
			cut--
		}
		words = append(words, "=?utf-8?b?"+base64.StdEncoding.EncodeToString([]byte(text[:cut]))+"?=")
		text = text[cut:]
	}
	return words
}

func withoutControls(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}

// Date writes the Date field.
func (m *Mail) Date(t time.Time) { m.Field("Date", t.In(civil.Berlin).Format(time.RFC1123Z)) }

// Thread writes the fields that sort a mail under the one with this id.
func (m *Mail) Thread(parentID string) {
	m.Field("In-Reply-To", "<"+parentID+">")
	m.Field("References", "<"+parentID+">")
}

// Text ends the header and writes a body of type text/subtype.
func (m *Mail) Text(subtype, text string) {
	m.Field("Content-Type", "text/"+subtype+"; charset=utf-8")
	m.Field("Content-Transfer-Encoding", "quoted-printable")
	m.WriteString("\r\n")
	body := quotedprintable.NewWriter(m)
	_, _ = body.Write([]byte(text)) // A buffer takes everything.
	body.Close()
}

// Base64 ends the header and writes a binary body.
func (m *Mail) Base64(data []byte) {
	m.Field("Content-Transfer-Encoding", "base64")
	for encoded := base64.StdEncoding.EncodeToString(data); encoded != ""; {
		cut := min(len(encoded), lineLength)
		m.WriteString("\r\n" + encoded[:cut])
		encoded = encoded[cut:]
	}
}

// Boundary separates the parts of a multipart body.
type Boundary string

// NewBoundary returns a boundary that no sender can have guessed.
func NewBoundary() Boundary { return Boundary("=_" + rand.Text()) }

// Next is the delimiter before a part.
func (b Boundary) Next() string { return "\r\n--" + string(b) + "\r\n" }

// End is the delimiter after the last part.
func (b Boundary) End() string { return "\r\n--" + string(b) + "--\r\n" }

// Multipart writes the last field of a header. The line end that opens the
// first delimiter then makes the blank line.
func (m *Mail) Multipart(subtype string, b Boundary) {
	m.WriteString("Content-Type: multipart/" + subtype + ";\r\n boundary=\"" + string(b) + "\"\r\n")
}
