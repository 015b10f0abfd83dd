package upgrade

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	_ "modernc.org/sqlite"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func describe(m e2e.Mail) string {
	return fmt.Sprint("UID ", m.UID, ", ", len(m.Raw), " bytes ", slices.Sorted(slices.Values(m.Flags)))
}

// copyFormat1 moves the journal to yesterday. What the proxy does with a
// request depends on its age, which must not be that of the recording.
func copyFormat1(t *testing.T, dir string) {
	t.Helper()
	if err := os.CopyFS(dir, os.DirFS("testdata/format-1")); err != nil {
		t.Fatal(err)
	}
	index, err := sql.Open("sqlite", filepath.Join(dir, "index.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer index.Close()
	yesterday := time.Now().AddDate(0, 0, -1).UnixNano()
	if _, err := index.Exec(`UPDATE requests SET sent_at = sent_at + (? - (SELECT max(sent_at) FROM requests))`, yesterday); err != nil {
		t.Fatal(err)
	}
}

func TestFormat1(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	network.KIM.Fail(kimsim.Down) // so that the stored hash must let us in
	p := e2e.Configure(t, network)
	copyFormat1(t, p.DataDir())
	p.Start()
	p.Await(`msg="eEB mail stored"`) // before the login, which brings a note
	client := p.IMAP()

	inbox, filed, templates := client.AwaitInbox(4), client.Mails("Überweisungen"), client.Mails("Vorlagen")
	if len(inbox) != 4 || len(filed) != 1 || len(templates) != 1 {
		t.Fatalf("%d mails in the inbox, %d filed and %d templates", len(inbox), len(filed), len(templates))
	}
	// The third mail was inconclusive. Its original is verified again, by a Konnektor that does not know its issuer.
	if replaced := inbox[2]; replaced.UID != 4 || replaced.Status != "invalid" {
		t.Errorf("the third mail has UID %d and is %q", replaced.UID, replaced.Status)
	}
	// That leaves its request without a usable answer.
	if note := inbox[3]; note.Subject != "eEB-Anfrage noch ohne Antwort" || !strings.Contains(note.Text, "Z123456023") {
		t.Errorf("the last mail is %q: %s", note.Subject, note.Text)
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
