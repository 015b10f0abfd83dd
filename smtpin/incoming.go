package smtpin

import (
	"bufio"
	"bytes"
	"io"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/mail/rawmail"
)

// dottedMail is the mail that follows DATA (RFC 5321 section 4.5.2). go-smtp's
// own reader would miss a line's end after CR CR LF, and so change such a mail
// or wait for more of it. The closing dot is left for go-smtp.
type dottedMail struct {
	wire     *bufio.Reader
	previous [2]byte // the last on the wire
	room     int64
}

var lineEnd = [2]byte{'\r', '\n'}

func newDottedMail(wire *bufio.Reader) *dottedMail {
	return &dottedMail{wire: wire, previous: lineEnd, room: rawmail.MaxMessageSize}
}

func (m *dottedMail) Read(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var run []byte
		run, err = m.next(len(p) - n)
		n += copy(p[n:], run)
	}
	if m.room -= int64(n); m.room < 0 {
		return 0, smtp.ErrDataTooLarge
	}
	return n, err
}

// skipRest moves on to the closing dot, where a mail was refused before its end.
func (m *dottedMail) skipRest() {
	for err := error(nil); err == nil; {
		_, err = m.next(m.wire.Size())
	}
}

// next takes up to limit bytes, and stops before a line that begins with a dot.
func (m *dottedMail) next(limit int) ([]byte, error) {
	const closingDot = ".\r\n" // So much must still come, wherever we are.
	if _, err := m.wire.Peek(len(closingDot)); err == io.EOF {
		return nil, io.ErrUnexpectedEOF
	} else if err != nil {
		return nil, err
	}
	buffered, _ := m.wire.Peek(m.wire.Buffered())
	start := 0
	if m.previous == lineEnd && buffered[0] == '.' {
		if bytes.HasPrefix(buffered, []byte(closingDot)) {
			return nil, io.EOF
		}
		start = 1
	}
	taken := buffered[:min(len(buffered), start+limit)]
	if beforeDot := bytes.Index(taken, []byte("\n.")); beforeDot >= 0 {
		taken = taken[:beforeDot+1]
	}
	for _, c := range taken[max(0, len(taken)-2):] {
		m.previous = [2]byte{m.previous[1], c}
	}
	_, err := m.wire.Discard(len(taken))
	return taken[start:], err
}
