package imapout

import (
	"io"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

// maxBufferedMail is the size up to which a mail that is taken apart is read in one go.
const maxBufferedMail = 128 << 10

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

	file    *store.File
	checked bool        // the store has checked all of the file
	source  io.ReaderAt // the file, or its content in memory
	fields  *rawmail.Header
	decoded map[*mimetree.Part]part // the mails within encoded parts
}

func (v *view) mail(m *store.Message) mail {
	if v.lastMail.uid != m.UID {
		v.lastMail = mailCache{uid: m.UID}
	}
	return mail{Message: m, mailCache: &v.lastMail, folder: v.folder}
}

// open opens the mail, which the store checks whole.
func (m *mail) open() error {
	if m.checked {
		return nil
	}
	err := m.openBy(m.folder.Open)
	m.checked = err == nil
	return err
}

// openHeader spares reading the whole of a large mail.
func (m *mail) openHeader() error {
	if m.file != nil {
		return nil
	}
	return m.openBy(m.folder.OpenHeader)
}

func (m *mail) openBy(open func(*store.Message) (*store.File, error)) error {
	file, err := open(m.Message)
	switch {
	case err != nil:
		return err
	case m.file != nil: // parts may refer to the one that is open
		return file.Close()
	case file.Bytes() != nil:
		m.file, m.source, m.checked = file, newInMemory(file.Bytes()), true
	default:
		m.file, m.source = file, file
	}
	return nil
}

func (m *mail) close() {
	if m.file != nil {
		_ = m.file.Close() // it was only read
	}
}

// whole returns the bytes of the open mail.
func (m *mail) whole() *io.SectionReader { return io.NewSectionReader(m.source, 0, m.Size()) }

func (m *mail) header() (rawmail.Header, error) {
	if m.fields == nil {
		if err := m.openHeader(); err != nil {
			return rawmail.Header{}, err
		}
		header, err := mimetree.ReadHeader(m.whole())
		if err != nil {
			return header, err
		}
		m.fields = &header
	}
	return *m.fields, nil
}

// tree opens the mail and returns its structure.
func (m *mail) tree() (part, error) {
	if err := m.open(); err != nil {
		return part{}, err
	}
	if m.root == nil {
		root, err := mimetree.Scan(m.whole())
		if err != nil {
			return part{}, err
		}
		m.root, m.contentSizes = root, map[*mimetree.Part]int64{}
	}
	return part{m.root, m.source}, nil
}

// contentSize returns the size of a part's body without its transfer encoding.
func (m *mail) contentSize(p part) (int64, error) {
	if size, ok := m.contentSizes[p.Part]; ok {
		return size, nil
	}
	content, err := p.Content(p.source)
	if err != nil {
		return 0, err
	}
	size, err := io.Copy(io.Discard, content)
	if err == nil && p.source == m.source { // a decoded mail is divided anew by each command
		m.contentSizes[p.Part] = size
	}
	return size, err
}
