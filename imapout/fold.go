package imapout

import (
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// appendFolded writes a text in the form that is searched: without case, and with umlauts composed.
// Only the runs that are not ASCII go through the Unicode tables, which are slow.
func appendFolded(b, text []byte) []byte {
	for len(text) > 0 {
		plain := 0
		for plain < len(text) && text[plain] < utf8.RuneSelf {
			plain++
		}
		end := plain
		for end < len(text) && text[end] >= utf8.RuneSelf {
			end++
		}
		if end > plain && plain > 0 {
			plain-- // an accent may follow this letter
		}
		start := len(b)
		b = append(b, text[:plain]...)
		for i, c := range b[start:] {
			if 'A' <= c && c <= 'Z' {
				b[start+i] = c + 'a' - 'A'
			}
		}
		if run := text[plain:end]; len(run) > 0 {
			b, _, _ = transform.Append(caseFolder, b, norm.NFC.Bytes(run)) // both pass invalid UTF-8 through
		}
		text = text[end:]
	}
	return b
}

// caseFolder has no state, so all searches share it.
var caseFolder = cases.Fold()

// appendHeaderText is appendFolded for a header's text, in which any run of white space is one space.
func appendHeaderText(b, text []byte) []byte {
	start := len(b)
	b = appendFolded(b, text)
	end := start
	for _, c := range b[start:] {
		if c == '\t' || c == '\r' || c == '\n' {
			c = ' '
		}
		if c != ' ' || end == start || b[end-1] != ' ' {
			b[end], end = c, end+1
		}
	}
	return b[:end]
}

var addressFields = []string{"From", "Sender", "Reply-To", "To", "Cc", "Bcc"}

// searchText returns what a search sees of the fields of one name: a line for each as it reads,
// and one for each address in its plain form, without comments and with angle brackets.
func searchText(h rawmail.Header, name string) (text []byte) {
	for _, field := range h.All(name) {
		text = append(appendHeaderText(text, []byte(field.Text())), '\n')
	}
	if !isAmong(name, addressFields) {
		return text
	}
	for _, a := range addresses(h, name) {
		if a.Kind == mimetree.Mailbox {
			plain := rawmail.Field(":"+a.Name).Text() + " <" + a.Local + "@" + a.Domain + ">"
			text = append(appendHeaderText(text, []byte(plain)), '\n')
		}
	}
	return text
}
