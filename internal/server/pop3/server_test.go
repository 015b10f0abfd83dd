package pop3

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"io"
	"log/slog"
	"net"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"eeb-proxy/internal/e2e/testenv"
)

func threeMails() *fakeDrop {
	return &fakeDrop{mails: []string{"A: 1\r\n\r\n.one\r\nmore\r\n", "A: 2\r\n\r\n", "A: 3"}}
}

func TestTransaction(t *testing.T) {
	drop := threeMails()
	p := connect(t, plainServer(drop))
	p.say("STAT", "-ERR…").login()
	p.say("stat", "+OK 3 32")
	p.say("LIST", "+OK", "1 20", "2 8", "3 4", ".")
	p.say("UIDL  2 ", "+OK 2 uid-2")
	p.say("RETR 1", "+OK", "A: 1", "", "..one", "more", ".")
	p.say("TOP 1 1", "+OK", "A: 1", "", "..one", ".")
	p.say("RETR 3", "+OK", "A: 3", ".")
	p.say("DELE 2\nDELE 2\nRETR 2\nLIST 2\nSTAT", "+OK", "-ERR…", "-ERR…", "-ERR…", "+OK 2 24")
	p.say("UIDL", "+OK", "1 uid-1", "3 uid-3", ".")
	for _, bad := range []string{"", "RETR", "RETR 0", "RETR 4", "RETR x", "RETR 1 2", "TOP 1", "TOP 1 -1", "DELE 99999999999999999999", "USER x", "STLS"} {
		p.say(bad, "-ERR…")
	}
	p.say("RSET\r\nDELE 3\r\nDELE 1\r\nNOOP", "+OK", "+OK", "+OK", "+OK")
	drop.wantRemoved(t)
	p.say("QUIT", "+OK")
	if !drop.isClosed() {
		t.Error("QUIT was answered before the maildrop was free")
	}
	p.expectHangUp()
	drop.wantRemoved(t, 0, 2)
}

func TestOnlyACompleteQuitRemoves(t *testing.T) {
	drop := threeMails()
	p := connect(t, plainServer(drop)).login().say("DELE 1", "+OK")
	must(io.WriteString(p.conn, "QUIT"))
	_ = p.conn.Close()
	testenv.Eventually(t, "the session's end", drop.isClosed)
	drop.wantRemoved(t)
}

func plain(fields ...string) string {
	return base64.StdEncoding.EncodeToString([]byte(strings.Join(fields, "\x00")))
}

func TestLogin(t *testing.T) {
	good := plain("", testUser, testPassword)
	for script, replies := range map[string][]string{
		"AUTH PLAIN " + good:    {"+OK"},
		"auth plain\r\n" + good: {"+ ", "+OK"},
		"AUTH PLAIN " + plain(testUser, testUser, testPassword):   {"+OK"},
		"AUTH PLAIN " + plain("other", testUser, testPassword):    {"-ERR [AUTH]…"},
		"AUTH PLAIN\r\n*\r\nSTAT":                                 {"+ ", "-ERR…", "-ERR…"},
		"AUTH PLAIN " + good + "!":                                {"-ERR…"},
		"AUTH PLAIN =":                                            {"-ERR…"},
		"AUTH CRAM-MD5":                                           {"-ERR…"},
		"AUTH":                                                    {"+OK", "PLAIN", "."},
		"PASS " + testPassword:                                    {"-ERR…"},
		"USER " + testUser + "\r\nPASS " + testPassword + " ":     {"+OK", "-ERR [AUTH]…"},
		"USER " + testUser + "\r\nPASS x\r\nPASS " + testPassword: {"+OK", "-ERR [AUTH]…", "-ERR…"},
	} {
		connect(t, plainServer(threeMails())).say(script, replies...)
	}
}

func TestMailThatIsGoneIsNoTemporaryFailure(t *testing.T) {
	const gone = "-ERR Diese Nachricht gibt es nicht mehr…"
	drop := &fakeDrop{mails: []string{""}, open: func() (io.Reader, error) { return nil, ErrGone }}
	connect(t, plainServer(drop)).login().say("RETR 1\r\nTOP 1 0\r\nDELE 1\r\nQUIT", gone, gone, "+OK", "+OK")
}

func TestBackendFailures(t *testing.T) {
	broken := errors.New("disk on fire")
	login := "AUTH PLAIN " + plain("", testUser, testPassword)
	connect(t, plainServer(&fakeDrop{loginErr: broken})).say(login, "-ERR [SYS/TEMP] Die Anmeldung…")
	connect(t, plainServer(&fakeDrop{loginErr: &Error{"IN-USE", "a\r\n+OK"}})).say(login, "-ERR [IN-USE] a +OK")

	drop := &fakeDrop{mails: []string{""}, removeErr: broken, open: func() (io.Reader, error) { return nil, broken }}
	connect(t, plainServer(drop)).login().
		say("RETR 1\r\nDELE 1\r\nQUIT", "-ERR [SYS/TEMP]…", "+OK", "-ERR [SYS/TEMP]…").expectHangUp()

	drop = &fakeDrop{mails: []string{""}, open: func() (io.Reader, error) {
		return io.MultiReader(strings.NewReader("half\r\n"), iotest.ErrReader(&Error{Text: "gone"})), nil
	}}
	connect(t, plainServer(drop)).login().say("RETR 1", "+OK", "half").expectHangUp()

	drop = &fakeDrop{mails: []string{""}, open: func() (io.Reader, error) { panic("bug") }}
	connect(t, plainServer(drop)).login().say("RETR 1").expectHangUp()
	if !drop.isClosed() {
		t.Error("a panic left the maildrop open")
	}
}

