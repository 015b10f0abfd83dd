package pop3

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// Programs disagree on whether a bare LF ends a line: fetchmail says yes, curl
// says no. So that no mail can end a transfer early with either kind, we double
// a dot after any LF, but take only CRLF, dot, CRLF for the end.

const terminator = ".\r\n"

// tail is the last two bytes of a stream.
type tail [2]byte

var afterCRLF = tail{'\r', '\n'}

func (t *tail) follow(chunk []byte) {
	for _, b := range chunk[max(0, len(chunk)-len(t)):] {
		*t = tail{t[1], b}
	}
}

func (t *tail) atLineStart() bool { return t[1] == '\n' }

// untilDotLine returns p up to the next line that begins with a dot.
func untilDotLine(p []byte) []byte {
	if i := bytes.Index(p, []byte("\n.")); i >= 0 {
		return p[:i+1]
	}
	return p
}

// dotWriter encodes a mail for the wire. Close marks it as complete.
type dotWriter struct {
	w    *bufio.Writer
	last tail
}

func newDotWriter(w *bufio.Writer) *dotWriter { return &dotWriter{w: w, last: afterCRLF} }

func (d *dotWriter) Write(p []byte) (n int, err error) {
	for n < len(p) {
		if d.last.atLineStart() && p[n] == '.' {
			_ = d.w.WriteByte('.') // the next write repeats an error
		}
		chunk := untilDotLine(p[n:])
		if _, err := d.w.Write(chunk); err != nil {
			return n, err
		}
		d.last.follow(chunk)
		n += len(chunk)
	}
	return n, nil
}

func (d *dotWriter) Close() error {
	if d.last != afterCRLF {
		_, _ = d.w.WriteString("\r\n")
	}
	_, _ = d.w.WriteString(terminator)
	return d.w.Flush()
}

// copyDotted decodes one mail from the wire and reads nothing beyond its end.
func copyDotted(w io.Writer, r *bufio.Reader) error {
	for last := afterCRLF; ; {
		next, err := r.Peek(len(terminator)) // at least that much is still to come
		if err != nil {
			return unexpectedEOF(err)
		}
		if last == afterCRLF && string(next) == terminator {
			_, err = r.Discard(len(terminator))
			return err
		}
		// A single dot was not doubled by the server, so it is the mail's own.
		if last.atLineStart() && bytes.HasPrefix(next, []byte("..")) {
			_, _ = r.Discard(1)
		}
		buffered, _ := r.Peek(r.Buffered())
		chunk := untilDotLine(buffered)
		if _, err := w.Write(chunk); err != nil {
			return err
		}
		last.follow(chunk)
		_, _ = r.Discard(len(chunk))
	}
}

// CopyTop copies a mail's header and the first lines of its body.
func CopyTop(w io.Writer, mail io.Reader, lines int) error {
	r := bufio.NewReader(mail)
	for inHeader, midLine := true, false; inHeader || lines > 0; {
		chunk, readErr := r.ReadSlice('\n')
		if _, err := w.Write(chunk); err != nil {
			return err
		}
		blank := !midLine && (string(chunk) == "\r\n" || string(chunk) == "\n")
		midLine = errors.Is(readErr, bufio.ErrBufferFull)
		switch {
		case midLine:
		case readErr == io.EOF:
			return nil
		case readErr != nil:
			return readErr
		case inHeader:
			inHeader = !blank
		default:
			lines--
		}
	}
	return nil
}
