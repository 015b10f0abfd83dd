package mailbox

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/server/pop3"
)

func TestPortBeforeDovecot(t *testing.T) {
	onEachScheme(t, func(t *testing.T, scheme string) {
		s := newSite(t, scheme, e2e.OriginalPort, followDeletions, noPoll)
		s.Password = testenv.DovecotPassword
		_, err := e2e.DialPOP3(s.Addrs["pop3_original"], sandbox.POP3User, "falsch")
		if reply, ok := errors.AsType[*pop3.Error](err); !ok || *reply != (pop3.Error{Code: "AUTH", Text: "Authentication failed."}) {
			t.Errorf("a wrong password: %v", err)
		}
		if got := s.Originals(false); len(got) > 0 {
			t.Errorf("%d mails in an empty mailbox", len(got))
		}
		letters := [][]byte{s.post("eins"), s.post("zwei")}
		c, err := s.POP3("pop3_original")
		must(t, err)
		defer c.Close()
		sizes, err := c.Sizes()
		if err != nil || len(c.Entries) != len(letters) {
			t.Fatalf("listed %v, %v", c.Entries, err)
		}
		for i, entry := range c.Entries {
			header, _, _ := bytes.Cut(letters[i], []byte("\r\n\r\n"))
			for lines, body := range []string{"", ".\r\n"} {
				var top bytes.Buffer
				if must(t, c.Top(entry.Number, lines, &top, time.Minute)); top.String() != string(header)+"\r\n\r\n"+body {
					t.Errorf("TOP %d %d: %q", entry.Number, lines, &top)
				}
			}
			if mail, err := c.Mail(entry); err != nil || !bytes.Equal(mail, letters[i]) || sizes[entry.Number] != int64(len(mail)) {
				t.Errorf("mail %d has %d bytes and is listed with %d: %v", entry.Number, len(mail), sizes[entry.Number], err)
			}
		}
		must(t, errors.Join(c.Delete(1), c.Quit()))
		testenv.Eventually(t, "the deletion", func() bool { return s.dovecot.Count(t, sandbox.Address) == 1 })
		s.logIn().ExpectInbox(letters...)
	})
}
