package gdt

import (
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/eeb/vsd"
	"eeb-proxy/internal/handover/staging"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

func answer() *summary.Verified {
	person := joerg.Patient
	person.Title = "Dr."
	return &summary.Verified{Report: summary.Report{
		Status: policy.Valid, CheckedAt: time.Date(2026, 6, 30, 22, 30, 5, 0, time.UTC), Request: &journal.Entry{PatientNumber: "04711"},
		Certificate: &fhir.Certificate{
			CoverageType: fhir.GKV, Start: civil.Date{Year: 2026, Month: 7, Day: 1}, End: civil.Date{Year: 2026, Month: 9, Day: 30},
			Patient: fhir.Patient{Person: person, Sex: "M"}, General: vsd.General{MemberType: "1", Region: "38"},
			Insurer: fhir.Insurer{IK: "109999994", Name: "Musterkasse", BillingIK: "109999983", BillingName: "Musterkasse Süd"},
		},
	}}
}

func entryOf(v *summary.Verified) []byte {
	return must(ChartEntry(v.Report, store.ExportedPatient{Number: v.Request.PatientNumber}))
}

func (e Exchange) stage(id string, v *summary.Verified) error {
	return e.Stage(id, Files(entryOf(v), []byte("%PDF "+id)))
}

func (e Exchange) send(id string, v *summary.Verified) error {
	return errors.Join(e.stage(id, v), e.Publish(id))
}

// written returns the values of an entry's fields, joined by line feeds, after checking every length.
func written(t *testing.T, e Exchange, v *summary.Verified) map[fieldID]string {
	t.Helper()
	if err := e.send("id", v); err != nil {
		t.Fatal(err)
	}
	data := must(os.ReadFile(e.Path("PRAXEEBP.001")))
	if err := os.Remove(e.Path("PRAXEEBP.001")); err != nil {
		t.Fatal(err)
	}
	values := map[fieldID]string{}
	for line := range strings.Lines(string(data)) {
		if number(line[:3]) != len(line) || len(line) > maxText+lineOverhead || strings.Index(line, "\r") != len(line)-2 {
			t.Fatalf("bad line %q", line)
		}
		id := fieldID(line[3:7])
		values[id] = strings.TrimPrefix(values[id]+"\n"+must(charmap.ISO8859_1.NewDecoder().String(line[7:len(line)-2])), "\n")
	}
	if !strings.HasPrefix(string(data), "01380006310\r\n0148100") || number(values[recordLength]) != len(data) {
		t.Fatalf("bad frame around %d bytes:\n%s", len(data), data)
	}
	return values
}

func TestChartEntry(t *testing.T) {
	e := newExchange(t)
	got := written(t, e, answer())
	for id, want := range map[fieldID]string{
		receiver: "PRAX", sender: "EEBP", charset: "3", version: "02.10", patientNumber: "04711", namePrefix: "von",
		familyName: "Müller-Groß", givenName: "Jörg", birthDate: "12081964", title: "Dr.", insuredNumber: "A123456780",
		memberType: "1", sex: "1", procedure: "ALLG00", examDate: "01072026", examTime: "003005", fileID: "000001", fileFormat: "PDF",
		finding: "eEB gültig 01.07.2026 bis 30.09.2026\nIK 109999983, Musterkasse Süd\nKVNR A123456780, Versichertenart 1, WOP 38",
	} {
		if got[id] != want {
			t.Errorf("%s is %q, not %q", id, got[id], want)
		}
	}
	if !strings.Contains(got[comment], "Einlesedatum") || strings.Contains(got[comment], "ersetzt") {
		t.Error(got[comment])
	}
	if pdf := must(os.ReadFile(e.Path(filepath.Base(got[filePath])))); string(pdf) != "%PDF id" {
		t.Errorf("%s holds %q", got[filePath], pdf)
	}
}

func TestANumberIsNeverChangedToFit(t *testing.T) {
	for _, number := range []string{"Ł4711", "1\r\n01030002"} {
		if entry, err := ChartEntry(answer().Report, store.ExportedPatient{Number: number}); entry != nil || err == nil {
			t.Errorf("%q:\n%s", number, entry)
		}
	}
}

func TestAnEntryRepliesToItsExport(t *testing.T) {
	for want, fields := range map[string][]string{
		"0178315PRAXIS01\r\n0178316EEB_PROX\r\n01092063|0158402SONS07": {"8315EEB_PROX", "8316PRAXIS01", "8402SONS07"},
		"0138315PRAX\r\n0178316EEB_PROX\r\n01092063|0158402ALLG00":     {"8315EEB_PROX"},
		"0178315PRAXIS01\r\n0138316EEBP\r\n01092063|0158402ALLG00":     {"8316PRAXIS01", "8402\x01"},
	} {
		e := newExchange(t)
		e.names.Entries = "PRAX_EEBP"
		exports, _, err := readPatients(file(fields...))
		if err := errors.Join(err, e.Stage("a", Files(must(ChartEntry(answer().Report, exports[0].ExportedPatient)), nil)), e.Publish("a")); err != nil {
			t.Fatal(err)
		}
		entry := string(must(os.ReadFile(e.Path("PRAX_EEBP.001"))))
		if ids, code, _ := strings.Cut(want, "|"); !strings.HasPrefix(entry[27:], ids) || !strings.Contains(entry, code) {
			t.Errorf("%q:\n%s", fields, entry)
		}
	}
}

func TestChangedValuesAreAnnounced(t *testing.T) {
	v := answer()
	v.TestEnvironment, v.Request.PatientNumber = true, "2026-00004711"
	v.Certificate.Patient.Family, v.Certificate.Patient.Given = "Müller-Lüdenscheidt-Klöbner-Hallmackenreuther", "Şükrü Łukasz"
	got := written(t, newExchange(t), v)
	if got[familyName] != "Müller-Lüdenscheidt-Klöbner-" || got[givenName] != "Sükrü Lukasz" || got[patientNumber] != "2026-00004711" {
		t.Errorf("%q", got)
	}
	text := strings.ReplaceAll(got[finding]+" "+got[comment], "\n", " ")
	for _, want := range []string{"TESTUMGEBUNG", "Nachname ist für GDT gekürzt und lautet ganz: " + v.Certificate.Patient.Family, "sind ersetzt"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing in %q", want, text)
		}
	}
}

