package ops

import (
	"archive/zip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/konnektorsim"
)

// support returns the names and the contents of all that `support` writes.
func (w watched) support() (all string) {
	w.t.Helper()
	if result := w.Command("support", "support.zip"); result.Code != 0 {
		w.t.Fatalf("%+v", result)
	}
	archive := must(zip.OpenReader(filepath.Join(w.Dir, "support.zip")))
	defer archive.Close()
	for _, file := range archive.File {
		all += "== " + file.Name + "\n" + string(must(io.ReadAll(must(file.Open()))))
	}
	return all
}

func TestSupportHoldsNoPatientAndNoPassword(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	w := serve(t, network, savedLogin, "heartbeat.url = 'http://127.0.0.1:1/ping/Geheim-Pfad'",
		"konnektor.username = 'eeb'\nkonnektor.password = 'Geheim\"Konnektor'")
	network.KIM.Deliver(sandbox.Practice, e2e.Letter("Befund Quappenstein", 500))
	w.Request(e2e.DraftFor(insurersim.Insured))
	w.Await("eEB mail stored")
	if w.Send(e2e.Draft("Nachname: Quappenstein\nVorname: Xaveria\nGeburtsdatum: 31.02.1961\n"), e2e.RequestAddress) == nil {
		t.Fatal("a faulty draft went out")
	}
	if _, err := w.Login(sandbox.POP3User, "Geheim-Vertippt"); err == nil {
		t.Fatal("a wrong password was taken")
	}
	w.write("eeb.log", w.Output()+"as if by mistake: A819745621 Geheim\"Konnektor\n")
	good := strings.Replace(w.read("config.toml"), "[log]", "# old: Geheim-Kommentar\n[log]\nfile = 'eeb.log'", 1)

	person := insurersim.PersonFor(insurersim.Insured).Person
	planted := []string{"Geheim", "password = '" + sandbox.Password, "Quappenstein", "Xaveria", "31.02.1961", "A819745621",
		person.KVNR, person.Family, person.BirthDate.German(), person.BirthDate.String()}
	for _, c := range []struct {
		config string
		want   []string
	}{
		{good, []string{"== version.txt\neeb-proxy", network.Konnektor.URL(), "eEB mail stored", `"event":"verdict"`, `"name": "signature"`, "== doctor.txt"}},
		{strings.Replace(good, "[konnektor]", "[konnektor]\npasword = 'Geheim-Tippfehler'", 1), []string{"pasword = '(hidden)'", "did you mean password?", "eEB mail stored"}},
		{strings.Replace(good, "[vzd]", "[vzd.tls]\npkcs12_file = 'eeb.log'\npkcs12_password_file = 'Geheim&als//Datei'\n[vzd]", 1), []string{"(hidden): "}},
		{strings.Replace(good, "[vzd]", "[vzd.tls]\npkcs12_password_env = 'Geheim_als_Name'\n[vzd]", 1), []string{"pkcs12_password_env = '(hidden)'"}},
		{good + "password = Geheim-ohne-Anführung\n", []string{"cannot be read as TOML", "put the value in quotes"}},
	} {
		w.write("config.toml", c.config)
		all := w.support()
		for _, text := range c.want {
			if !strings.Contains(all, text) {
				t.Errorf("%q is missing from\n%s", text, all)
			}
		}
		for _, secret := range planted {
			if i := strings.Index(all, secret); i >= 0 {
				t.Errorf("%q is in the file: %s", secret, all[max(0, i-100):i+len(secret)])
			}
		}
	}
	w.write("other.zip", "someone's own file")
	for _, name := range []string{"other.zip", "config.toml"} {
		if before, result := w.read(name), w.Command("support", name); result.Code != 1 || w.read(name) != before {
			t.Errorf("%s: %+v", name, result)
		}
	}
}

func TestTheHeartbeatStopsWhileACheckFails(t *testing.T) {
	t.Parallel()
	var beats atomic.Int32
	monitor := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if beats.Add(1); r.Method != http.MethodGet || r.RequestURI != "/ping?id=7" || r.ContentLength != 0 {
			t.Errorf("%+v", r)
		}
	}))
	t.Cleanup(monitor.Close)
	network := e2e.Sandbox(t, sandbox.Options{})
	network.Konnektor.Fail(konnektorsim.CardPulled)
	w := serve(t, network, savedLogin, fmt.Sprintf("heartbeat = {url = '%s/ping?id=7', interval = '1s'}", monitor.URL))
	w.awaitPage(outOfOrder)
	if time.Sleep(2 * time.Second); beats.Load() > 0 {
		t.Error("it beats without a card")
	}
	network.Konnektor.Fail(konnektorsim.Healthy)
	w.Request(e2e.DraftFor(insurersim.Insured))
	testenv.Eventually(t, "two beats", func() bool { return beats.Load() >= 2 })
	monitor.Close()
	if w.Await("cannot call heartbeat.url"); strings.Contains(w.Output(), "id=7") {
		t.Error("the log has the URL")
	}
}

func TestDoctorSpeaksGermanButItsJSONDoesNot(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	network.Konnektor.Fail(konnektorsim.PinLocked)
	w := configure(t, network)
	text, encoded := w.Command("doctor", "--lang", "de").Stdout, w.Command("doctor", "--lang", "de", "--json").Stdout
	for _, want := range []string{"FEHLER", " pin ", "Die Karte ist nicht freigeschaltet.", "am Kartenterminal die PIN eingeben", "Fehler: 1"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from\n%s", want, text)
		}
	}
	if !strings.Contains(encoded, `"the card is locked"`) || strings.Contains(encoded, "Karte ist") {
		t.Error(encoded)
	}
}
