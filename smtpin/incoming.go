package smtpin

import (
	"bufio"
	"bytes"
	"io"
	"reflect"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/mail/rawmail"
)

// incomingMail stands in for the reader that go-smtp gives to Data, and finish
// must be called before Data returns. It takes two unexported fields from the
// library; the tests fail if an upgrade renames one.
func incomingMail(given io.Reader, conn *smtp.Conn) (mail io.Reader, finish func()) {
	if _, chunked := given.(*io.PipeReader); chunked {
		return &chunkedMail{r: given, announced: field(conn, "bytesReceived")}, func() {}
	}
	dotted := newDottedMail((*bufio.Reader)(field(given, "r").UnsafePointer()))
	return dotted, dotted.skipRest
}

func field[T any](pointer T, name string) reflect.Value {
	return reflect.ValueOf(pointer).Elem().FieldByName(name)
}

// chunkedMail is a mail sent by BDAT. go-smtp would take a hang-up within the
// last chunk for the mail's end.
type chunkedMail struct {
	r         io.Reader
	announced reflect.Value // final once r has ended
	received  int64
}

func (m *chunkedMail) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.received += int64(n)
	if err == io.EOF && m.received < m.announced.Int() {
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}

// dottedMail is a mail sent by DATA. go-smtp would go through it byte by byte,
// which costs more than all the rest of relaying. The closing dot is left for it.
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

// skipRest keeps go-smtp from looking for the closing dot from the middle of a line.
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
