package smtpin

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"regexp"
	"strings"
)

// maxCommandBytes is five times the longest line that RFC 4954 section 4 reckons with.
const maxCommandBytes = 64 << 10

// authParameter is the AUTH parameter of MAIL (RFC 4954 section 5), which is
// never passed on. go-smtp refuses it in the angle brackets that curl adds.
var authParameter = regexp.MustCompile(`(?i)^(MAIL .*)\sAUTH=[^\s"]*(\s[^"]*)$`)

// dialogue is the connection that go-smtp is given. It passes on one command at
// a time, and keeps back BDAT, which go-smtp always offers although it takes a
// hang-up within the last chunk for the mail's end. To see the commands in
// plain text, it must keep back STARTTLS too.
type dialogue struct {
	net.Conn
	wire      *bufio.Reader
	offersTLS bool
	greeted   bool // go-smtp's greeting is to be left out, as after STARTTLS

	command  string // what go-smtp has yet to read of the current one
	asked    bool   // go-smtp has sent a SASL challenge, so the next line is its answer and no command
	closed   bool
	wantsTLS bool // it was closed by STARTTLS
}

func newDialogue(conn net.Conn) *dialogue {
	return &dialogue{Conn: conn, wire: bufio.NewReaderSize(conn, maxCommandBytes)}
}

func (d *dialogue) Read(p []byte) (n int, err error) {
	for d.command == "" && err == nil {
		d.command, err = d.nextCommand()
	}
	n = copy(p, d.command)
	d.command = d.command[n:]
	return n, err
}

// nextCommand returns "" for a command that go-smtp must not see.
func (d *dialogue) nextCommand() (string, error) {
	if d.closed {
		return "", io.EOF
	}
	line, err := d.wire.ReadSlice('\n')
	if err != nil {
		d.closed = true
		return "", err
	}
	switch upper := strings.ToUpper(string(line)); {
	case d.asked:
		d.asked = false
		return string(line), nil
	case strings.HasPrefix(upper, "BDAT"):
		return "", d.refuseChunk(upper)
	case strings.HasPrefix(upper, "STARTTLS") && d.offersTLS:
		d.closed, d.wantsTLS = true, true
		return "", nil
	}
	return authParameter.ReplaceAllString(string(line), "$1$2"), nil
}

// refuseChunk skips the chunk, which follows without waiting for a reply and
// must not be taken for commands (RFC 3030 section 2).
func (d *dialogue) refuseChunk(command string) error {
	var size uint32
	_, err := fmt.Sscanf(command, "BDAT %d", &size)
	if err == nil {
		_, err = io.CopyN(io.Discard, d.wire, int64(size))
	}
	d.closed = err != nil
	_, err = io.WriteString(d.Conn, "502 5.5.1 BDAT is not offered, use DATA\r\n")
	return err
}

// Write gets one line of a reply at a time.
func (d *dialogue) Write(p []byte) (int, error) {
	line := string(p)
	d.asked = strings.HasPrefix(line, "334")
	switch {
	case d.greeted:
		d.greeted = false
		return len(p), nil
	case line == "250-CHUNKING\r\n" && d.offersTLS:
		line = "250-STARTTLS\r\n"
	case line == "250-CHUNKING\r\n":
		return len(p), nil
	}
	_, err := io.WriteString(d.Conn, line)
	return len(p), err
}

// Close leaves the connection open, as TLS may follow.
func (d *dialogue) Close() error {
	d.closed = true
	return nil
}
