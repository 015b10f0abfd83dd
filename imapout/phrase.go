package imapout

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/emersion/go-message/charset"
	"golang.org/x/text/cases"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

const searchWindow = 4 << 10

// phrase is a text to search for. Case does not matter, nor how an umlaut is composed.
type phrase struct {
	folder transform.Transformer
	text   []byte
}

func newPhrase(text string) *phrase {
	p := &phrase{folder: transform.Chain(norm.NFC, cases.Fold())}
	p.text = p.fold(text)
	return p
}

func (p *phrase) fold(text string) []byte {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return []byte(strings.ToLower(text))
	}
	folded, _, _ := transform.Bytes(p.folder, []byte(text)) // both pass invalid UTF-8 through
	return folded
}

func (p *phrase) inValue(field rawmail.Field) bool {
	return bytes.Contains(p.fold(field.Text()), p.text)
}

func (p *phrase) inHeader(h rawmail.Header) bool {
	return slices.ContainsFunc(h.Fields, func(field rawmail.Field) bool {
		return bytes.Contains(p.fold(string(field)), p.text) || p.inValue(field)
	})
}

func (p *phrase) inMail(c *candidate) bool {
	header, err := c.header()
	return c.ok(err) && (p.inHeader(header) || p.inBody(c))
}

func (p *phrase) inBody(c *candidate) bool {
	root, err := c.tree()
	return c.ok(err) && (len(p.text) == 0 || p.inPart(c, root, false))
}

// inPart searches the texts of a part, and the headers within it, which name its attachments.
func (p *phrase) inPart(c *candidate, part *mimetree.Part, withHeader bool) bool {
	header, err := part.Header(c.file)
	switch {
	case !c.ok(err):
		return false
	case withHeader && p.inHeader(header):
		return true
	case part.Message != nil:
		return p.inPart(c, part.Message, true)
	case part.Type == "text" || part.Type == "message":
		found, err := p.inText(decodedText(c.file, part, header))
		return c.ok(err) && found
	}
	return slices.ContainsFunc(part.Children, func(child *mimetree.Part) bool { return p.inPart(c, child, true) })
}

// decodedText returns a part's body as UTF-8, as far as its encoding and charset are known.
func decodedText(mail io.ReaderAt, part *mimetree.Part, header rawmail.Header) io.Reader {
	text, err := part.Content(mail)
	if err != nil {
		text = part.Body(mail)
	}
	_, params := mimetree.ParseParams(header.Get("Content-Type").Value())
	// Text that claims to be ASCII and is not, is mostly UTF-8.
	if label := strings.ToLower(params.Get("charset")); label != "" && label != "us-ascii" && label != "utf-8" {
		if decoded, err := charset.Reader(label, text); err == nil {
			return decoded
		}
	}
	return text
}

// inText slides a window over a text of any size.
func (p *phrase) inText(text io.Reader) (bool, error) {
	window := make([]byte, len(p.text)+searchWindow)
	folded := transform.NewReader(text, p.folder)
	for kept := 0; ; kept = copy(window, window[searchWindow:]) {
		n, err := io.ReadFull(folded, window[kept:])
		switch {
		case bytes.Contains(window[:kept+n], p.text):
			return true, nil
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return false, nil
		case err != nil:
			return false, err
		}
	}
}
