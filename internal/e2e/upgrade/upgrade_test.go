package upgrade

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func describe(m e2e.Mail) string {
	return fmt.Sprint("UID ", m.UID, ", ", len(m.Raw), " bytes ", slices.Sorted(slices.Values(m.Flags)))
}

func TestFormat1(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	network.KIM.Fail(kimsim.Down) // so that the stored hash must let us in
	p := e2e.Configure(t, network, "requests.journal_days = 3650")
	if err := os.CopyFS(p.DataDir(), os.DirFS("testdata/format-1")); err != nil {
		t.Fatal(err)
	}
	p.Start()
	client := p.IMAP()

	// The third mail was inconclusive. Its original is verified again, by a Konnektor that does not know its issuer.
	replaced := client.AwaitMail("INBOX", func(m e2e.Mail) bool { return m.Status == "invalid" })
	inbox, filed := client.Mails("INBOX"), client.Mails("Überweisungen")
	if len(inbox) != 3 || replaced.UID != 4 || len(filed) != 1 || len(client.Mails("Vorlagen")) != 1 {
		t.Fatalf("%d mails in the inbox, the last with UID %d, and %d filed", len(inbox), replaced.UID, len(filed))
	}
	for want, mail := range map[string]e2e.Mail{
		`UID 1, 19161 bytes [$EEB-valid \Seen erledigt]`: inbox[0],
		`UID 2, 7663 bytes [$EEB-refused]`:               inbox[1],
		`UID 1, 25 bytes [\Flagged]`:                     filed[0],
	} {
		if got := describe(mail); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if selected, err := client.Select("INBOX", nil).Wait(); err != nil || selected.UIDValidity != 1797736304 {
		t.Errorf("the inbox is %+v, %v", selected, err)
	}
	requests := strings.Join(strings.Fields(p.Command("requests").Stdout), " ")
	if !strings.Contains(requests, "answered valid KVNR Z123456011") || !strings.Contains(requests, "refused 100 KVNR Z123456148") {
		t.Errorf("requests: %s", requests)
	}
	p.CheckStore()
}
