package upgrade

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"
	_ "modernc.org/sqlite"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func describe(m e2e.Mail) string {
	flags := slices.DeleteFunc(slices.Sorted(slices.Values(m.Flags)), func(flag imap.Flag) bool { return flag == `\Recent` })
	return fmt.Sprint("UID ", m.UID, ", ", len(m.Raw), " bytes ", flags)
}

// copyStore copies a recorded store, and runs statements on its index.
func copyStore(t *testing.T, name, dir string, statements ...string) {
	t.Helper()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", name))); err != nil {
		t.Fatal(err)
	}
	for _, statement := range statements {
		query(t, dir, statement)
	}
}

// query runs a statement that yields one value or none. The proxy must not be running.
func query(t *testing.T, dir, statement string) (value string) {
	t.Helper()
	index, err := sql.Open("sqlite", filepath.Join(dir, "index.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer index.Close()
	if err := index.QueryRow(statement).Scan(&value); err != nil && !errors.Is(err, sql.ErrNoRows) {
		t.Fatal(err)
	}
	return value
}

// toYesterday moves a column of times so that its latest was yesterday. What the proxy does
// with a record depends on its age, which must not be that of the recording.
func toYesterday(table, column string) string {
	return fmt.Sprintf("UPDATE %s SET %s = %[2]s + (%d - (SELECT max(%[2]s) FROM %[1]s))", table, column, time.Now().AddDate(0, 0, -1).UnixNano())
}

func copyFormat1(t *testing.T, dir string) {
	t.Helper()
	copyStore(t, "format-1", dir, toYesterday("requests", "sent_at"), toYesterday("sources", "collected_at"))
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
	if replaced := inbox[2]; replaced.UID <= 3 || replaced.Status != "invalid" {
		t.Errorf("the third mail has UID %d and is %q", replaced.UID, replaced.Status)
	}
	// That leaves its request without a usable answer.
	if note := inbox[3]; !strings.HasPrefix(note.Subject, "eEB-Anfrage noch ohne Antwort") || !strings.Contains(note.Text, "Z123456023") {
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

func TestFormat1BeforeTheFirstStart(t *testing.T) {
	t.Parallel()
	p := e2e.Configure(t, e2e.Sandbox(t, sandbox.Options{}))
	copyFormat1(t, p.DataDir())
	for command, want := range map[string]string{
		"store check":         "mailboxes: 1, mails: 5, problems: 0",
		"store backup copy":   "backup written",
		"store export export": "5 mails written",
		"store accounts":      sandbox.Address,
		"requests":            "Z123456011",
		"doctor":              "older format",
	} {
		if result := p.Command(strings.Fields(command)...); result.Code != 0 || !strings.Contains(result.Stdout, want) {
			t.Errorf("%s: %+v", command, result)
		}
	}
	for _, dir := range []string{p.DataDir(), filepath.Join(p.Dir, "copy")} {
		if format := query(t, dir, "PRAGMA user_version"); format != "1" {
			t.Errorf("%s has format %s, which the older program cannot open", dir, format)
		}
	}
}
