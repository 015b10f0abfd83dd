package roundtrip

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

func TestMain(m *testing.M) { e2e.Main(m) }

const quickPoll = "kim.poll = '200ms'"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func wantReply(t *testing.T, err error, class int, parts ...string) {
	t.Helper()
	if reply, ok := errors.AsType[*smtp.SMTPError](err); !ok || reply.Code/100 != class {
		t.Errorf("got %v, want a %dxx reply", err, class)
	} else {
		wantAll(t, reply.Message, parts...)
	}
}

func fail(t *testing.T, network *sandbox.Sandbox, failure string) {
	t.Helper()
	if err := network.Fail(failure); err != nil {
		t.Fatal(err)
	}
}

func lastBundle(t *testing.T, network *sandbox.Sandbox) []byte {
	sent := network.KIM.Sent()
	return must(cms.Parse(containerOf(t, sent[len(sent)-1].Data))).Content
}

func hasStatus(status string) func(e2e.Mail) bool {
	return func(m e2e.Mail) bool { return m.Status == status }
}

func TestDemo(t *testing.T) {
	result := e2e.Run(t, t.TempDir(), "", e2e.Binary, "demo")
	if wantAll(t, result.Stdout, "X-EEB-Status: valid", "[eEB gültig]", "Erika Mustermann", "Z123456011"); result.Code != 0 {
		t.Errorf("%+v", result)
	}
}

func TestEveryOutcomeLeavesNoPatientDataInLogsOrMetrics(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{TLS: true})
	p := e2e.Serve(t, network, "listen.metrics = '127.0.0.1:0'")
	inbox := p.IMAP()
	secrets := []string{"Geheimwort", "falsches-passwort", sandbox.Password}
	for _, person := range insurersim.Persons {
		p.Request(e2e.DraftFor(person.Outcome))
		secrets = append(secrets, person.KVNR, person.Family, person.BirthDate.German(), person.BirthDate.String())
	}
	wantReply(t, p.Send(e2e.Draft("Kasse: Geheimwort\r\nNachname: Mustermann\r\nGeburtsdatum: 12.08.1964\r\n"), e2e.RequestAddress), 5, "Geheimwort")
	if err := p.Send([]byte("From: "+sandbox.Address+"\r\nSubject: Geheimwort\r\n\r\nZ123456011\r\n"), sandbox.Address); err != nil {
		t.Fatal(err)
	}
	if _, err := p.Login(sandbox.POP3User, "falsches-passwort"); err == nil {
		t.Error("a wrong password was accepted")
	}

	var statuses []string
	for _, mail := range inbox.AwaitInbox(len(insurersim.Persons)) {
		statuses = append(statuses, mail.Status)
		if keyword := imap.Flag("$EEB-" + mail.Status); mail.Status != "" && !slices.Contains(mail.Flags, keyword) {
			t.Errorf("flags %v lack %s", mail.Flags, keyword)
		}
	}
	slices.Sort(statuses)
	const want = " invalid invalid invalid invalid refused refused refused unreadable unreadable" +
		" valid valid valid valid valid valid valid valid valid wrong-issuer"
	if got := strings.Join(statuses, " "); got != want {
		t.Errorf("statuses: %s", got)
	}

	metrics := get(t, "http://"+p.Addrs["metrics"]+"/metrics")
	wantAll(t, metrics, `eeb_requests_total{outcome="sent"} 20`, `eeb_requests_total{outcome="refused"} 1`, `eeb_relayed_total{outcome="ok"} 1`)
	wantAll(t, get(t, "http://"+p.Addrs["metrics"]+"/healthz"), "ok")
	p.Stop()
	audit := string(must(os.ReadFile(filepath.Join(p.Dir, "data", "audit.log"))))
	wantAll(t, audit, `"event":"request","account":"`+sandbox.Address, `"outcome":"wrong-issuer"`)
	wantAll(t, p.Output(), "level=DEBUG", "conn=", "request=")
	fileNames := strings.Join(must(filepath.Glob(filepath.Join(p.Dir, "data", "*", "*"))), " ")
	for _, secret := range secrets {
		if secret != "" && strings.Contains(p.Output()+audit+metrics+fileNames, secret) {
			t.Errorf("%q was leaked", secret)
		}
	}
	for _, file := range must(filepath.Glob(filepath.Join(p.Dir, "data", "index.db*"))) {
		if bytes.Contains(must(os.ReadFile(file)), []byte("falsches-passwort")) {
			t.Errorf("%s holds a password", file)
		}
	}
}

