// Package mimetree is the one MIME splitter (RFC 2046, 5.1): verdicts, drafts and IMAP all see its parts.
// It finds where the parts of a mail lie, as byte offsets into the mail as it is.
// It reads a mail of any size in bounded memory, and any bytes are a mail to it.
package mimetree

import (
	"bufio"
	"errors"
	"io"
	"sync"

	"eeb-proxy/internal/mail/rawmail"
)

// Beyond these limits, and beyond rawmail.MaxDepth, a mail is not divided any further.
const (
	// maxParts bounds the parts of one mail; the last of them takes in the rest.
	maxParts = 10_000
	// maxBoundarySize lies far above the 70 bytes that RFC 2046 allows.
	maxBoundarySize = 1000
	// maxTokenSize bounds a media type or transfer encoding.
	maxTokenSize = 255
	// maxFieldSize bounds the Content-Type and Content-Transfer-Encoding fields of a part together.
	maxFieldSize = 64 << 10
)

// Part is a mail, or one MIME part of it.
type Part struct {
	// The header, with its blank line, lies in [Start, BodyStart) and the body in [BodyStart, End).
	Start, BodyStart, End int64
	Lines                 int64 // line ends in the body

	// These are in lower case and never empty.
	Type, Subtype, Encoding string

	Unclosed bool    // a multipart without its closing delimiter
	Children []*Part // at least one if, and only if, Type is multipart
	Message  *Part   // the enclosed mail if, and only if, this is a message/rfc822 or message/global
}

// IsGlobal reports whether the part is a mail whose header may hold UTF-8 (RFC 6532).
func (p *Part) IsGlobal() bool { return p.Type == "message" && p.Subtype == "global" }

// Body returns the part's body as it lies in mail.
func (p *Part) Body(mail io.ReaderAt) *io.SectionReader {
	return io.NewSectionReader(mail, p.BodyStart, p.End-p.BodyStart)
}

// Header reads the part's header from mail.
func (p *Part) Header(mail io.ReaderAt) (rawmail.Header, error) {
	return ReadHeader(io.NewSectionReader(mail, p.Start, p.BodyStart-p.Start))
}

// ReadHeader reads the header at the start of r. Of an oversized one it returns the beginning.
func ReadHeader(r io.Reader) (rawmail.Header, error) {
	buffered, release := buffer(&headerBuffers, r)
	defer release()
	header, err := rawmail.ReadHeader(buffered)
	if errors.Is(err, rawmail.ErrHeaderTooLarge) {
		err = nil
	}
	return header, err
}

var (
	headerBuffers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 4<<10) }}
	bodyBuffers   = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 64<<10) }}
)

func buffer(pool *sync.Pool, r io.Reader) (buffered *bufio.Reader, release func()) {
	buffered = pool.Get().(*bufio.Reader)
	buffered.Reset(r)
	return buffered, func() {
		buffered.Reset(nil)
		pool.Put(buffered)
	}
}
