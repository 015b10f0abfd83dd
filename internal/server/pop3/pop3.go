// Package pop3 is a POP3 client and server (RFC 1939, with 2449, 3206 and, in
// the server, 2595 and 5034). Both stream mail in constant memory.
//
// A mail keeps its bytes, including long lines, NUL and bare CR or LF. The one
// exception is the protocol's: a mail that does not end in CRLF gains one.
package pop3

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

const (
	// maxLineLength bounds every line but those of a mail. RFC 2449 allows 512
	// bytes, too few for a KIM user name and a long password in base64.
	maxLineLength = 8 << 10
	// bufferSize is how much of a mail is read or written at once.
	bufferSize = 64 << 10
)

var errLineTooLong = errors.New("pop3: line is longer than 8 KiB")

// Error is a -ERR reply: one that a Client received, or one that a Backend
// wants sent.
type Error struct {
	Code string // response code without its brackets, such as IN-USE; may be empty
	Text string
}

func (e *Error) Error() string {
	if e.Code == "" {
		return "-ERR " + e.Text
	}
	return "-ERR [" + e.Code + "] " + e.Text
}

// readLine returns the next line without its end, which may be a bare LF.
func readLine(r *bufio.Reader) (string, error) {
	line, err := r.ReadSlice('\n')
	if len(line) > maxLineLength || errors.Is(err, bufio.ErrBufferFull) {
		return "", errLineTooLong
	}
	if err != nil {
		return "", unexpectedEOF(err)
	}
	return strings.TrimSuffix(string(line[:len(line)-1]), "\r"), nil
}

// unexpectedEOF keeps a hang-up from passing for the end of a mail.
func unexpectedEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
