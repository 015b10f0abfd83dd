package imapout

import (
	"io"
	"os"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

// mailCache is what has been learnt of one mail by reading it. A view keeps that of the last,
// because clients fetch a large attachment in many pieces.
type mailCache struct {
	uid          uint32
	root         *mimetree.Part
	contentSizes map[*mimetree.Part]int64
}

// mail reads one stored message, and no more of it than is asked for.
type mail struct {
	*store.Message
	*mailCache
	folder *store.Folder
	file   *os.File
	fields *rawmail.Header
}

func (v *view) mail(m *store.Message) mail {
	if v.lastMail.uid != m.UID {
		v.lastMail = mailCache{uid: m.UID}
	}
	return mail{Message: m, mailCache: &v.lastMail, folder: v.folder}
}

func (m *mail) open() (err error) {
	if m.file == nil {
		m.file, err = m.folder.Open(m.Message)
	}
	return err
}

func (m *mail) close() {
	if m.file != nil {
		_ = m.file.Close() // it was only read
	}
}

// span returns a range of the open file.
func (m *mail) span(start, end int64) *io.SectionReader {
	return io.NewSectionReader(m.file, start, end-start)
}

func (m *mail) header() (rawmail.Header, error) {
	if m.fields == nil {
		if err := m.open(); err != nil {
			return rawmail.Header{}, err
		}
		header, err := mimetree.ReadHeader(m.span(0, m.Size()))
		if err != nil {
			return header, err
		}
		m.fields = &header
	}
	return *m.fields, nil
}

// tree opens the mail and returns its structure.
func (m *mail) tree() (*mimetree.Part, error) {
	if err := m.open(); err != nil {
		return nil, err
	}
	if m.root == nil {
		root, err := mimetree.Scan(m.span(0, m.Size()))
		if err != nil {
			return nil, err
		}
		m.root, m.contentSizes = root, map[*mimetree.Part]int64{}
	}
	return m.root, nil
}

// part finds a part by its IMAP number. It returns nil if there is none.
func (m *mail) part(path []int) (*mimetree.Part, error) {
	p, err := m.tree()
	if err != nil {
		return nil, err
	}
	for i, n := range path {
		isMessage := i == 0
		if !isMessage && p.Message != nil {
			p, isMessage = p.Message, true
		}
		switch {
		case n >= 1 && n <= len(p.Children):
			p = p.Children[n-1]
		case n == 1 && isMessage: // the body of a message that is no multipart
		default:
			return nil, nil
		}
	}
	return p, nil
}

// contentSize returns the size of a part's body without its transfer encoding.
func (m *mail) contentSize(p *mimetree.Part) (int64, error) {
	if size, ok := m.contentSizes[p]; ok {
		return size, nil
	}
	content, err := p.Content(m.file)
	if err != nil {
		return 0, err
	}
	size, err := io.Copy(io.Discard, content)
	if err == nil {
		m.contentSizes[p] = size
	}
	return size, err
}
