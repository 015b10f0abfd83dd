package imapout

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/mail/rawmail"
)

func TestRefusedLiteralIsNotTakenForCommands(t *testing.T) {
	r := newRig(t)
	const text = "Sehr geehrte\r\nx DELETE Vorlagen\r\n"
	c := r.inbox("mail")
	for command, status := range map[string]string{
		`APPEND INBOX "gestern" ` + sent(text):                     "BAD",
		`APPEND INBOX (\) ` + sent(text):                           "BAD",
		`APPEND "&" ` + sent(text) + " " + sent(text):              "NO",
		"APPEND Nichts " + sent(text) + " " + sent(text):           "BAD",
		"SEARCH TEXT " + sent(text):                                "BAD",
		"SEARCH TEXT " + sent(strings.Repeat(text, 2000)):          "BAD [TOOBIG]",
		"SEARCH TEXT {60000}":                                      "BAD [TOOBIG]",
		"SEARCH TEXT {99999999999999999999}":                       "BAD [TOOBIG]",
		fmt.Sprintf("APPEND INBOX {%d}", rawmail.MaxMessageSize+1): "NO [TOOBIG]",
		`SELECT "INBOX`: "BAD",
		`SELECT {x}`:    "BAD",
		"FROBNICATE":    "BAD",
	} {
		if untagged := c.ends(command, status); len(untagged) > 0 {
			t.Errorf("%.60q: got %q", command, untagged)
		}
		c.expect("STATUS Vorlagen (MESSAGES)", `* STATUS "Vorlagen" (MESSAGES 1)`)
	}
	before := r.dial()
	before.ends("APPEND INBOX "+sent(text), "BAD")
	before.expect("NOOP")
}

func TestSloppyLines(t *testing.T) {
	r := newRig(t)
	c := r.inbox("mail")
	c.send("\r\nDONE\r\n+ NOOP\r\na uid\r\n1 noop\n2 fetch 1 uid \r\n3 Uid Search all\r\n")
	c.hears("* BAD", "* BAD", "* BAD", "1 OK", "* 1 FETCH (UID 1)", "2 OK", "* SEARCH 1", "3 OK")
	c.send("t NOOP " + strings.Repeat("x", maxCommandSize) + "\r\n")
	c.hears("* BYE [LIMIT]")

	for _, line := range []string{"GET / HTTP/1.1", "\x16\x03\x01"} {
		stranger := r.dial()
		stranger.send(line + "\r\n")
		stranger.hears("* BYE")
		stranger.isCutOff()
	}
}

// FuzzSession sends a logged-in session anything. It must neither panic nor hang, nor harm the store.
func FuzzSession(f *testing.F) {
	for _, seed := range []string{
		"a FETCH 1:* (FULL)", "a UID FETCH * (RFC822.HEADER BODY[1.MIME]<2.5> BINARY[2] BINARY.SIZE[3.1] BODYSTRUCTURE)",
		"a FETCH 1 BODY[3.HEADER.FIELDS.NOT ({1+}\r\n] To)]", "a APPEND {5+}\r\nTrash (x) {2}\r\nab", "a IDLE\r\nDONE",
		"a SEARCH RETURN (SAVE MIN) OR NOT TEXT ä 2:* SENTON 1-Feb-2026\r\nb STORE $ +FLAGS (x)",
		"a ENABLE IMAP4rev2\r\nb RENAME Trash \"a&/b\"\r\nc LIST (SUBSCRIBED) \"\" %", "a COPY 1 Junk\r\nb SELECT Junk\r\nc CLOSE",
	} {
		f.Add(seed)
	}
	r := newRig(f)
	f.Fuzz(func(t *testing.T, input string) {
		name := r.accountWith(nestedMail)
		conn := must(net.Dial("tcp", r.addr)).(*net.TCPConn)
		defer conn.Close()
		succeed(t, conn.SetDeadline(time.Now().Add(patience)))
		go func() {
			_, _ = fmt.Fprintf(conn, "t LOGIN %s %s\r\nt SELECT Vorlagen\r\n%s\r\n", name, password, input)
			_ = conn.CloseWrite()
		}()
		output, err := io.ReadAll(conn)
		if errors.Is(err, os.ErrDeadlineExceeded) || err == nil && !bytes.HasSuffix(output, []byte("\r\n")) {
			t.Errorf("%v after %q", err, output)
		}
		if log := r.log.take(); strings.Contains(log, "level=ERROR") {
			t.Error(log)
		}
		if bytes.Contains(output, []byte(serverBug)) && !strings.Contains(input, serverBug) {
			t.Errorf("a server bug in %q", output)
		}
	})
}
