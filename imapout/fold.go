package imapout

import (
	"slices"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// firstAccent is the first rune that combines with the one before it.
const firstAccent = 0x300

// foldedLatin spares the Latin letters the Unicode tables, which are slow.
var foldedLatin = func() (folded [firstAccent]string) {
	for r := range folded {
		folded[r] = caseFolder.String(string(rune(r)))
	}
	return folded
}()

// appendFolded writes a text in the form that is searched: without case, and with umlauts composed.
func appendFolded(b, text []byte) []byte {
	for len(text) > 0 {
		end := 1
		for end < len(text) && text[end] < utf8.RuneSelf {
			end++
		}
		if text[0] < utf8.RuneSelf && end > 1 {
			b, text = appendLower(b, text[:end-1]), text[end-1:] // an accent may follow the last letter
		}
		for end = 1; end < len(text) && text[end] >= utf8.RuneSelf; {
			end++
		}
		b, text = appendFoldedRun(b, text[:end]), text[end:]
	}
	return b
}

func appendLower(b, ascii []byte) []byte {
	b = append(b, ascii...)
	added := b[len(b)-len(ascii):]
	for i, c := range added {
		if 'A' <= c && c <= 'Z' {
			added[i] = c + 'a' - 'A'
		}
	}
	return b
}

func appendFoldedRun(b, run []byte) []byte {
	start := len(b)
	for _, r := range string(run) {
		if r >= firstAccent {
			b, _, _ = transform.Append(caseFolder, b[:start], norm.NFC.Bytes(run)) // both pass invalid UTF-8 through
			return b
		}
		b = append(b, foldedLatin[r]...)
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
	for _, field := range h.Fields {
		if field.Is(name) {
			text = append(appendHeaderText(slices.Grow(text, len(field)), []byte(field.Text())), '\n')
		}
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
