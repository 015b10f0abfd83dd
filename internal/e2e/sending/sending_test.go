package sending_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/sandbox/pki"
)

func TestMain(m *testing.M) { e2e.Main(m) }

const (
	telematikID = "1-20000000001" // of the sandbox's card
	newICCSN    = "80276000000000000002"
	doctorsRole = "1.2.276.0.76.4.50"
)

func draft() []byte { return e2e.DraftFor(insurersim.Insured) }

// expectNotNow sends a draft that must be put off with these words.
func expectNotNow(t *testing.T, p *e2e.Proxy, words string) {
	t.Helper()
	err := p.Send(draft(), e2e.RequestAddress)
	if reply, ok := errors.AsType[*smtp.SMTPError](err); !ok || !reply.Temporary() || !strings.Contains(reply.Message, words) {
		t.Errorf("got %v, want 4xx with %q", err, words)
	}
}

func expectOutput(t *testing.T, result e2e.Result, code int, words string) {
	t.Helper()
	if result.Code != code || !strings.Contains(result.Stdout+result.Stderr, words) {
		t.Errorf("got %+v, want exit status %d and %q", result, code, words)
	}
}

func awaitPrompts(t *testing.T, network *sandbox.Sandbox, count int) {
	t.Helper()
	testenv.Eventually(t, "the terminal to ask", func() bool { return network.Konnektor.Prompts() >= count })
}

func TestALockedCardPromptsOnce(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	network.Konnektor.Fail(konnektorsim.PinBlocked)
	expectNotNow(t, p, "gesperrt")

	network.Konnektor.Fail(konnektorsim.PinLocked)
	var staff sync.WaitGroup
	for range 4 {
		staff.Go(func() { expectNotNow(t, p, "am Kartenterminal die PIN") })
	}
	staff.Wait()
	awaitPrompts(t, network, 1)
	network.Konnektor.Fail(konnektorsim.Healthy)
	p.Await("unlocked=true")
	p.Request(draft())
	if prompts, sent := network.Konnektor.Prompts(), len(network.KIM.Sent()); prompts != 1 || sent != 1 {
		t.Errorf("%d prompts, %d requests", prompts, sent)
	}

	network.Konnektor.Fail(konnektorsim.PinLocked)
	testenv.Eventually(t, "a prompt for the card that is locked again", func() bool {
		expectNotNow(t, p, "am Kartenterminal die PIN")
		return network.Konnektor.Prompts() == 2
	})
	p.Stop() // The open prompt does not hold it up.
}

func TestUnlock(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Configure(t, network)
	expectOutput(t, p.Command("unlock"), 0, "is unlocked")
	for failure, words := range map[konnektorsim.Failure]string{konnektorsim.PinBlocked: "PUK", konnektorsim.CardPulled: "insert the practice card"} {
		network.Konnektor.Fail(failure)
		expectOutput(t, p.Command("unlock"), 1, words)
	}
	network.Konnektor.Fail(konnektorsim.PinLocked)
	expectOutput(t, p.Command("doctor"), 1, "eeb-proxy unlock")
	if prompts := network.Konnektor.Prompts(); prompts > 0 {
		t.Errorf("%d prompts that nobody could answer or had asked for", prompts)
	}

	unlock := e2e.Spawn(t, p.Dir, "unlock")
	awaitPrompts(t, network, 1)
	network.Konnektor.Fail(konnektorsim.Healthy)
	unlock.AwaitExit()
	unlock.Await("at the card terminal now")
}

