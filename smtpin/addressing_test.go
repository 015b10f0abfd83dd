package smtpin

import (
	"slices"
	"strings"
	"testing"
)

const fields = "\r\n\r\nKasse: TK\r\nKVNR: Z123456011\r\nEinwilligung: ja\r\n"

func TestNoMistypedAddressGoesUpstream(t *testing.T) {
	r := newRig(t, &module{}, sendRequest)
	c := r.dial().logIn().address()
	for _, to := range []string{"anfrag@eeb.invalid", "x@y.INVALID", "x@y.invalid.", "anfrage@eeb.invalid.de", "anfrage@eeb.invaild", "anfrage@eeb.invali"} {
		if got := c.say("RCPT TO:<"+to+">", "550"); !strings.Contains(got, "an anfrage@eeb.invalid") {
			t.Errorf("%s: no advice in %q", to, got)
		}
	}
	c.say("RSET", "250")
	if r.stop(); r.count("RCPT") > 0 {
		t.Errorf("upstream got %q", r.commands)
	}
}

func TestADraftStaysBackFromTheOtherRecipients(t *testing.T) {
	r := newRig(t, &module{}, sendRequest)
	c := r.dial().logIn()
	for mail, want := range map[string]string{"Subject: Frage" + fields: "550", plainMail: "250"} {
		c.address("b@b.example").say("RCPT TO:<anfrag@eeb.invalid>", "550")
		c.data(mail, want)
	}
	if r.stop(); !slices.Equal(r.mails, []string{stamp + plainMail}) {
		t.Errorf("upstream got %q", r.mails)
	}
}

func TestOutlooksQuotedAddressIsARequest(t *testing.T) {
	r := newRig(t, &module{}, sendRequest)
	r.dial().logIn().address("'anfrage@eeb.invalid'").data(plainMail, "250 2.0.0 eEB-Anfrage")
	if r.stop(); r.count("RCPT") != 1 || !slices.Equal(r.mails, []string{"request\r\n"}) {
		t.Errorf("upstream got %q and %q", r.commands, r.mails)
	}
}

func TestStrictKeepsBackWhatLooksLikeARequest(t *testing.T) {
	for strict, want := range map[bool]string{true: "554 5.6.0 Nicht gesendet: Die Mail sieht wie eine eEB-Anfrage aus", false: "250"} {
		c := newRig(t, &module{}, nil, func(o *Options) { o.Strict = strict }).dial().logIn()
		c.address("kasse@k.example").data("Subject: eEB Mustermann"+fields, want)
		c.address("kasse@k.example").data("Subject: Frage zur eEB\r\n\r\nWie geht das?\r\n", "250")
		c.address("kasse@k.example").data("Subject: Befund"+fields, "250")
	}
}

func TestWithoutARequesterDraftsAreRefused(t *testing.T) {
	r := newRig(t, &module{}, nil, func(o *Options) { *o = Options{Upstream: o.Upstream, InsecureAuth: true} })
	c := r.dial().logIn()
	c.address("anfrage@eeb.invalid").data(plainMail, "554")
	c.address("b@b.example").data(plainMail, "250")
	if r.stop(); len(r.mails) != 1 || !strings.HasPrefix(r.mails[0], "X-KIM-Middleware: eeb-proxy;") {
		t.Errorf("upstream got %q", r.mails)
	}
}
