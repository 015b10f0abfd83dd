package roundtrip

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

func hasSubject(part string) func(e2e.Mail) bool {
	return func(m e2e.Mail) bool { return strings.Contains(m.Subject, part) }
}

func TestEachProblemIsNotedOnce(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{CardExpiry: time.Now().AddDate(0, 0, 20)})
	p := e2e.Serve(t, network, quickPoll)
	inbox := p.IMAP()

	p.Request(e2e.DraftFor(insurersim.Insured))
	inbox.AwaitMail("INBOX", hasStatus("valid"))
	fail(t, network, "kim-bounce")
	p.Request(e2e.DraftFor(insurersim.InsuredRSA))
	fail(t, network, sandbox.Healthy)
	silent := e2e.DraftFor(insurersim.Silent)
	p.Request(silent)

	wantAll(t, inbox.AwaitMail("INBOX", hasSubject("eEB-Anfrage nicht zugestellt")).Text, "Z123456023")
	wantAll(t, inbox.AwaitMail("INBOX", hasSubject("läuft am")).Text, sandbox.ICCSN)

	// Impatient only now: on a busy machine the other requests may take a second too.
	p.Stop()
	p = e2e.Serve(t, network, quickPoll, "requests.unanswered_after = '1s'", fmt.Sprintf("data_dir = %q", p.DataDir()))
	note := p.IMAP().AwaitMail("INBOX", hasSubject("ohne Antwort"))
	if wantAll(t, note.Text, "Z123456163"); note.Header.Get("In-Reply-To") != e2e.ParseMail(silent).Header.Get("Message-ID") {
		t.Error("the note is not threaded under the draft")
	}

	p.Stop()
	p.Start()
	inbox = p.IMAP()
	later := network.KIM.Sessions() + 5
	testenv.Eventually(t, "further collections", func() bool { return network.KIM.Sessions() > later })
	if mails := inbox.Mails("INBOX"); len(mails) != 5 {
		t.Errorf("%d mails, want the answer, the bounce and three notes", len(mails))
	}

	var listed []journal.Listed
	if err := json.Unmarshal([]byte(p.Command("requests", "--json").Stdout), &listed); err != nil || len(listed) != 3 ||
		listed[0].State != journal.Answered || listed[1].State != journal.Bounced || listed[2].State != journal.Open {
		t.Errorf("requests: %+v, %v", listed, err)
	}
	if open := p.Command("requests", "--open").Stdout; !strings.Contains(open, "Z123456163") || strings.Count(open, "\n") != 2 {
		t.Errorf("open requests:\n%s", open)
	}
}

func TestALostReplyDoesNotRequestTwice(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	inbox := p.IMAP()
	lostByClient, lostUpstream := e2e.DraftFor(insurersim.Silent), e2e.DraftFor(insurersim.Insured)
	p.Request(lostByClient)
	fail(t, network, "kim-lose-reply")
	wantReply(t, p.Send(lostUpstream, e2e.RequestAddress), 4, "nicht bestaetigt")
	fail(t, network, sandbox.Healthy)
	inbox.AwaitMail("INBOX", hasStatus("valid"))

	p.Kill()
	p.Start()
	p.Request(lostByClient)
	p.Request(lostUpstream)
	if p.Request(e2e.DraftFor(insurersim.Insured)); len(network.KIM.Sent()) != 3 {
		t.Errorf("%d requests went out, want two and the deliberate new one", len(network.KIM.Sent()))
	}
}

func TestTheClientModulesFailureMails(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network, quickPoll)
	fail(t, network, "kim-integrity-broken")
	p.Request(e2e.DraftFor(insurersim.Insured))
	inbox := p.IMAP()
	inbox.AwaitInbox(1)
	fail(t, network, "kim-undecryptable")
	p.Request(e2e.DraftFor(insurersim.InsuredRSA))
	for _, mail := range inbox.AwaitInbox(2) {
		if mail.Status == "valid" || strings.Contains(mail.Text, "Musterstadt") {
			t.Errorf("%s:\n%s", mail.Status, mail.Text)
		}
	}
	fail(t, network, sandbox.Healthy)
	if wantAll(t, inbox.AwaitMail("INBOX", hasStatus("valid")).Text, "Z123456023"); len(inbox.Mails("INBOX")) != 2 {
		t.Error("the decrypted mail did not replace the module's note")
	}
}

func TestTheTemplateFilledInIsARequest(t *testing.T) {
	p := e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}))
	inbox := p.IMAP()
	template := inbox.Mails("Vorlagen")[0]
	wantReply(t, p.Send(template.Raw, e2e.RequestAddress), 5, "Kasse", "KVNR", "Nachname", "Einwilligung")
	filled := strings.NewReplacer("\nKasse:", "\nKasse: Barmer", "\nKVNR:", "\nKVNR: Z123456011", "\nEinwilligung:", "\nEinwilligung: ja")
	p.Request([]byte(filled.Replace(string(template.Raw))))
	wantAll(t, inbox.AwaitMail("INBOX", hasStatus("valid")).Text, "BARMER", "Mustermann")
}