// withPractice adds lines to the [[practice]], before the start.
func withPractice(t *testing.T, p *e2e.Proxy, lines string) *e2e.Proxy {
	path := filepath.Join(p.Dir, "config.toml")
	config, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, []byte(strings.Replace(string(config), "[[practice]]", "[[practice]]\n"+lines, 1)), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func insertCard(t *testing.T, network *sandbox.Sandbox, telematikID, role string) {
	identity, err := network.Authority.Issue(pki.Subject{Name: "Neue Karte", TelematikID: telematikID, Role: role})
	if err != nil {
		t.Fatal(err)
	}
	network.Konnektor.ReplaceCards(konnektorsim.Card{ICCSN: newICCSN, Identity: identity})
}

func TestAnExchangedCardIsUsedAndNamed(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := withPractice(t, e2e.Configure(t, network), fmt.Sprintf("iccsn = %q\ntelematik_id = %q", sandbox.ICCSN, telematikID))
	p.Start()
	p.Request(draft())

	insertCard(t, network, telematikID, doctorsRole)
	p.Request(e2e.DraftFor(insurersim.NoEgk))
	p.Await("msg=fault check=card-exchange")
	expectOutput(t, p.Command("doctor"), 0, `set iccsn = "`+newICCSN)

	insertCard(t, network, "1-20000000099", doctorsRole)
	expectNotNow(t, p, "eine andere Praxiskarte")
	expectOutput(t, p.Command("doctor"), 1, "another practice card is inserted")
}

func TestDoctorKnowsTheRoles(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Configure(t, network)
	for role, words := range map[string]string{
		doctorsRole:         "warnings: 0",
		"1.2.276.0.76.4.52": `set profession_oid = "1.2.276.0.76.4.52"`,
		"1.2.276.0.76.4.54": "insurers do not serve this role",
	} {
		insertCard(t, network, telematikID, role)
		expectOutput(t, p.Command("doctor"), 0, words)
	}
}

func TestARenewedDeviceCertificateIsNamed(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{TLS: true})
	old := fmt.Sprintf(".tls.fingerprints = [%q]\n", strings.Repeat("ab", 32))
	for settings, device := range map[string]string{
		"kim" + old:       "KIM-Clientmodul",
		"konnektor" + old: "Konnektor", // The directory is asked first, and shares the pin.
		"konnektor" + old + fmt.Sprintf("vzd.tls.fingerprints = [%q]", network.KonnektorFingerprint): "Konnektor",
	} {
		p := e2e.Serve(t, network, settings)
		expectNotNow(t, p, device+" zeigt ein anderes TLS-Zertifikat")
		expectOutput(t, p.Command("doctor"), 1, "if the device got a new certificate")
	}
	p := e2e.Serve(t, network, "kim"+old)
	_, imapErr := p.Login(sandbox.POP3User, p.Password)
	_, pop3Err := p.POP3("pop3")
	for _, err := range []error{imapErr, pop3Err} {
		if err == nil || !strings.Contains(fmt.Sprintf("%#v", err), "anderes TLS-Zertifikat") {
			t.Errorf("a login got %#v", err)
		}
	}
}

func TestNoRequestWithAClockThatIsDaysOff(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	network.Konnektor.SetClock(-60 * 24 * time.Hour)
	network.Konnektor.Fail(konnektorsim.Down) // so that the request is the first to hear the time
	p := e2e.Serve(t, network)
	network.Konnektor.Fail(konnektorsim.Healthy)
	expectNotNow(t, p, "die Uhr stellen")
	network.Konnektor.SetClock(25 * time.Hour)
	expectNotNow(t, p, "die Uhr stellen")
	if sent := len(network.KIM.Sent()); sent > 0 {
		t.Errorf("%d requests went out", sent)
	}
	network.Konnektor.SetClock(23 * time.Hour)
	p.Request(draft())
}

func TestXKIMSupportIsAMailAddress(t *testing.T) {
	for support, want := range map[string]string{"0231 000000": "", "it@example.org": "it@example.org", "IT Süd <it@example.org>": "it@example.org"} {
		network := e2e.Sandbox(t, sandbox.Options{})
		p := e2e.Serve(t, network, fmt.Sprintf("requests.support = %q", support))
		p.Request(draft())
		if got := e2e.ParseMail(network.KIM.Sent()[0].Data).Header.Get("X-KIM-Support"); got != want {
			t.Errorf("%s: the header is %q", support, got)
		}
		if warned := strings.Contains(p.Command("doctor").Stdout, "requests.support"); warned != (want == "") {
			t.Errorf("%s: doctor warns: %v", support, warned)
		}
	}
}

func TestDraftsThatMustNotLeaveAsOrdinaryMail(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network, "requests.strict = true")
	const opaque = "Subject: [eEB] Anfrage\r\nContent-Type: application/pkcs7-mime; smime-type=signed-data; name=smime.p7m\r\n" +
		"Content-Transfer-Encoding: base64\r\n\r\nMIAGCSqGSIb3DQEHAqCAMIACAQEx\r\n"
	for words, mail := range map[string]struct{ to, data string }{
		"S/MIME":        {sandbox.Colleague, opaque},
		"unsigniert":    {sandbox.Colleague, string(draft())},
		"gibt es nicht": {"anfrage@eeb.invalid.de", string(draft())},
		"Notiz:":        {e2e.RequestAddress, string(draft()) + "Behandlung war am 28.09.\r\n"},
	} {
		err := p.Send([]byte(mail.data), mail.to)
		if reply, ok := errors.AsType[*smtp.SMTPError](err); !ok || reply.Temporary() || !strings.Contains(reply.Message, words) {
			t.Errorf("got %v, want 5xx with %q", err, words)
		}
	}
	if sent := len(network.KIM.Sent()); sent > 0 {
		t.Errorf("%d mails went out", sent)
	}
}
