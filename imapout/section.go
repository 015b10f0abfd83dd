package imapout

import (
	"bytes"
	"cmp"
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

func bytesContent(b []byte) content { return content{bytes.NewReader(b), int64(len(b))} }

// withoutNUL sends NUL as 0x80, as Dovecot does: only BINARY may carry it (RFC 9051, 4.3.1).
type withoutNUL struct{ io.Reader }

func (r withoutNUL) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if first := bytes.IndexByte(p[:n], 0); first >= 0 {
		for i := first; i < n; i++ {
			p[i] = cmp.Or(p[i], 0x80)
		}
	}
	return n, err
}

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
	if p.exists() && (s.Specifier == imap.PartSpecifierHeader || s.Specifier == imap.PartSpecifierText) {
		p, err = m.enclosed(p)
	}
	switch {
	case !p.exists():
		return content{}, err
	case selectsFields(s):
		header, err := p.header()
		return bytesContent(appendSelected(nil, header, s)), err
	}
	return p.half(s.Specifier), nil
}

// topSection spares the scan of the whole mail.
func (m *mail) topSection(s *imap.FetchItemBodySection) (content, error) {
	open := m.open
	if s.Specifier == imap.PartSpecifierHeader {
		open = m.openHeader
	}
	if err := open(); err != nil {
		return content{}, err
	}
	if s.Specifier == imap.PartSpecifierNone {
		return sectionContent(m.whole()), nil
	}
	bodyStart, err := mimetree.BodyStart(m.whole())
	return part{&mimetree.Part{BodyStart: bodyStart, End: m.Size()}, m.source}.half(s.Specifier), err
}

// half returns the header or the body of a part.
func (p part) half(specifier imap.PartSpecifier) content {
	if specifier == imap.PartSpecifierHeader || specifier == imap.PartSpecifierMIME {
		return sectionContent(io.NewSectionReader(p.source, p.Start, p.BodyStart-p.Start))
	}
	return sectionContent(p.Body(p.source))
}

func selectsFields(s *imap.FetchItemBodySection) bool {
	return len(s.HeaderFields)+len(s.HeaderFieldsNot) > 0
}

// appendSelected writes what HEADER.FIELDS or HEADER.FIELDS.NOT asks for.
func appendSelected(b []byte, header rawmail.Header, s *imap.FetchItemBodySection) []byte {
	if len(s.HeaderFields) > 0 {
		return appendFields(b, header, s.HeaderFields, true)
	}
	return appendFields(b, header, s.HeaderFieldsNot, false)
}

// appendFields writes the fields that have one of the names, or those that have none, and the blank line.
func appendFields(b []byte, header rawmail.Header, names []string, named bool) []byte {
	for _, field := range header.Fields {
		if slices.ContainsFunc(names, field.Is) == named {
			b = append(b, field...)
		}
	}
	return append(b, header.End...)
}

func isAmong(name string, names []string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return len(n) == len(name) && strings.EqualFold(n, name) })
}

// binary serves BINARY[...] and BINARY.SIZE[...].
func (m *mail) binary(path []int) (content, error) {
	if len(path) == 0 {
		return m.topSection(&imap.FetchItemBodySection{})
	}
	p, err := m.part(path)
	if !p.exists() {
		return content{}, err
	}
	size, err := m.contentSize(p)
	if err != nil {
		return content{}, err
	}
	decoded, err := p.Content(p.source)
	return content{decoded, size}, err
}
