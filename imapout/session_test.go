package imapout

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/tlsconf"
)

func testTLS(t *testing.T) (server, client *tls.Config) {
	certPEM, keyPEM, err := tlsconf.SelfSigned([]string{"localhost"}, time.Hour)
	succeed(t, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(certPEM)
	return &tls.Config{Certificates: []tls.Certificate{must(tls.X509KeyPair(certPEM, keyPEM))}},
		&tls.Config{RootCAs: roots, ServerName: "localhost"}
}

func encoded(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }

func TestLogin(t *testing.T) {
	r := newRig(t)
	c := r.dial()
	c.ends("SELECT INBOX", "BAD")
	c.expect(`ID ("name" "Thunderbird")`, `* ID ("name" "eeb-proxy")`)
	c.ends("LOGIN "+user+" wrong", "NO [AUTHENTICATIONFAILED]")
	c.ends("LOGIN outage "+password, "NO [UNAVAILABLE]")
	c.ends("AUTHENTICATE PLAIN "+encoded("chef\x00"+user+"\x00"+password), "NO [AUTHORIZATIONFAILED]")
	c.ends("AUTHENTICATE PLAIN "+encoded("no separators"), "BAD")
	c.ends("AUTHENTICATE CRAM-MD5", "NO")
	c.ends("LOGIN "+user+" "+password, "OK [CAPABILITY IMAP4rev1 IMAP4rev2 LITERAL+ ID ENABLE IDLE NAMESPACE")
	c.expect("ID NIL", `* ID ("name" "eeb-proxy")`)
	c.ends("LOGIN "+user+" "+password, "BAD")
	c.expect("LOGOUT", "* BYE Logging out")
	c.isCutOff()

	for _, lines := range [][]string{
		{"AUTHENTICATE PLAIN " + encoded("\x00"+user+"\x00"+password)},
		{"AUTHENTICATE PLAIN", encoded("\x00" + user + "\x00" + password)},
		{"authenticate login", encoded(user), encoded(password)},
		{fmt.Sprintf("LOGIN {%d}", len(user)), fmt.Sprintf("%s {%d}", user, len(password)), password},
		{"LOGIN " + sent(user) + " " + sent(password)},
	} {
		c := r.dial()
		c.send("t " + lines[0] + "\r\n")
		for _, line := range lines[1:] {
			c.hears("+ ")
			c.send(line + "\r\n")
		}
		c.hears("t OK")
		c.expect("STATUS Vorlagen (MESSAGES)", `* STATUS "Vorlagen" (MESSAGES 1)`)
	}
}

func TestAccountsAreApart(t *testing.T) {
	r := newRig(t)
	r.inbox("mail").ok("CREATE Labor")
	other := r.dial().login(strings.Replace(user, "#mail.", "#other.", 1))
	other.expect("STATUS INBOX (MESSAGES)", "* STATUS INBOX (MESSAGES 0)")
	other.ends("SELECT Labor", "NO [NONEXISTENT]")
}

func TestTLS(t *testing.T) {
	serverTLS, clientTLS := testTLS(t)
	r := newRig(t, func(o *Options) { o.TLS, o.InsecureAuth = serverTLS, false })
	c := r.dial()
	if !strings.Contains(c.greeting, " STARTTLS LOGINDISABLED]") {
		t.Errorf("greeting %q", c.greeting)
	}
	c.ends("LOGIN "+user+" "+password, "NO [PRIVACYREQUIRED]")
	if asked := c.ends("AUTHENTICATE PLAIN", "NO [PRIVACYREQUIRED]"); len(asked) > 0 {
		t.Errorf("asked for the password in the clear: %q", asked)
	}
	c.send("t STARTTLS\r\nclear NOOP\r\n")
	c.hears("t OK")
	c.conn = tls.Client(c.conn, clientTLS)
	c.in = bufio.NewReader(c.conn)

	implicit := greeted(t, must(tls.Dial("tcp", r.listen(r.server.ServeTLS), clientTLS)))
	for _, c := range []*client{c, implicit} {
		c.expect("CAPABILITY", "* CAPABILITY IMAP4rev1 IMAP4rev2 LITERAL+ ID ENABLE IDLE SASL-IR AUTH=PLAIN AUTH=LOGIN")
		c.ends("STARTTLS", "BAD")
		c.login(user).ok("SELECT INBOX")
	}
	succeed(t, r.server.Shutdown(t.Context()))
	implicit.hears("* BYE")
}

func TestClientAsksForMail(t *testing.T) {
	r := newRig(t)
	c := r.inbox("mail")
	for command, want := range map[string]int32{
		"SELECT inbox": 1, "STATUS INBOX (UIDNEXT)": 1, "NOOP": 1, "CHECK": 1, "IDLE\r\nDONE": 1,
		"STATUS Sent (UIDNEXT)": 0, "FETCH 1 FLAGS": 0, `LIST "" *`: 0,
	} {
		r.refreshes.Store(0)
		if c.ok(command); r.refreshes.Load() != want {
			t.Errorf("%q refreshed %d times, want %d", command, r.refreshes.Load(), want)
		}
	}
}

func TestRevokedPasswordEndsSessions(t *testing.T) {
	r := newRig(t)
	waiting, idling := r.inbox(), r.inbox()
	idling.send("t IDLE\r\n")
	idling.hears("+ ")
	close(r.revoked)
	idling.hears("t OK")
	for _, c := range []*client{waiting, idling} {
		c.hears("* BYE [EXPIRED]")
		c.isCutOff()
	}
}

func TestShutdownFinishesTransfers(t *testing.T) {
	r := newRig(t)
	large := strings.Repeat("0123456789abcdef", 1<<20) // more than the sockets can buffer
	fetching, appending, idling, fresh := r.inbox(), r.login(), r.login(), r.dial()
	fetching.ok("APPEND INBOX " + sent(large))
	fetching.send("t FETCH 1 BODY.PEEK[]\r\n")
	must(fetching.in.Peek(1))
	appending.send("t APPEND Sent {4}\r\n")
	appending.hears("+ ")
	appending.send("ma")
	idling.send("t IDLE\r\n")
	idling.hears("+ ")

	done := make(chan error)
	go func() { done <- r.server.Shutdown(t.Context()) }()
	fresh.hears("* BYE")
	idling.hears("t OK", "* BYE")
	appending.send("il\r\nt NOOP\r\n")
	appending.hears("t OK [APPENDUID", "* BYE")
	fetching.hears("* 1 FETCH (BODY[] "+served(large)+")", "t OK", "* BYE")
	succeed(t, <-done)
}

func TestShutdownGivesUp(t *testing.T) {
	r := newRig(t)
	stalled := r.login()
	stalled.send("t APPEND Sent {4}\r\n")
	stalled.hears("+ ")
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if err := r.server.Shutdown(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	stalled.isCutOff()
}

func TestLogHoldsNothingThatClientsSend(t *testing.T) {
	r := newRig(t)
	const secret = "Musterfrau"
	r.dial().ends("LOGIN "+secret+" "+secret, "NO")
	r.dial().ends(secret+" "+secret, "BAD")
	c := r.inbox("Subject: " + secret + "\r\n\r\n")
	for _, command := range []string{
		"CREATE X", "CREATE X", "SELECT X/X", "SELECT INBOX", "X", "UID X", "FETCH 1 X", "FETCH 1 (ENVELOPE BODY[])",
		"SEARCH SINCE X", "SEARCH TEXT X", `APPEND X "X" {10+}` + "\r\nX", "STORE 1 FLAGS X", `LIST "" "&X"`,
	} {
		c.send("t " + strings.ReplaceAll(command, "X", secret) + "\r\n")
		c.finish()
	}
	succeed(t, r.server.Shutdown(t.Context()))
	log := strings.ToLower(r.log.take())
	if !strings.Contains(log, "conn=3") || strings.Contains(log, strings.ToLower(secret)) || strings.Contains(log, password) {
		t.Errorf("log:\n%s", log)
	}
}
