package imapout

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/emersion/go-message/charset"
	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

const searchWindow = 16 << 10

// phrase is a text to search for. Case does not matter, nor how an umlaut is composed.
type phrase struct {
	text       []byte // folded
	headerText []byte // also with single spaces

	*scratch
}

// scratch is memory that the phrases of one search share.
type scratch struct{ decoded, window, folded []byte }

func (s *scratch) phrase(text string) *phrase {
	return &phrase{text: appendFolded(nil, []byte(text)), headerText: appendHeaderText(nil, []byte(text)), scratch: s}
}

// inFields searches a searchText. An empty phrase is found in any field that exists.
func (p *phrase) inFields(text []byte) bool {
	return len(text) > 0 && bytes.Contains(text, p.headerText)
}

// inHeader searches the fields as they are written, and where that differs as they read.
func (p *phrase) inHeader(h rawmail.Header) bool {
	in := func(text []byte) bool {
		p.folded = appendHeaderText(p.folded[:0], text)
		return bytes.Contains(p.folded, p.headerText)
	}
	return slices.ContainsFunc(h.Fields, func(field rawmail.Field) bool {
		return in(field) || (bytes.Contains(field, []byte("=?")) || !utf8.Valid(field)) && in([]byte(field.Text()))
	})
}

func (p *phrase) inMail(c *candidate) bool { return p.inTree(c, true) }
func (p *phrase) inBody(c *candidate) bool { return p.inTree(c, false) }

func (p *phrase) inTree(c *candidate, withHeader bool) bool {
	if withHeader && c.Size() > maxBufferedMail { // a match here spares the scan
		if header, err := c.header(); !c.ok(err) || p.inHeader(header) {
			return c.err == nil
		}
	}
	root, err := c.tree()
	return c.ok(err) && (len(p.text) == 0 || p.inPart(c, root, withHeader))
}

// inPart searches the texts of a part, and the headers within it, which name its attachments.
func (p *phrase) inPart(c *candidate, part part, withHeader bool) bool {
	header, err := part.header()
	if !c.ok(err) || withHeader && p.inHeader(header) {
		return c.err == nil
	}
	switch inner, err := c.enclosed(part); {
	case !c.ok(err):
		return false
	case inner.exists():
		return p.inPart(c, inner, true)
	case part.Type == "text" || part.Type == "message":
		found, err := p.inText(p.decodedText(part, header))
		return c.ok(err) && found
	}
	for i := range part.Children {
		if p.inPart(c, part.child(i), true) {
			return true
		}
	}
	return false
}

// decodedText returns a part's body as UTF-8, as far as its encoding and charset are known.
func (s *scratch) decodedText(part part, header rawmail.Header) io.Reader {
	text, err := s.content(part)
	if err != nil {
		text = part.Body(part.source)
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

// content is Part.Content without its buffers, which cost more than searching a small mail.
func (s *scratch) content(p part) (content io.Reader, err error) {
	mail, ok := p.source.(*inMemory)
	if !ok {
		return p.Content(p.source)
	}
	s.decoded, err = mimetree.AppendDecoded(s.decoded[:0], p.Encoding, mail.all[p.BodyStart:p.End])
	return bytes.NewReader(s.decoded), err
}

// inText slides a window over a text of any size.
func (p *phrase) inText(text io.Reader) (bool, error) {
	if p.window == nil {
		p.window = make([]byte, searchWindow)
	}
	p.folded = p.folded[:0]
	for kept := 0; ; {
		n, err := io.ReadFull(text, p.window[kept:])
		atEnd := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		if err != nil && !atEnd {
			return false, err
		}
		whole := kept + n
		if !atEnd { // The last letter may go on in the next window.
			if boundary := norm.NFC.LastBoundary(p.window); boundary > 0 {
				whole = boundary
			}
		}
		p.folded = appendFolded(p.folded, p.window[:whole])
		if found := bytes.Contains(p.folded, p.text); found || atEnd {
			return found, nil
		}
		kept = copy(p.window, p.window[whole:])
		p.folded = append(p.folded[:0], p.folded[max(0, len(p.folded)-len(p.text)):]...)
	}
}
