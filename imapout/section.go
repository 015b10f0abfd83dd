package imapout

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// content is the value of a BODY[...] or BINARY[...] item. A part that does not exist is empty.
type content struct {
	io.Reader
	size int64
}

func sectionContent(r *io.SectionReader) content { return content{r, r.Size()} }

// cut narrows content to the range that the client asked for.
func (c content) cut(partial *imap.SectionPartial) (content, error) {
	if partial == nil {
		return c, nil
	}
	if partial.Offset >= c.size {
		return content{}, nil
	}
	var err error
	if seeker, ok := c.Reader.(io.Seeker); ok {
		_, err = seeker.Seek(partial.Offset, io.SeekStart)
	} else {
		_, err = io.CopyN(io.Discard, c, partial.Offset)
	}
	return content{c.Reader, min(c.size-partial.Offset, partial.Size)}, err
}

// section serves BODY[...].
func (m *mail) section(s *imap.FetchItemBodySection) (content, error) {
	if len(s.Part) == 0 {
		return m.topSection(s)
	}
	p, err := m.part(s.Part)
	if p != nil && (s.Specifier == imap.PartSpecifierHeader || s.Specifier == imap.PartSpecifierText) {
		p = p.Message
	}
	switch {
	case p == nil:
		return content{}, err
	case selectsFields(s):
		header, err := p.Header(m.file)
		return selectFields(header, s), err
	}
	return m.halfOf(p, s.Specifier), nil
}

// topSection spares the scan of the whole mail.
func (m *mail) topSection(s *imap.FetchItemBodySection) (content, error) {
	if err := m.open(); err != nil {
		return content{}, err
	}
	switch {
	case s.Specifier == imap.PartSpecifierNone:
		return sectionContent(m.span(0, m.Size())), nil
	case selectsFields(s):
		header, err := m.header()
		return selectFields(header, s), err
	}
	bodyStart, err := mimetree.BodyStart(m.span(0, m.Size()))
	return m.halfOf(&mimetree.Part{BodyStart: bodyStart, End: m.Size()}, s.Specifier), err
}

// halfOf returns the header or the body of a part.
func (m *mail) halfOf(p *mimetree.Part, specifier imap.PartSpecifier) content {
	if specifier == imap.PartSpecifierHeader || specifier == imap.PartSpecifierMIME {
		return sectionContent(m.span(p.Start, p.BodyStart))
	}
	return sectionContent(p.Body(m.file))
}

func selectsFields(s *imap.FetchItemBodySection) bool {
	return len(s.HeaderFields)+len(s.HeaderFieldsNot) > 0
}

func selectFields(header rawmail.Header, s *imap.FetchItemBodySection) content {
	names, wanted := s.HeaderFields, true
	if len(names) == 0 {
		names, wanted = s.HeaderFieldsNot, false
	}
	header.Fields = slices.DeleteFunc(slices.Clone(header.Fields), func(field rawmail.Field) bool {
		name := field.Name()
		return wanted != slices.ContainsFunc(names, func(n string) bool { return len(n) == len(name) && strings.EqualFold(n, name) })
	})
	selected := header.Bytes()
	return content{bytes.NewReader(selected), int64(len(selected))}
}

// binary serves BINARY[...] and BINARY.SIZE[...].
func (m *mail) binary(path []int) (content, error) {
	if len(path) == 0 {
		return m.topSection(&imap.FetchItemBodySection{})
	}
	p, err := m.part(path)
	if p == nil {
		return content{}, err
	}
	size, err := m.contentSize(p)
	if err != nil {
		return content{}, err
	}
	decoded, err := p.Content(m.file)
	return content{decoded, size}, err
}
