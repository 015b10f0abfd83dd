package clients

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

const muttrc = `set from = "%s"
set hostname = praxis.test
set smtp_url = "smtp://%s@%s"
set smtp_pass = "%[6]s"
set imap_user = "%[4]s"
set imap_pass = "%[6]s"
set folder = "imap://%[5]s/"
set spoolfile = +INBOX
set record = +Sent
set ssl_starttls = no
set ssl_force_tls = no
set pipe_decode = yes
set wait_key = no
set sleep_time = 0
`

func TestMuttSendsADraftAndReadsTheCertificate(t *testing.T) {
	d := newDesk(t, "mutt")
	d.write(".muttrc", fmt.Appendf(nil, muttrc,
		sandbox.Address, url.QueryEscape(sandbox.SMTPUser), d.Addrs["smtp"], sandbox.POP3User, d.Addrs["imap"], sandbox.Password))
	person := insurersim.PersonFor(insurersim.Insured).Person
	d.run(0, string(withLF([]byte(sandbox.DraftText(person)))), d.program, "-n", "-s", "eEB", e2e.RequestAddress)
	client := d.IMAP()
	client.AwaitInbox(1)
	if copies := client.Mails("Sent"); len(copies) != 1 || copies[0].Subject != "eEB" {
		t.Errorf("Sent holds %d mails, and not the draft", len(copies))
	}

	// mutt reads mail only on a terminal. The keys open the mail, pipe it as shown, and quit.
	d.run(0, "", testenv.Program(t, "script"), "-qec", d.program+` -n -e 'push "<display-message><pipe-message>cat >shown<enter><exit><quit>"'`, "/dev/null")
	shown := string(d.read("shown")[filepath.Join(d.home, "shown")])
	answer := client.Mails("INBOX")[0]
	verdict, _, _ := strings.Cut(answer.Text, "\n")
	for _, want := range []string{verdict, person.KVNR, person.Family, "Techniker Krankenkasse"} {
		if !strings.Contains(shown, want) {
			t.Errorf("mutt does not show %q:\n%s", want, shown)
		}
	}
	if answer.Status != "valid" || !slices.Contains(answer.Flags, imap.FlagSeen) {
		t.Errorf("the answer is %q and has the flags %q", answer.Status, answer.Flags)
	}
}
