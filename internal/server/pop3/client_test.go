package pop3

import (
	"bytes"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
)

// scripted returns a client whose server has greeted and then says replies.
func scripted(replies string) (*Client, *scriptedConn) {
	conn := &scriptedConn{script: strings.NewReader("+OK\r\n" + replies)}
	return must(NewClient(conn, patience)), conn
}

func TestRefusals(t *testing.T) {
	for line, want := range map[string]Error{
		"-ERR":                  {},
		"-ERR no":               {"", "no"},
		"-ERR [sys/temp] later": {"SYS/TEMP", "later"},
		"-ERR [IN-USE]":         {"IN-USE", ""},
		"-ERR [open":            {"", "[open"},
	} {
		c, _ := scripted(line + "\r\n")
		if got, ok := errors.AsType[*Error](c.Delete(1)); !ok || *got != want {
			t.Errorf("%q: got %#v", line, got)
		}
	}
}

func TestListing(t *testing.T) {
	c, _ := scripted("+OK\n1 a\r\n\r\n2\ta\n 7  b \t c \r\n.\r\n")
	if got, err := c.UIDs(); err != nil || !slices.Equal(got, []Entry{{1, "a"}, {2, "a"}, {7, "b c"}}) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, c := range []struct {
		replies string
		want    error
	}{
		{"+OK\r\n1 a\r\n", io.ErrUnexpectedEOF},
		{"+OK\r\n1\r\n.\r\n", errBadListing},
		{"+OK\r\n0 a\r\n.\r\n", errBadListing},
		{"+OK\r\n1 " + strings.Repeat("a", maxUIDLength+1) + "\r\n.\r\n", errBadListing},
		{"+OK " + strings.Repeat("a", maxLineLength) + "\r\n", errLineTooLong},
		{"+OK " + strings.Repeat("a", 2*bufferSize), errLineTooLong},
		{"Subject: Musterfrau\r\n", errNoReply},
	} {
		client, _ := scripted(c.replies)
		if got, err := client.UIDs(); got != nil || !errors.Is(err, c.want) {
			t.Errorf("%.30q: got %v, %v; want %v", c.replies, got, err, c.want)
		}
	}
	c, _ = scripted("+OK\r\n" + strings.Repeat("\r\n", maxCapabilities+1) + ".\r\n")
	if _, err := c.Capabilities(); err == nil {
		t.Error("a listing beyond its limit was accepted")
	}
}

func TestNoSecondCommandInAnArgument(t *testing.T) {
	for _, name := range []string{"a\r\nDELE 1", "a\nb", "a\rb", "a\x00"} {
		c, conn := scripted("+OK\r\n+OK\r\n")
		if err := c.Login(name, "x"); !errors.Is(err, errControl) || conn.output.Len() > 0 {
			t.Errorf("%q: %v, sent %q", name, err, &conn.output)
		}
	}
}

func dialAndLogIn(t testing.TB, drop *fakeDrop) *Client {
	conn := must(net.Dial("tcp", listen(t, plainServer(drop), (*Server).Serve)))
	t.Cleanup(func() { _ = conn.Close() })
	c := must(NewClient(conn, patience))
	if err := c.Login(testUser, testPassword); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestClientAgainstServer(t *testing.T) {
	drop := &fakeDrop{mails: []string{"", ".", "a\n.\nb\r\x00\xff\n", "." + strings.Repeat("x", 5*bufferSize) + "\r\n.\r\n"}}
	c := dialAndLogIn(t, drop)
	for i, mail := range drop.mails {
		var got bytes.Buffer
		if err := c.Retrieve(i+1, &got, patience); err != nil || got.String() != terminated(mail) {
			t.Errorf("%.20q arrives as %.20q, %v", mail, &got, err)
		}
	}
	if err := errors.Join(c.Delete(2), c.Quit()); err != nil {
		t.Error(err)
	}
	drop.wantRemoved(t, 1)
}

func FuzzClient(f *testing.F) {
	f.Add("+OK\r\nUSER\r\n.\r\n+OK\r\n1 a\r\n.\r\n+OK\r\n..a\r\n.\r\n")
	f.Add("-ERR [A] b\r\n-ERR\r\n+OK\r\na\n.\r\n")
	f.Fuzz(func(t *testing.T, replies string) {
		c, _ := scripted(replies)
		_, _ = c.Capabilities()
		entries, _ := c.UIDs()
		for _, entry := range entries {
			if entry.Number < 1 || entry.UID == "" || strings.ContainsAny(entry.UID, "\t\r\n") {
				t.Errorf("listed %+v", entry)
			}
		}
		var mail bytes.Buffer
		if c.Retrieve(1, &mail, patience) == nil && mail.String() != terminated(mail.String()) {
			t.Errorf("%q passed as complete", &mail)
		}
	})
}

// BenchmarkRetrieve moves the largest KIM mail from server to client over loopback.
func BenchmarkRetrieve(b *testing.B) {
	const size = 700 << 20
	c := dialAndLogIn(b, largeDrop(size))
	b.SetBytes(size)
	b.ReportAllocs()
	for b.Loop() {
		if err := c.Retrieve(1, io.Discard, patience); err != nil {
			b.Fatal(err)
		}
	}
}