func get(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	if err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %v, %v", url, response, err)
	}
	defer response.Body.Close()
	return string(must(io.ReadAll(response.Body)))
}

func TestWhatGoesOverTheWirePassesTheOfficialChecks(t *testing.T) {
	var mu sync.Mutex
	var soap [][]byte
	network := e2e.Sandbox(t, sandbox.Options{RecordSOAP: func(message []byte) {
		mu.Lock()
		defer mu.Unlock()
		soap = append(soap, message)
	}})
	p := e2e.Serve(t, network)
	var bundles [][]byte
	for _, outcome := range []insurersim.Outcome{insurersim.Insured, insurersim.NoEgk} {
		p.Request(e2e.DraftFor(outcome))
		bundles = append(bundles, lastBundle(t, network))
	}
	inbox := p.IMAP()
	inbox.AwaitInbox(2)

	cold := network.Konnektor.Calls()
	p.Request(e2e.DraftFor(insurersim.InsuredRSA))
	if inbox.AwaitInbox(3); network.Konnektor.Calls()-cold != 4 {
		t.Errorf("a warm request and its verification took %d calls, not 2 each", network.Konnektor.Calls()-cold)
	}
	p.Stop()
	mu.Lock()
	defer mu.Unlock()
	testenv.CheckFHIR(t, bundles...)
	testenv.CheckSOAP(t, soap...)
}

func TestOutagesSayWhatToDo(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	draft := e2e.DraftFor(insurersim.Insured)
	for _, c := range [][2]string{
		{"vzd-down", "Verzeichnisdienst"}, {"konnektor-down", "Konnektor ist nicht erreichbar"}, {"konnektor-pin-locked", "am Kartenterminal die PIN"},
		{"konnektor-pin-blocked", "gesperrt"}, {"konnektor-card-pulled", "steckt nicht"}, {"konnektor-offline", "keine Verbindung"},
		{"kim-down", "KIM-Clientmodul"}, {"kim-reject-data", ""},
	} {
		fail(t, network, c[0])
		wantReply(t, p.Send(draft, e2e.RequestAddress), 4, c[1])
		fail(t, network, sandbox.Healthy)
	}
	if sent := len(network.KIM.Sent()); sent != 0 {
		t.Errorf("%d mails went upstream", sent)
	}
	network.Konnektor.ReinsertCards()
	p.Request(draft)
	p.IMAP().AwaitMail("INBOX", hasStatus("valid"))
}

func TestProductionRefusesTheSandbox(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	answer := func() []byte {
		p := e2e.Serve(t, network)
		p.Request(e2e.DraftFor(insurersim.Insured))
		p.Stop()
		return network.Responders[sandbox.Insurers[0].Address](network.KIM.Sent()[0].Data)
	}()
	p := e2e.Configure(t, network, "environment = 'production'")
	file := filepath.Join(p.Dir, "config.toml")
	if err := os.WriteFile(file, bytes.ReplaceAll(must(os.ReadFile(file)), []byte("telematik-test"), []byte("telematik")), 0o600); err != nil {
		t.Fatal(err)
	}
	if result := p.Command("serve"); result.Code != 1 || !strings.Contains(result.Stderr, "sandbox") {
		t.Errorf("serve: %+v", result)
	}

	fail(t, network, "konnektor-down") // So the start cannot tell.
	p.Start()
	fail(t, network, sandbox.Healthy)
	network.KIM.Deliver(sandbox.Practice, answer)
	for _, mail := range p.IMAP().AwaitInbox(2) {
		if mail.Status != "unchecked" {
			t.Errorf("the sandbox's certificate is %s", mail.Status)
		}
	}
}
