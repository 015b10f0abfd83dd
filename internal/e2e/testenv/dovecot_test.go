package testenv

import (
	"fmt"
	"net/url"
	"os/exec"
	"testing"
)

func TestDovecot(t *testing.T) {
	const address = "praxis@test.kim.telematik-test"
	curl := Program(t, "curl")
	d := Dovecot(t)
	login := url.UserPassword(address+"#mail.example:995#M1#eeb#W1", DovecotPassword)
	get := func(scheme, rest string, args ...string) (string, error) {
		args = append(args, "-sS", "--noproxy", "*", "--cacert", d.CertFile, scheme+"://"+login.String()+"@"+rest)
		out, err := exec.Command(curl, args...).CombinedOutput()
		return string(out), err
	}
	mail := func(n int) string { return fmt.Sprintf("Subject: %d\r\n\r\ntext\r\n", n) }
	for n := 1; n <= 12; n++ {
		d.Deliver(t, address, []byte(mail(n)))
	}
	d.Deliver(t, "other@test.kim.telematik-test", []byte(mail(0)))

	for scheme, rest := range map[string]string{
		"pop3": d.POP3 + "/11", "pop3s": d.POP3S + "/11",
		"imap": d.IMAP + "/INBOX;UID=11", "imaps": d.IMAPS + "/INBOX;UID=11",
	} {
		if got, err := get(scheme, rest); err != nil || got != mail(11) {
			t.Errorf("%s: got %q, %v", scheme, got, err)
		}
	}
	if n := d.Count(t, address); n != 12 {
		t.Errorf("Count = %d, want 12", n)
	}

	before, _ := get("imap", d.IMAP, "-X", "STATUS INBOX (UIDVALIDITY)")
	d.ResetUIDValidity(t, address)
	if after, err := get("imap", d.IMAP, "-X", "STATUS INBOX (UIDVALIDITY)"); err != nil || after == before {
		t.Errorf("before the reset %q, after it %q, %v", before, after, err)
	}

	login = url.UserPassword(login.Username(), "wrong")
	if got, err := get("pop3", d.POP3); err == nil {
		t.Errorf("a wrong password gave %q", got)
	}
}

func BenchmarkDovecotDeliver(b *testing.B) {
	d := Dovecot(b)
	mail := make([]byte, 2048)
	for b.Loop() {
		d.Deliver(b, "praxis@test.kim.telematik-test", mail)
	}
}
