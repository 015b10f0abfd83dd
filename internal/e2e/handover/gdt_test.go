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
	return export("921802.10", fmt.Sprint("3000", number), "3101Mustermann", "3102Erika", "310312081964", "310612345 K\x94ln")
}

// export returns a record of these fields, each an id and its value.
func export(fields ...string) []byte {
	var body []byte
	for _, line := range fields {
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

func TestOnlyThePatientsOwnChartGetsTheEEB(t *testing.T) {
	t.Parallel()
	s := configureSiteWith(t, e2e.Sandbox(t, sandbox.Options{}), table{"exported_only": true}, "requests.strict = true")
	s.writeGDT("EEBP_PRAX_4711.GDT", export("30004711", "3101Lehnert", "3102Klaus", "310302011950"))
	s.writeGDT("EEBP_PRAX_1207.GDT", export("8315EEB_PROX", "8316PRAXIS01", "300001207", "3101Must?rmann", "3102Eri?a", "310312081964",
		"3105Z123456011", "4111105177505", "8402SONS07"))
	s.Start()
	draft := s.IMAP().AwaitMail("Drafts", func(m e2e.Mail) bool { return strings.Contains(m.Text, "01207") })
	s.awaitLog("draft made from a GDT file", 2)
	s.Stop() // The exports outlast a restart.
	s.Start()

	for number, want := range map[string]string{"4711": "unter der Patientennummer 4711 eine andere Person", "4171": "4171 wurde von Hand eingetragen"} {
		s.Request(e2e.Draft("Kasse: TK\nKVNR: Z123456011\nEinwilligung: ja\nPatientennummer: " + number))
		s.IMAP().AwaitMail("INBOX", func(m e2e.Mail) bool { return strings.Contains(strings.Join(strings.Fields(m.Text), " "), want) })
	}
	s.Request(bytes.Replace(draft.Raw, []byte("\nEinwilligung:"), []byte("\nEinwilligung: ja"), 1))
	testenv.Eventually(t, "the chart entry", func() bool { return slices.Contains(visible(s.gdt), "PRAXEEBP.001") })
	entry := s.readEntry("PRAXEEBP.001") // An entry for one of the others would have had this name.
	if got := []string{entry["3000"], entry["8315"], entry["8316"], entry["8402"]}; !slices.Equal(got, []string{"01207", "PRAXIS01", "EEB_PROX", "SONS07"}) {
		t.Errorf("%q", entry)
	}
}

func TestAWaitingEntryStaysOutOfAChartThatChangedHands(t *testing.T) {
	t.Parallel()
	s := configureSiteWith(t, e2e.Sandbox(t, sandbox.Options{}), table{"fixed_name": true})
	s.writeGDT("PRAXEEBP.gdt", nil) // not read yet, so entries wait
	s.Start()
	for i, number := range []int{4711, 4712} {
		s.Request(e2e.Draft(fmt.Sprint("Kasse: TK\nKVNR: Z123456011\nEinwilligung: ja\nPatientennummer: ", number)))
		s.awaitLog("status=valid", i+1)
	}
	s.writeGDT("EEBPPRAX.001", export("300004711", "3101Lehnert", "3102Klaus", "310302011950"))
	s.writeGDT("EEBPPRAX.002", buttonPress(4712))
	s.awaitLog("draft made from a GDT file", 2)
	succeed(t, os.Remove(filepath.Join(s.gdt, "PRAXEEBP.gdt")))

	note := s.IMAP().AwaitMail("INBOX", func(m e2e.Mail) bool { return strings.HasPrefix(m.Subject, "Kein Eintrag") })
	testenv.Eventually(t, "the other entry", func() bool { return slices.Contains(visible(s.gdt), "PRAXEEBP.gdt") })
	if number := s.readEntry("PRAXEEBP.gdt")["3000"]; number != "4712" || !strings.Contains(note.Text, "Mustermann") || !strings.Contains(note.Text, "4711") {
		t.Errorf("an entry for %s, and this note:\n%s", number, note.Text)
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
