package upgrade

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/store"
)

var record = flag.Bool("record", false, "record testdata/format-2 anew; only before that format is released")

const format2View = "testdata/format-2/view.txt"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// view is what clients see of the recorded mail.
func view(t *testing.T, p *e2e.Proxy) string {
	t.Helper()
	var text strings.Builder
	client := p.IMAP()
	for _, folder := range []string{"INBOX", "Überweisungen", "Trash", "Vorlagen"} {
		selected, err := client.Select(folder, nil).Wait()
		must(t, err)
		fmt.Fprintln(&text, folder, selected.UIDValidity)
		for _, mail := range client.Mails(folder) {
			if !strings.Contains(mail.Header.Get("From"), "hinweis@") { // A later version may have notes of its own.
				fmt.Fprintf(&text, "  %s %.8x\n", describe(mail), sha256.Sum256(mail.Raw))
			}
		}
	}
	originals := p.Originals(false)
	for _, uidl := range slices.Sorted(maps.Keys(originals)) {
		fmt.Fprintf(&text, "original %s %.8x\n", uidl, sha256.Sum256(originals[uidl]))
	}
	return text.String()
}

// recordFormat2 leaves a store in which the practice system and staff have each dealt with some of the mail.
func recordFormat2(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network, e2e.OriginalPort, "kim.poll = '100ms'")
	client := p.IMAP()
	p.Request(e2e.DraftFor(insurersim.NotInsured))
	client.AwaitInbox(1)
	p.Originals(true)
	p.Request(e2e.DraftFor(insurersim.Insured))
	for i := range 3 {
		client.AwaitInbox(2 + i)
		network.KIM.Deliver(sandbox.Practice, e2e.Letter(fmt.Sprint("Brief ", i), 300))
	}
	client.AwaitInbox(5)
	must(t, client.Create("Überweisungen", nil).Wait())
	for uid, flags := range map[imap.UID][]imap.Flag{2: {imap.FlagSeen, "erledigt"}, 5: {imap.FlagDeleted}} {
		must(t, client.Store(imap.UIDSetNum(uid), &imap.StoreFlags{Op: imap.StoreFlagsAdd, Flags: flags}, nil).Close())
	}
	must(t, client.Expunge().Close())
	for uid, folder := range map[imap.UID]string{3: "Überweisungen", 4: "Trash"} {
		_, err := client.Move(imap.UIDSetNum(uid), folder).Wait()
		must(t, err)
	}
	testenv.Eventually(t, "four originals", func() bool { return len(p.Originals(false)) == 4 })
	seen := view(t, p)
	p.Stop()

	const dir = "testdata/format-2"
	must(t, errors.Join(os.RemoveAll(dir), os.CopyFS(filepath.Join(dir, "mail"), os.DirFS(filepath.Join(p.DataDir(), "mail")))))
	query(t, p.DataDir(), "VACUUM INTO '"+dir+"/index.db'")
	must(t, os.WriteFile(format2View, []byte(seen), 0o600))
}

func TestFormat2(t *testing.T) {
	if *record {
		recordFormat2(t)
	}
	network := e2e.Sandbox(t, sandbox.Options{})
	network.KIM.Fail(kimsim.Down) // so that the stored hash must let us in
	p := e2e.Configure(t, network, e2e.OriginalPort)
	copyStore(t, "format-2", p.DataDir(), toYesterday("requests", "sent_at"), toYesterday("accounts", "password_confirmed_at"),
		toYesterday("sources", "collected_at"), toYesterday("sources", "offered_at"))
	if format := query(t, p.DataDir(), "PRAGMA user_version"); format != "2" {
		t.Fatalf("the recording has format %s", format)
	}
	p.Start()
	want, err := os.ReadFile(format2View)
	must(t, err)
	if got := view(t, p); got != string(want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	requests := strings.Join(strings.Fields(p.Command("requests").Stdout), " ")
	if !strings.Contains(requests, "answered valid KVNR Z123456011") || !strings.Contains(requests, "refused 100 KVNR Z123456148") {
		t.Errorf("requests: %s", requests)
	}
	p.CheckStore()
}

// A script that is changed after a release would not reach the stores that exist.
func TestRecordedFormatsUpgradeToTheSchemaOfANewStore(t *testing.T) {
	const schema = "SELECT group_concat(sql, char(10) ORDER BY name) FROM sqlite_schema"
	upgraded := func(recording string) []string {
		dir := t.TempDir()
		if recording != "" {
			copyStore(t, recording, dir)
		}
		s, err := store.Open(dir)
		must(t, err)
		must(t, s.Close())
		return strings.Fields(comments.ReplaceAllString(query(t, dir, schema), ""))
	}
	want := upgraded("")
	for _, recording := range []string{"format-1", "format-2"} {
		if !slices.Equal(upgraded(recording), want) {
			t.Errorf("%s ends in another schema than a new store: a change needs a new format", recording)
		}
	}
}

var comments = regexp.MustCompile(`--.*`)
