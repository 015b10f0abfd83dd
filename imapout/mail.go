package imapout

import (
	"io"
	"os"
	"sync"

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

	file    *os.File
	source  io.ReaderAt // the file, or its content in memory
	buffer  *[maxBufferedMail]byte
	fields  *rawmail.Header
	decoded map[*mimetree.Part]part // the mails within encoded parts
}

var mailBuffers = sync.Pool{New: func() any { return new([maxBufferedMail]byte) }}

func (v *view) mail(m *store.Message) mail {
	if v.lastMail.uid != m.UID {
		v.lastMail = mailCache{uid: m.UID}
	}
	return mail{Message: m, mailCache: &v.lastMail, folder: v.folder}
}

func (m *mail) open() (err error) {
	if m.file == nil {
		m.file, err = m.folder.Open(m.Message)
		m.source = m.file
	}
	return err
}

// load opens the mail for many small reads.
func (m *mail) load() error {
	if err := m.open(); err != nil || m.buffer != nil || m.Size() > maxBufferedMail {
		return err
	}
	m.buffer = mailBuffers.Get().(*[maxBufferedMail]byte)
	content := m.buffer[:m.Size()]
	_, err := m.file.ReadAt(content, 0)
	if err == nil {
		m.source = newInMemory(content)
	}
	return err
}

func (m *mail) close() {
	if m.file != nil {
		_ = m.file.Close() // it was only read
	}
	if m.buffer != nil {
		mailBuffers.Put(m.buffer)
	}
}

// whole returns the bytes of the open mail.
func (m *mail) whole() *io.SectionReader { return io.NewSectionReader(m.source, 0, m.Size()) }

func (m *mail) header() (rawmail.Header, error) {
	if m.fields == nil {
		if err := m.open(); err != nil {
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
	if err := m.load(); err != nil {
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
