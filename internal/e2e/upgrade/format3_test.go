package upgrade

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
)

// withGDT gives the sandbox's first practice a GDT folder.
func withGDT(t *testing.T, network *sandbox.Sandbox) string {
	_, practices, found := strings.Cut(network.Config(), "[[practice]]")
	if !found {
		t.Fatal("the sandbox has no practice")
	}
	return "[[practice]]\ngdt.folder = 'gdt'" + practices
}

// In the recording, Erika Mustermann has a valid eEB, and the practice system has exported 4711 as Klaus Lehnert.
// It has also deleted one letter, which KIM still has.
func TestFormat3(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	network.KIM.Deliver(sandbox.Practice, e2e.Letter("eins", 300))
	deleted := slices.Collect(maps.Keys(network.KIM.Mails(sandbox.Practice)))[0]
	network.KIM.Fail(kimsim.Down) // so that the stored hash must let us in
	p := e2e.Configure(t, network, e2e.OriginalPort, withGDT(t, network))
	copyStore(t, "format-3", p.DataDir(), toYesterday("requests", "sent_at"), toYesterday("requests", "answered_at"),
		toYesterday("accounts", "password_confirmed_at"), toYesterday("sources", "collected_at"),
		toYesterday("pickups", "changed_at"), toYesterday("patients", "exported_at"),
		"UPDATE sources SET upstream_id = '"+deleted+"' WHERE upstream_id IN (SELECT upstream_id FROM pickups WHERE deleted)",
		"UPDATE pickups SET upstream_id = '"+deleted+"' WHERE deleted")
	if format := query(t, p.DataDir(), "PRAGMA user_version"); format != "3" {
		t.Fatalf("the recording has format %s", format)
	}
	p.Start()
	want, err := os.ReadFile("testdata/format-3/view.txt")
	must(t, err)
	if got := view(t, p, network.KIM); got != string(want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}

	client := p.IMAP()
	client.AwaitMail("eEB-Anfragen", func(m e2e.Mail) bool {
		return strings.Contains(m.Text, "Mustermann") && strings.Contains(m.Text, "Z123456148")
	})
	p.Request(e2e.Draft("Kasse: TK\nKVNR: Z123456011\nEinwilligung: ja\nPatientennummer: 4711"))
	answer := client.AwaitMail("INBOX", func(m e2e.Mail) bool { return strings.Contains(m.Text, "4711") })
	if text := strings.Join(strings.Fields(answer.Text), " "); !strings.Contains(text, "Patientennummer 4711 eine andere Person") {
		t.Errorf("the export is forgotten:\n%s", answer.Text)
	}
	p.CheckStore()
}
