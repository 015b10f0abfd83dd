package upgrade

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/store"
)

const format2View = "testdata/format-2/view.txt"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// folders is what staff see of the recorded mail. The template is left out, as an upgrade renews it.
func folders(t *testing.T, p *e2e.Proxy) string {
	t.Helper()
	var text strings.Builder
	client := p.IMAP()
	for _, folder := range []string{"INBOX", "Überweisungen", "Trash"} {
		selected, err := client.Select(folder, nil).Wait()
		must(t, err)
		fmt.Fprintln(&text, folder, selected.UIDValidity)
		for _, mail := range client.Mails(folder) {
			if !strings.Contains(mail.Header.Get("From"), "hinweis@") { // A later version may have notes of its own.
				fmt.Fprintf(&text, "  %s %.8x\n", describe(mail), sha256.Sum256(mail.Raw))
			}
		}
	}
	return text.String()
}

// view adds what the practice system sees.
func view(t *testing.T, p *e2e.Proxy, kim *kimsim.Server) string {
	t.Helper()
	var text strings.Builder
	text.WriteString(folders(t, p))
	kim.Fail(kimsim.Healthy) // It has none of the recorded mail.
	originals := p.Originals(false)
	for _, uidl := range slices.Sorted(maps.Keys(originals)) {
		fmt.Fprintf(&text, "original %s %.8x\n", uidl, sha256.Sum256(originals[uidl]))
	}
	return text.String()
}

func copyFormat2(t *testing.T, p *e2e.Proxy, statements ...string) {
	copyStore(t, "format-2", p.DataDir(), append(statements, toYesterday("requests", "sent_at"), toYesterday("accounts", "password_confirmed_at"),
		toYesterday("sources", "collected_at"), toYesterday("sources", "offered_at"))...)
}

// In the recording, staff have filed and deleted some mail, and the practice system has deleted one of five.
func TestFormat2(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	network.KIM.Fail(kimsim.Down) // so that the stored hash must let us in
	p := e2e.Configure(t, network, e2e.OriginalPort)
	copyFormat2(t, p)
	if format := query(t, p.DataDir(), "PRAGMA user_version"); format != "2" {
		t.Fatalf("the recording has format %s", format)
	}
	p.Start()
	want, err := os.ReadFile(format2View)
	must(t, err)
	if got := view(t, p, network.KIM); got != string(want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	requests := strings.Join(strings.Fields(p.Command("requests").Stdout), " ")
	if !strings.Contains(requests, "answered valid KVNR Z123456011") || !strings.Contains(requests, "refused 100 KVNR Z123456148") {
		t.Errorf("requests: %s", requests)
	}
	p.CheckStore()
}

func TestFormat2DeletionsStayHiddenAndNeverReachKIM(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	kim := network.KIM
	kim.Deliver(sandbox.Practice, e2e.Letter("eins", 300))
	kim.Deliver(sandbox.Practice, e2e.Letter("zwei", 300))
	atKIM := kim.Mails(sandbox.Practice)
	uidls := slices.Sorted(maps.Keys(atKIM))
	deleted, offered := uidls[0], uidls[1]
	p := e2e.Configure(t, network, e2e.OriginalPort, "kim.follow_deletions = true\nkim.poll = '100ms'")
	copyFormat2(t, p, "UPDATE sources SET upstream_id = '"+deleted+"' WHERE offer = 2",
		"UPDATE sources SET upstream_id = '"+offered+"', offered_as = '"+offered+"' WHERE id = (SELECT max(id) FROM sources)")
	p.Start()

	got := p.Originals(false)
	if len(got) != 4 || got[deleted] != nil || !bytes.Equal(got[offered], atKIM[offered]) {
		t.Errorf("the port offers %q", slices.Sorted(maps.Keys(got)))
	}
	sessions := kim.Sessions()
	testenv.Eventually(t, "three polls", func() bool { return kim.Sessions() >= sessions+3 })
	if kim.Count(sandbox.Practice) != 2 || kim.Retrs() != 1 { // A deletion would begin with a download.
		t.Errorf("KIM has %d mails after %d downloads", kim.Count(sandbox.Practice), kim.Retrs())
	}

	c, err := p.POP3("pop3_original")
	must(t, err)
	defer c.Close()
	must(t, c.Delete(1))
	must(t, c.Quit())
	if got := p.Originals(false); len(got) != 3 || got[c.Entries[0].UID] != nil {
		t.Errorf("after a deletion the port offers %q", slices.Sorted(maps.Keys(got)))
	}
	p.Stop()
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
	for _, recording := range []string{"format-1", "format-2", "format-3"} {
		if !slices.Equal(upgraded(recording), want) {
			t.Errorf("%s ends in another schema than a new store: a change needs a new format", recording)
		}
	}
}

var comments = regexp.MustCompile(`--.*`)
