package clients

import (
	"bytes"
	"fmt"
	"path/filepath"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
)

const fetchmailrc = `set invisible
poll 127.0.0.1 service %s protocol %s auth password
  user "%s" password "%s" sslproto "" no rewrite mda "cat >> fetched" %s
`

func TestFetchmailGetsEachMailOnce(t *testing.T) {
	const gotMail, noMail = 0, 1
	for listener, protocol := range map[string]string{"pop3": "pop3 uidl", "imap": "imap"} {
		for option, left := range map[string]int{"keep": 3, "nokeep": 0} {
			t.Run(listener+" "+option, func(t *testing.T) {
				d := newDesk(t, "fetchmail")
				d.write(".fetchmailrc", fmt.Appendf(nil, fetchmailrc, d.port(listener), protocol, sandbox.POP3User, sandbox.Password, option))
				fetch := func(code int) { d.run(code, "", d.program, "--pidfile", filepath.Join(d.home, "pid")) }
				client := d.IMAP()
				mails := [][]byte{d.post("Erster"), d.post("Zweiter")}
				client.ExpectInbox(mails...)
				fetch(gotMail)
				fetch(noMail)
				mails = append(mails, d.post("Dritter"))
				client.AwaitMail("INBOX", func(m e2e.Mail) bool { return m.Subject == "Dritter" })
				fetch(gotMail)

				if got := d.read("fetched")[filepath.Join(d.home, "fetched")]; !bytes.Equal(got, withLF(bytes.Join(mails, nil))) {
					t.Errorf("fetchmail delivered:\n%s", got)
				}
				client.ExpectInbox(mails[:left]...)
				if count := d.network.KIM.Count(sandbox.Practice); count != len(mails) {
					t.Errorf("upstream is left with %d mails", count)
				}
			})
		}
	}
}
