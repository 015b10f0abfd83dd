package handover

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/store"
)

var (
	containers = []string{"AllgemeineVersicherungsdaten.xml", "GeschuetzteVersichertendaten.xml", "PersoenlicheVersichertendaten.xml"}
	allFiles   = append(slices.Clone(containers), "bundle.xml", "certificate.p7s", "eeb.json", "original.eml", "summary.pdf")
)

type facts struct {
	summary.Inspection
	Verdict string
	KVDT    map[string]string
}

// readCertificate fails unless the subfolder is whole.
func readCertificate(t *testing.T, dir string) (f facts) {
	t.Helper()
	names := visible(dir)
	if !slices.EqualFunc(slices.SortedFunc(slices.Values(names), byFoldedName), slices.SortedFunc(slices.Values(allFiles), byFoldedName), strings.EqualFold) {
		t.Fatalf("%s holds %q", dir, names)
	}
	succeed(t, json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "eeb.json"))), &f))
	if f.ID != filepath.Base(dir) || f.Status != "valid" || f.Verdict != "valid" || f.Signer == "" {
		t.Errorf("%s describes %+v", dir, f)
	}
	return f
}

func byFoldedName(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) }

func draftWithNumber(outcome insurersim.Outcome, number int) []byte {
	return e2e.Draft(fmt.Sprintf("%s\r\nPatientennummer: %d\r\n", sandbox.DraftText(insurersim.PersonFor(outcome).Person), number))
}

func expectSchemaValid(t *testing.T, dir string) {
	t.Helper()
	paths := slices.DeleteFunc(must(filepath.Glob(filepath.Join(dir, "*.xml"))), func(path string) bool { return filepath.Base(path) == "bundle.xml" })
	arguments := append([]string{"--noout", "--nonet", "--schema", testenv.Shared(t, "konnektor/schemas/fa/vsds/Schema_VSD.xsd")}, paths...)
	if result := e2e.Run(t, dir, "", testenv.Program(t, "xmllint"), arguments...); result.Code != 0 || len(paths) == 0 {
		t.Errorf("%d containers: %+v", len(paths), result)
	}
}

func TestFolderHoldsTheCertificateAndItsFacts(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.Request(draftWithNumber(insurersim.InsuredRSA, 4711))
	dir := s.awaitCertificate()
	read := func(name string) []byte { return must(os.ReadFile(filepath.Join(dir, name))) }

	f := readCertificate(t, dir)
	got := []string{f.PatientNumber, f.KVDT["3119"], f.KVDT["3102"], f.KVDT["3103"], f.KVDT["3104"], f.KVDT["4112"], f.KVDT["4109"]}
	if want := []string{"4711", "Z123456023", "Jürgen", "19480229", "Dr.", "1", ""}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if !bytes.Equal(must(cms.Parse(read("certificate.p7s"))).Content, read("bundle.xml")) {
		t.Error("bundle.xml is not what was signed")
	}
	if !slices.ContainsFunc(slices.Collect(maps.Values(s.network.KIM.Mails(sandbox.Practice))), func(mail []byte) bool { return bytes.Equal(mail, read("original.eml")) }) {
		t.Error("original.eml is none of KIM's mails")
	}
	if !bytes.HasPrefix(read("summary.pdf"), []byte("%PDF-")) {
		t.Error("summary.pdf is no PDF")
	}
	expectSchemaValid(t, dir)
}

func TestPublishedContainersAreValidAgainstTheSchema(t *testing.T) {
	t.Parallel()
	paths := must(filepath.Glob(filepath.Join(testenv.Shared(t, "real/bundles"), "*.xml")))
	if len(paths) == 0 {
		t.Fatal("no bundles")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			v := &summary.Verified{Report: summary.Report{Certificate: must(fhir.ParseCertificate(must(os.ReadFile(path))))}}
			dir := t.TempDir()
			for _, file := range must(handover.FolderFiles(v, nil, nil)) {
				succeed(t, os.WriteFile(filepath.Join(dir, file.Name), file.Content, 0o600))
			}
			expectSchemaValid(t, dir)
		})
	}
}

func TestOnlyValidCertificatesOfThePracticeAreHandedOver(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	others := []insurersim.Outcome{insurersim.Altered, insurersim.Revoked, insurersim.DoctorSigned, insurersim.ForgedStatus, insurersim.NotInsured}
	for _, outcome := range others {
		s.Request(e2e.DraftFor(outcome))
	}
	s.awaitLog("eEB mail stored", len(others))

	// Without the Konnektor, the next answer is unchecked at first.
	s.network.KIM.Fail(kimsim.Undecryptable)
	s.Request(e2e.DraftFor(insurersim.Insured))
	s.network.Konnektor.Fail(konnektorsim.Down)
	s.network.KIM.Fail(kimsim.Healthy)
	s.Await("status=unchecked")
	if names := visible(s.folder); len(names) > 0 {
		t.Errorf("handed over: %q", names)
	}
	s.network.Konnektor.Fail(konnektorsim.Healthy)
	dir := s.awaitCertificate()
	if f := readCertificate(t, dir); f.KVDT["3119"] != "Z123456011" {
		t.Errorf("handed over: %+v", f)
	}

	// Another site of the same sandbox gets that mail in a mailbox that is not the practice's.
	mail := must(os.ReadFile(filepath.Join(dir, "original.eml")))
	stranger := kimsim.Account{Address: sandbox.Address, Server: "mail.anderer.telematik-test", Password: "anders"}
	s.network.KIM.Deliver(stranger, mail)
	other := configureSite(t, s.network, "kim.logins = []")
	other.Start()
	must(other.Login(strings.Replace(sandbox.POP3User, sandbox.Provider, stranger.Server, 1), stranger.Password))
	other.Await("status=valid")
	other.Stop()
	if waiting := other.waiting(); len(waiting)+len(visible(other.folder)) > 0 {
		t.Errorf("a stranger's mail is handed over: %+v, %q", waiting, visible(other.folder))
	}
}

func (s site) waiting() []store.WaitingHandover {
	stored := must(store.OpenReadOnly(s.DataDir()))
	defer stored.Close()
	return must(stored.WaitingHandovers())
}

func TestUnreachableFolderDelaysNoMail(t *testing.T) {
	t.Parallel()
	s := configureSite(t, e2e.Sandbox(t, sandbox.Options{}))
	succeed(t, os.WriteFile(s.folder, nil, 0o600))
	s.Start()
	s.Request(e2e.DraftFor(insurersim.Insured))
	s.IMAP().AwaitMail("INBOX", func(m e2e.Mail) bool { return m.Status == "valid" })
	testenv.Eventually(t, "the reason", func() bool {
		waiting := s.waiting()
		return len(waiting) == 1 && strings.Contains(waiting[0].Failure, "not a folder")
	})
	succeed(t, os.Remove(s.folder))
	readCertificate(t, s.awaitCertificate())
}

func TestAnotherPersonsCertificateHasNoPatientNumber(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.Request(draftWithNumber(insurersim.OtherPatient, 4711))
	if f := readCertificate(t, s.awaitCertificate()); f.PatientNumber != "" || len(f.Warnings) == 0 {
		t.Errorf("%+v", f)
	}
	s.Stop()
	if names := visible(s.gdt); len(names)+len(s.waiting()) > 0 {
		t.Errorf("a chart entry with a warning: %q, %+v", names, s.waiting())
	}
}