func TestNoValueAddsALine(t *testing.T) {
	pieces := []string{"\r\n01030002", "\n", "\r", "\u0085", "\u2028", "\x00", "\x1a", " ", "ä", "ı", "王", "\u0301", "\xff", strings.Repeat("x", 59)}
	random, e := rand.New(rand.NewPCG(1, 2)), newExchange(t)
	for range 40 {
		v := answer()
		c := v.Certificate
		for _, value := range []*string{&c.Patient.Family, &c.Patient.Given, &c.Patient.Title, &c.Patient.Particle, &c.Insurer.BillingName} {
			for range random.IntN(6) {
				*value += pieces[random.IntN(len(pieces))]
			}
		}
		if got := written(t, e, v); got[patientNumber] != "04711" || len([]rune(got[familyName])) > maxName {
			t.Fatalf("%q", got)
		}
	}
}

func TestThePDFsPathIsWholeOrItsName(t *testing.T) {
	for folder, whole := range map[string]bool{"/srv/gdt": true, "/srv/" + strings.Repeat("x", 40): false, "/srv/Łódź": false} {
		e := exchangeAt(folder)
		name := e.pdfName("id")
		fields := e.attachment(name)
		if path := fields[len(fields)-1].value; whole && path != e.Path(name) || !whole && (path != name || fields[0].id != comment) {
			t.Errorf("%s: %q", folder, fields)
		}
	}
}

func TestEntriesArePublishedOnceAndInOrder(t *testing.T) {
	e := newExchange(t)
	err := errors.Join(e.stage("a", answer()), e.send("a", answer()), e.send("b", answer()),
		os.Remove(e.Path("PRAXEEBP.001")), os.Remove(e.Path(e.pdfName("a"))), e.Publish("a"), e.Publish("b"), e.send("c", answer()), e.Tidy())
	if err != nil {
		t.Fatal(err)
	}
	expectFiles(t, e.Path(), "PRAXEEBP.002", "PRAXEEBP.003")

	if err := newExchange(t).Publish("c"); !errors.Is(err, staging.ErrLost) {
		t.Errorf("the empty mount point of a share: %v", err)
	}
}

