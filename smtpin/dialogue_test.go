package smtpin

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"testing"
)

func TestChunkingIsNotOffered(t *testing.T) {
	r := newRig(t, &module{}, nil)
	plain, secure := r.dial().say("EHLO client", "250"), r.dial().startTLS().say("EHLO client", "250")
	if strings.Contains(plain+secure, "CHUNKING") || !strings.Contains(plain, "STARTTLS") || strings.Contains(secure, "STARTTLS") {
		t.Errorf("offered in plain text: %q\nwith TLS: %q", plain, secure)
	}
}

func TestAChunkIsNeitherMailNorCommands(t *testing.T) {
	const chunk = "DATA\r\n" + plainMail + ".\r\n"
	r := newRig(t, &module{}, nil)
	c := r.dial().startTLS().logIn().address("b@b.example")
	for _, command := range []string{"BDAT %d", "bdat  %d last"} {
		c.write(fmt.Sprintf(command+"\r\n%s", len(chunk), chunk))
		c.expect("502")
	}
	c.data("A: b\r\n\r\nBDAT 3\r\nSTARTTLS\r\n", "250")
	c.say("BDAT many\r\nNOOP", "502")
	if rest, _ := io.ReadAll(c.replies.R); len(rest) > 0 {
		t.Errorf("after a chunk of unknown size came %q", rest)
	}
	if r.stop(); !slices.Equal(r.mails, []string{stamp + "A: b\r\n\r\nBDAT 3\r\nSTARTTLS\r\n"}) {
		t.Errorf("upstream got %q", r.mails)
	}
}

func TestSTARTTLSBetweenChunksDoesNotHoldUpShutdown(t *testing.T) {
	r := newRig(t, &module{}, nil)
	c := r.dial().logIn().address("b@b.example")
	c.say("BDAT 6\r\nA: b", "502")
	c.startTLS().say("BDAT 2 LAST\r\n", "502")
	c.say("MAIL FROM:<praxis@a.example>", "530")
	r.stop()
	c.expect("421")
	if len(r.mails) > 0 {
		t.Errorf("upstream got %q", r.mails)
	}
}

func TestALineWithinAnExchangeIsNoCommand(t *testing.T) {
	r := newRig(t, &module{}, nil)
	for line, want := range map[string]string{b64("l0-Xk3pq"): "535", "STARTTLS": "535", "BDAT 4": "454", "QUIT": "535"} {
		c := r.dial()
		c.say("AUTH LOGIN "+b64(user), "334")
		c.say(line, want)
		c.say("AUTH LOGIN", "334")
		c.say("bdat", "334")
		c.say("*", "501")
		c.say("BDAT 0", "502")
	}
}

func TestPlainTextSentAheadOfTLSIsDropped(t *testing.T) {
	c := newRig(t, &module{}, nil).dial()
	c.say("STARTTLS\r\nQUIT", "220")
	c.handshake().say("NOOP", "250")
}

func TestTheAUTHParameterIsDropped(t *testing.T) {
	const mail = "MAIL FROM:<praxis@a.example>"
	r := newRig(t, &module{extensions: "250-SIZE\r\n"}, nil)
	c := r.dial().startTLS().logIn()
	for _, parameters := range []string{" AUTH=<praxis@a.example> SIZE=9", " SIZE=9 auth=<>", " AUTH=a+b@a.example SIZE=9", " SIZE=9 AUTH=<" + user + ">"} {
		c.say(mail+parameters, "250")
	}
	c.say(`MAIL FROM:<"a AUTH=b c"@a.example>`, "250")
	c.say("QUIT", "221")
	r.stop()
	if got := strings.Join(r.commands, "\n") + "\n"; strings.Count(got, mail+" SIZE=9\n") != 4 || !strings.Contains(got, `<"a AUTH=b c"@`) {
		t.Errorf("upstream got\n%s", got)
	}
}

func TestAFailedHandshakeIsLogged(t *testing.T) {
	var log bytes.Buffer
	r := newRig(t, &module{}, nil, func(o *Options) { o.Logger = slog.New(slog.NewTextHandler(&log, nil)) })
	c := r.dial()
	c.say("STARTTLS", "220")
	if err := tls.Client(c.Conn, &tls.Config{ServerName: "other.example", RootCAs: x509.NewCertPool()}).Handshake(); err == nil {
		t.Fatal("the client trusts an unknown certificate")
	}
	if r.stop(); !strings.Contains(log.String(), "smtp TLS handshake failed") {
		t.Errorf("log: %s", &log)
	}
}
