package handover

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

// buttonPress returns the file that a practice system writes for Erika Mustermann under this number.
func buttonPress(number int) []byte {
	var body []byte
	for _, line := range []string{"921802.10", fmt.Sprint("3000", number), "3101Mustermann", "3102Erika", "310312081964", "310612345 K\x94ln"} {
		body = fmt.Appendf(body, "%03d%s\r\n", len(line)+5, line)
	}
	return fmt.Appendf(nil, "01380006302\r\n0148100%05d\r\n%s", len(body)+27, body)
}

func (s site) writeGDT(name string, content []byte) {
	s.t.Helper()
	succeed(s.t, os.WriteFile(filepath.Join(s.gdt, name), content, 0o600))
}

// readEntry returns a GDT file's values by field id, and fails unless its PDF is there.
func (s site) readEntry(name string) map[string]string {
	s.t.Helper()
	values := map[string]string{}
	for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(s.gdt, name))))) {
		values[line[3:7]] = strings.TrimSpace(values[line[3:7]] + " " + line[7:])
	}
	if pdf, err := os.ReadFile(filepath.Join(s.gdt, filepath.Base(values["6305"]))); !bytes.HasSuffix(bytes.TrimSpace(pdf), []byte("%%EOF")) {
		s.t.Errorf("%s names no whole PDF: %v", name, err)
	}
	return values
}

func TestFromTheButtonToTheChart(t *testing.T) {
	t.Parallel()
	s := newSite(t, "requests.strict = true")
	s.writeGDT("eebpprax.GDT", buttonPress(4711))
	client := s.IMAP()
	draft := client.AwaitMail("Drafts", func(e2e.Mail) bool { return true })
	if !slices.Contains(draft.Flags, imap.FlagDraft) || !strings.Contains(draft.Text, "\nPatientennummer: 4711\n") {
		t.Errorf("flags %q, text:\n%s", draft.Flags, draft.Text)
	}
	filled := bytes.Replace(draft.Raw, []byte("\nKasse:"), []byte("\nKasse: TK"), 1)
	if err := s.Send(filled, e2e.RequestAddress); err == nil || !strings.Contains(err.Error(), "Einwilligung fehlt") {
		t.Fatalf("without consent: %v", err)
	}
	if listed := s.Command("requests").Stdout; strings.Contains(listed, "Mustermann") {
		t.Fatalf("a request has gone out:\n%s", listed)
	}
	s.Request(bytes.Replace(filled, []byte("\nEinwilligung:"), []byte("\nEinwilligung: ja"), 1))

	testenv.Eventually(t, "the chart entry", func() bool { return slices.Contains(visible(s.gdt), "PRAXEEBP.001") })
	entry, facts := s.readEntry("PRAXEEBP.001"), readCertificate(t, s.awaitCertificate())
	if got := []string{entry["8000"], entry["3000"], entry["3101"], entry["3105"]}; !slices.Equal(got, []string{"6310", "4711", "Mustermann", "Z123456011"}) {
		t.Errorf("%q", entry)
	}
	for _, want := range []string{"IK " + facts.KVDT["4111"], "KVNR Z123456011", "." + facts.Period.End[:4]} {
		if !strings.Contains(entry["6220"], want) {
			t.Errorf("%q is missing in %q", want, entry["6220"])
		}
	}
	if names := visible(s.gdt); len(names) != 2 {
		t.Errorf("the folder holds %q", names)
	}
	if log := s.Output(); strings.Contains(log, "Mustermann") || strings.Contains(log, "Z123456011") {
		t.Errorf("patient data in the log:\n%s", log)
	}
}

func TestABadFileGivesANote(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.writeGDT("EEBPPRAX.001", bytes.Replace(buttonPress(1), []byte("12081964"), []byte("31021964"), 1))
	client := s.IMAP()
	if note := client.AwaitMail("INBOX", func(m e2e.Mail) bool { return strings.Contains(m.Subject, "GDT") }); !strings.Contains(note.Text, "Feld 3103 (Geburtsdatum)") {
		t.Error(note.Text)
	}
	testenv.Eventually(t, "the file to be set aside", func() bool { return len(visible(filepath.Join(s.gdt, "unlesbar"))) == 1 })
	if drafts := client.Mails("Drafts"); len(drafts) > 0 {
		t.Errorf("a draft:\n%s", drafts[0].Text)
	}
}

func TestAFileWaitsForTheFirstLogin(t *testing.T) {
	t.Parallel()
	s := configureSite(t, e2e.Sandbox(t, sandbox.Options{}), "kim.logins = []")
	s.writeGDT("EEBPPRAX.001", buttonPress(1))
	s.Start()
	s.Await("the practice has no mailbox yet")
	s.IMAP().AwaitMail("Drafts", func(m e2e.Mail) bool { return strings.Contains(m.Text, "Mustermann") })
}