func TestKillBetweenPDFAndEntry(t *testing.T) {
	e := newExchange(t)
	if err := errors.Join(e.stage("a", answer()), e.Move("a", pdfFile, e.pdfName("a")), e.Publish("a"), e.Tidy()); err != nil {
		t.Fatal(err)
	}
	expectFiles(t, e.Path(), "PRAXEEBP.001")
}

func TestEntryWithoutAPDFNamesNone(t *testing.T) {
	e := newExchange(t)
	if err := errors.Join(e.Stage("a", Files(entryOf(answer()), nil)), e.Publish("a")); err != nil {
		t.Fatal(err)
	}
	if entry := string(must(os.ReadFile(e.Path("PRAXEEBP.001")))); strings.Contains(entry, "PDF") {
		t.Error(entry)
	}
}

func TestEntriesWaitForAFreeName(t *testing.T) {
	for taken, next := range map[string]string{"praxeebp.GDT": "PRAXEEBP.gdt", "PRAXEEBP.999": "PRAXEEBP.001"} {
		r := newRig(t)
		r.names.Fixed = next == "PRAXEEBP.gdt"
		r.write(taken, nil)
		if err := r.stage("id", answer()); !errors.Is(err, errNotTaken) {
			t.Fatalf("beside %s: %v", taken, err)
		}
		expectFiles(t, r.Path(), taken) // A sweep finds nothing of ours.
		if err := errors.Join(os.Remove(r.Path(taken)), r.send("id", answer()), r.Tidy()); err != nil {
			t.Fatal(err)
		}
		expectFiles(t, r.Path(), next)
	}
}

func TestASystemUnderAnotherUserCanReadTheEntry(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files inherit the folder's rights")
	}
	for folder, want := range map[os.FileMode]os.FileMode{0o755: 0o600, 0o775: 0o660, 0o777: 0o666} {
		e := newExchange(t)
		if err := errors.Join(os.Chmod(e.Path(), folder), e.send("a", answer())); err != nil {
			t.Fatal(err)
		}
		if got := must(os.Stat(e.Path("PRAXEEBP.001"))).Mode(); got != want {
			t.Errorf("%v in a folder of mode %v", got, folder)
		}
	}
}

// gnumedReader runs GNUmed's reader without the database that its class for persons needs.
const gnumedReader = `
import builtins, sys, types
builtins._ = lambda text: text
sys.path.insert(0, sys.argv[1])
import Gnumed.business
sys.modules["Gnumed.business.gmPerson"] = Gnumed.business.gmPerson = types.SimpleNamespace(cDTO_person=type("Person", (), {}))
from Gnumed.pycommon import gmDateTime
gmDateTime.init()
from Gnumed.business import gmXdtObjects
for name in sys.argv[2:]:
    p = gmXdtObjects.read_person_from_xdt(name)
    print(p.lastnames, p.firstnames, p.dob.date(), p.gender, p.source, sep="|")
`

func TestGNUmedReadsOurFiles(t *testing.T) {
	testenv.Program(t, "gnumed")
	e, other := newExchange(t), answer()
	other.Certificate.Patient.Family, other.Certificate.Patient.Given, other.Certificate.Patient.Sex = "Yılmaz\r\n0133102Eva", "Zoë Ágnes", "W"
	if err := errors.Join(e.send("a", answer()), e.send("b", other)); err != nil {
		t.Fatal(err)
	}
	// Only Debian's own Python sees Debian's modules.
	reader := exec.Command(testenv.Program(t, "/usr/bin/python3"), "-B", "-X", "utf8", "-W", "ignore", "-c", gnumedReader,
		"/usr/share/gnumed", e.Path("PRAXEEBP.001"), e.Path("PRAXEEBP.002"))
	reader.Env = []string{"HOME=" + t.TempDir()}
	output, err := reader.CombinedOutput()
	if want := "Müller-Groß|Jörg|1964-08-12|m|EEBP\nYilmaz 0133102Eva|Zoë Ágnes|1964-08-12|f|EEBP\n"; err != nil || string(output) != want {
		t.Errorf("%v:\n%s", err, output)
	}
}
