package imapout

import (
	"bytes"
	"errors"
	"io"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// A message/global with a transfer encoding is decoded in memory. Beyond these limits,
// which hold for one mail, such a part is served as a file.
const (
	maxDecodedMails = 8
	maxEncodedSize  = 4 << 20
)

// part is a MIME part with the bytes that its offsets refer to. The zero value is no part.
type part struct {
	*mimetree.Part
	source io.ReaderAt
}

func (p part) exists() bool { return p.Part != nil }

func (p part) child(i int) part { return part{p.Children[i], p.source} }

// inMemory is a source whose bytes can be used without copying them.
type inMemory struct {
	bytes.Reader
	all []byte
}

func newInMemory(all []byte) *inMemory { return &inMemory{*bytes.NewReader(all), all} }

// header is valid until the mail is closed.
func (p part) header() (h rawmail.Header, err error) {
	if mail, ok := p.source.(*inMemory); ok {
		h.Split(mail.all[p.Start:p.BodyStart])
		return h, nil
	}
	return p.Header(p.source)
}

// part finds a part by its IMAP number (RFC 9051, 6.4.5.1).
func (m *mail) part(path []int) (part, error) {
	p, err := m.tree()
	if err != nil {
		return part{}, err
	}
	for i, n := range path {
		isMessage := i == 0
		if !isMessage {
			if inner, err := m.enclosed(p); err != nil {
				return part{}, err
			} else if inner.exists() {
				p, isMessage = inner, true
			}
		}
		switch {
		case n >= 1 && n <= len(p.Children):
			p = p.child(n - 1)
		case n == 1 && isMessage: // the body of a message that is no multipart
		default:
			return part{}, nil
		}
	}
	return p, nil
}

// enclosed returns the mail within a message/rfc822 or message/global, and else no part.
func (m *mail) enclosed(p part) (part, error) {
	if !p.IsGlobal() || !p.IsEncoded() { // only message/global may be encoded (RFC 6532, 3.5)
		return part{p.Message, p.source}, nil
	}
	if inner, ok := m.decoded[p.Part]; ok || len(m.decoded) == maxDecodedMails || p.End-p.BodyStart > maxEncodedSize {
		return inner, nil
	}
	content, err := p.Content(p.source)
	if errors.Is(err, mimetree.ErrUnknownEncoding) {
		return part{}, nil
	}
	decoded, err := io.ReadAll(content)
	if err != nil {
		return part{}, err
	}
	root, _ := mimetree.Scan(bytes.NewReader(decoded)) // Reading memory cannot fail.
	if m.decoded == nil {
		m.decoded = map[*mimetree.Part]part{}
	}
	m.decoded[p.Part] = part{root, newInMemory(decoded)}
	return m.decoded[p.Part], nil
}
