package smtpin

import (
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"eeb-proxy/transform"
)

func sendRequest(_ transform.Draft, send transform.SendFunc) (transform.Receipt, error) {
	return transform.Receipt{}, send(transform.Mail{From: "praxis@a.example", To: "kasse@k.example", Data: []byte("request\r\n")})
}

func (m *module) count(command string) int {
	return strings.Count("\n"+strings.Join(m.commands, "\n"), "\n"+command)
}

func TestUpstreamNeverHearsRSET(t *testing.T) {
	r := newRig(t, &module{}, sendRequest)
	c := r.dial().logIn()
	c.address("dropped@b.example").say("RSET", "250")
	c.address("anfrage@eeb.invalid").data(plainMail, "250")
	c.address("b@b.example").data(plainMail, "250")
	r.stop()
	if got := strings.Join(r.commands, "\n"); r.count("RSET") > 0 || !strings.Contains(got, "<dropped@b.example>\nQUIT") || len(r.mails) != 2 {
		t.Errorf("upstream got %d mails and\n%s", len(r.mails), got)
	}
}

func TestAForgottenLoginIsRepeated(t *testing.T) {
	for _, at := range []string{"MAIL", "RCPT TO:<b", "RCPT TO:<c", "DATA"} {
		var done atomic.Bool
		r := newRig(t, &module{forgets: func(command string) bool { return strings.HasPrefix(command, at) && !done.Swap(true) }}, nil)
		r.dial().logIn().address("b@b.example", "c@b.example").data(plainMail, "250")
		r.stop()
		const whole = "MAIL FROM:<praxis@a.example>\nRCPT TO:<b@b.example>\nRCPT TO:<c@b.example>\nDATA\nQUIT"
		if got := strings.Join(r.commands, "\n"); !strings.HasSuffix(got, whole) || r.count("AUTH") != 2 || len(r.mails) != 1 {
			t.Errorf("forgotten at %s: upstream got %d mails and\n%s", at, len(r.mails), got)
		}
	}
}

func TestALoginIsRepeatedOnlyOnce(t *testing.T) {
	r := newRig(t, &module{replies: map[string]string{"RCPT TO:<x": "530 log in first\r\n"}}, nil)
	c := r.dial().logIn().address("b@b.example")
	c.say("RCPT TO:<x@b.example>", "451")
	c.say("RCPT TO:<c@b.example>", "451")
	c.data(plainMail, "451")
	if r.stop(); r.count("AUTH") != 2 || len(r.mails) > 0 {
		t.Errorf("upstream got %d mails and %q", len(r.mails), r.commands)
	}
}

func TestACodeAloneIsAReply(t *testing.T) {
	r := newRig(t, &module{replies: map[string]string{
		"greeting": "220\r\n", "EHLO": "250-\r\n250-AUTH PLAIN\r\n250\r\n", "AUTH": "235\r\n", "MAIL": "250\r\n",
		"RCPT TO:<b": "250\r\n", "RCPT TO:<x": "550\r\n", "RCPT TO:<y": "450 \r\n", "DATA": "354\r\n", ".": "250\r\n",
	}}, nil)
	c := r.dial().logIn().address("b@b.example")
	c.say("RCPT TO:<x@b.example>", "550 Das KIM-Clientmodul hat ohne Angabe eines Grundes abgelehnt.")
	c.say("RCPT TO:<y@b.example>", "450 Das KIM-Clientmodul meldet eine Stoerung.")
	c.data(plainMail, "250 Gesendet.")

	r = newRig(t, &module{replies: map[string]string{"AUTH": "535\r\n"}}, nil)
	r.dial().say("AUTH PLAIN "+b64("\x00"+user+"\x00guess"), "535 Die Anmeldung wurde abgelehnt.")
}

func TestANULInALoginIsRefused(t *testing.T) {
	r := newRig(t, &module{}, nil)
	c := r.dial()
	c.say("AUTH PLAIN "+b64("\x00"+user+"\x00other\x00secret"), "501")
	c.say("AUTH LOGIN "+b64(user+"\x00other"), "334")
	c.say(b64("secret"), "501")
	if r.stop(); r.count("AUTH") > 0 {
		t.Errorf("upstream got %q", r.commands)
	}
}

func TestOnlyAcceptedLoginsAreReported(t *testing.T) {
	var heard []string
	r := newRig(t, &module{}, nil, func(o *Options) {
		o.OnLogin = func(username, password string) { heard = append(heard, username, password) }
	})
	c := r.dial()
	c.say("AUTH PLAIN "+b64("\x00"+user+"\x00guess"), "535")
	c.logIn()
	if r.stop(); !slices.Equal(heard, []string{user, "secret"}) {
		t.Errorf("heard %q", heard)
	}
}
