package smtpin

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/mail/rawmail"
)

const plainMail = "Subject: Befund\r\n\r\nText\r\n"

func TestLogins(t *testing.T) {
	r := newRig(t, &module{}, nil)
	for _, steps := range [][]string{
		{"AUTH PLAIN", b64(user + "\x00" + user + "\x00secret")},
		{"AUTH LOGIN", b64(user), b64("secret")},
		{"AUTH LOGIN " + b64(user), b64("secret")},
	} {
		c := r.dial()
		for _, step := range steps[:len(steps)-1] {
			c.say(step, "334")
		}
		c.say(steps[len(steps)-1], "235")
	}
	c := r.dial()
	c.say("AUTH CRAM-MD5", "504")
	c.say("AUTH PLAIN "+b64("other\x00"+user+"\x00secret"), "535")
	c.say("AUTH PLAIN "+b64("\x00"+user+"\x00guess"), "535 5.7.8 wrong password")
	c.say("MAIL FROM:<praxis@a.example>", "530")
	c.say("RCPT TO:<b@b.example>", "502")
}

func TestAnOutageIsNoWrongPassword(t *testing.T) {
	for _, replies := range []map[string]string{{"greeting": ""}, {"greeting": "554 no\r\n"}, {"AUTH": ""}, {"AUTH": "454 4.7.0 provider down\r\n"}} {
		newRig(t, &module{replies: replies}, nil).dial().say("AUTH PLAIN "+b64("\x00"+user+"\x00secret"), "454")
	}
}

func TestOrdinaryMailIsBytes(t *testing.T) {
	r := newRig(t, &module{}, nil)
	c := r.dial().logIn()
	mails := []string{
		plainMail,
		"no colon\r\nSubject: Gr\xfc\xdfe\r\n\r\n..\r\n...dots\r\nbare\nLF, lone\rCR, \x00\r\n" + strings.Repeat("long ", 600_000) + "\r\n",
		"Subject: converted twice\r\r\n\r\r\n..dot\r\r\n",
		"Subject: Re: [eEB] Anfrage\r\n\r\nKVNR: T029653290\r\n",
		"X-KIM-Dienstkennung: eEB;Anfrage;V1.1\r\n\r\n" + strings.Repeat("larger than any draft\r\n", 250_000),
	}
	for _, wire := range mails {
		c.address("b@b.example").data(wire, "250 2.6.0 queued as 4711")
	}
	r.stop()
	if !slices.EqualFunc(r.mails, mails, func(got, sent string) bool { return got == stamp+sent }) {
		t.Errorf("upstream got %.200q", r.mails)
	}
}

func TestParametersFollowUpstreamsOffer(t *testing.T) {
	const mail, rcpt = "MAIL FROM:<praxis@a.example>", "RCPT TO:<b@b.example>"
	const mailParams, rcptParams = " BODY=7BIT SIZE=99 RET=FULL ENVID=a+2Bb", " NOTIFY=SUCCESS,FAILURE ORCPT=rfc822;b+2Bc@b.example"
	r := newRig(t, &module{extensions: "250-DSN\r\n250-8BITMIME\r\n250-SIZE 35882577\r\n"}, nil)
	c := r.dial().logIn()
	c.say(mail+mailParams, "250")
	c.say(rcpt+rcptParams, "250")
	c.say("RSET", "250")
	if r.stop(); !slices.Contains(r.commands, mail+mailParams) || !slices.Contains(r.commands, rcpt+rcptParams) {
		t.Errorf("upstream got %q", r.commands)
	}
	if offer := newRig(t, &module{}, nil).dial().say("EHLO client", "250"); strings.Contains(offer, "DSN") {
		t.Errorf("DSN is offered without upstream's: %s", offer)
	}
}

func TestUpstreamsRepliesComeThrough(t *testing.T) {
	r := newRig(t, &module{replies: map[string]string{
		"MAIL FROM:<x": "553 no certificate\r\n", "RCPT TO:<x": "550-5.1.1 no such\r\n550 5.1.1 user\r\n", ".": "451 4.3.0 signing failed\r\n",
	}}, nil)
	c := r.dial().logIn()
	c.say("MAIL FROM:<x@a.example>", "553 no certificate")
	c.address("b@b.example").say("RCPT TO:<x@b.example>", "550 no such\n5.1.1 user")
	c.data(plainMail, "451 4.3.0 signing failed")
	c.address("b@b.example").say("RSET", "250")
}

func TestALostReplyIsNoSuccess(t *testing.T) {
	c := newRig(t, &module{replies: map[string]string{".": ""}}, nil).dial().logIn()
	c.address("b@b.example").data(plainMail, "451 4.4.2 Das KIM-Clientmodul hat den Versand nicht bestaetigt")
}

func TestABrokenTransferIsNeverCompleted(t *testing.T) {
	half := plainMail + strings.Repeat("x\r\n", 100_000)
	for name, breakOff := range map[string]func(*client){
		"DATA":            func(c *client) { c.say("DATA", "354"); c.write(half) },
		"last BDAT chunk": func(c *client) { c.write(fmt.Sprintf("BDAT %d LAST\r\n%s", len(half)+1, half)) },
		"RSET after BDAT": func(c *client) {
			c.write(fmt.Sprintf("BDAT %d\r\n%s", len(half), half))
			c.expect("502")
			c.say("RSET", "250")
		},
		"ambiguous end": func(c *client) { c.data(plainMail+"a\n.\nMAIL FROM:<x@x>\r\n", "554") },
		"huge header":   func(c *client) { c.data(strings.Repeat("A: b\r\n", rawmail.MaxHeaderSize/5), "552") },
	} {
		r := newRig(t, &module{}, nil)
		for _, c := range []*client{r.dial(), r.dial().startTLS()} {
			breakOff(c.logIn().address("b@b.example"))
			c.Close()
		}
		if r.stop(); len(r.mails) > 0 {
			t.Errorf("%s: upstream completed a mail", name)
		}
	}
}

func TestAnEndlessCommandIsCutOff(t *testing.T) {
	c := newRig(t, &module{}, nil).dial()
	if _, err := io.Copy(c, strings.NewReader(strings.Repeat("x", 64<<20))); err == nil {
		t.Error("the server read it all")
	}
}

func TestShutdownFinishesTheTransfer(t *testing.T) {
	r := newRig(t, &module{}, nil)
	idle, busy := r.dial().logIn(), r.dial().logIn().address("b@b.example")
	busy.say("DATA", "354")
	go r.stop()
	idle.expect("421")
	busy.say(plainMail+".", "250")
	busy.expect("421")
}