func TestLostMaildropEndsTheSessionWithoutAReply(t *testing.T) {
	drop := &fakeDrop{mails: []string{""}, open: func() (io.Reader, error) { return nil, ErrHangUp }}
	connect(t, plainServer(drop)).login().say("RETR 1").expectHangUp()
}

func TestSTLS(t *testing.T) {
	serverTLS, clientTLS, _ := certificate(t)
	upgrade := func(p *peer) *peer {
		conn := tls.Client(p.conn, clientTLS)
		return &peer{t, conn, bufio.NewReader(conn)}
	}
	capabilities := func(more ...string) []string {
		return append([]string{"+OK", "TOP", "UIDL", "PIPELINING", "RESP-CODES", "AUTH-RESP-CODE"}, more...)
	}

	p := connect(t, NewServer(ServerOptions{Backend: threeMails(), TLS: serverTLS}))
	p.say("CAPA", capabilities("STLS", ".")...)
	p.say("USER "+testUser, "-ERR…").say("AUTH PLAIN "+plain("", testUser, testPassword), "-ERR…")
	p = upgrade(p.say("STLS\r\nQUIT", "+OK"))
	p.say("CAPA", capabilities("USER", "SASL PLAIN", ".")...).say("STLS", "-ERR…").login()

	p = connect(t, NewServer(ServerOptions{Backend: threeMails(), TLS: serverTLS, InsecureAuth: true}))
	upgrade(p.say("USER "+testUser+"\r\nSTLS", "+OK", "+OK")).say("PASS "+testPassword, "-ERR…")
}

func TestLimits(t *testing.T) {
	p := connect(t, plainServer(threeMails()))
	p.say("USER "+strings.Repeat("x", maxLineLength-len("USER \r\n")), "+OK")
	p.say("USER "+strings.Repeat("x", 3*maxLineLength), "-ERR Zeile zu lang").expectHangUp()

	p = connect(t, plainServer(threeMails()))
	for range maxFailures {
		p.say("HELO", "-ERR…")
	}
	p.expectHangUp()
}

func TestLogsHoldNoUserData(t *testing.T) {
	var log bytes.Buffer
	logger := slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	server := NewServer(ServerOptions{Backend: &fakeDrop{mails: []string{"Musterfrau"}}, InsecureAuth: true, Logger: logger})
	p := connect(t, server).say(testPassword, "-ERR…").say("USER "+testUser+"\r\nPASS geheim", "+OK", "-ERR…")
	p.login().say("RETR 1\r\nQUIT").rest()
	if err := server.Shutdown(t.Context()); err != nil || !strings.Contains(log.String(), "conn=1") {
		t.Fatalf("%v; log:\n%s", err, &log)
	}
	for _, secret := range []string{"praxis", "geheim", "musterfrau"} {
		if strings.Contains(strings.ToLower(log.String()), secret) {
			t.Errorf("%q is in the log:\n%s", secret, &log)
		}
	}
}

// scriptedConn reads a script and keeps what is written.
type scriptedConn struct {
	net.Conn
	script io.Reader
	output bytes.Buffer
}

func (c *scriptedConn) Read(p []byte) (int, error)     { return c.script.Read(p) }
func (c *scriptedConn) Write(p []byte) (int, error)    { return c.output.Write(p) }
func (*scriptedConn) Close() error                     { return nil }
func (*scriptedConn) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (*scriptedConn) SetDeadline(time.Time) error      { return nil }
func (*scriptedConn) SetReadDeadline(time.Time) error  { return nil }
func (*scriptedConn) SetWriteDeadline(time.Time) error { return nil }

func FuzzServer(f *testing.F) {
	f.Add("CAPA\r\nAUTH PLAIN\r\nAGEAYg==\r\nUSER a\r\nPASS b\r\nRETR 1\r\n", false)
	f.Add("STAT\r\nLIST 1\r\nUIDL\r\nTOP 1 1\r\nRETR 3\r\nDELE 2\r\nRSET\r\nDELE 1\r\nQUIT\r\n", true)
	f.Fuzz(func(t *testing.T, script string, loggedIn bool) {
		if loggedIn {
			script = "USER " + testUser + "\r\nPASS " + testPassword + "\r\n" + script
		}
		drop := threeMails()
		conn := &scriptedConn{script: strings.NewReader(script)}
		s := newSession(plainServer(drop), conn)
		_ = s.serveCommands(false) // not run, which would swallow a panic
		s.closeMaildrop()
		if !drop.isClosed() {
			t.Error("the maildrop was not closed exactly once")
		}
		if !strings.Contains(strings.ToUpper(script), "QUIT") {
			drop.wantRemoved(t)
		}
		if !loggedIn && strings.Contains(conn.output.String(), "A: ") {
			t.Error("mail was served without a login")
		}
	})
}
