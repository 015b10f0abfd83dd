package mailbox

import (
	"errors"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
)

func expectRefusal(t *testing.T, p *e2e.Proxy, username, password string, code imap.ResponseCode) {
	t.Helper()
	_, err := p.Login(username, password)
	if no, refused := errors.AsType[*imap.Error](err); !refused || no.Code != code {
		t.Errorf("login of %s with %q: got %v, want %s", username, password, err, code)
	}
}

func post(network *sandbox.Sandbox, account kimsim.Account, subject string) []byte {
	mail := e2e.Letter(subject, 1000)
	network.KIM.Deliver(account, mail)
	return mail
}

func TestSameAddressAtAnotherServerSeesNothing(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	ours := post(network, sandbox.Practice, "Für die Praxis")
	p.IMAP().ExpectInbox(ours)

	other := kimsim.Account{Address: sandbox.Address, Server: "mail.anderer.telematik-test", Password: "anders"}
	otherUser := strings.Replace(sandbox.POP3User, sandbox.Provider, other.Server, 1)
	theirs := post(network, other, "Für den anderen")
	for _, state := range []struct {
		failure kimsim.Failure
		refusal imap.ResponseCode
	}{{kimsim.Healthy, imap.ResponseCodeAuthenticationFailed}, {kimsim.Down, imap.ResponseCodeUnavailable}} {
		network.KIM.Fail(state.failure)
		client, err := p.Login(otherUser, other.Password)
		must(t, err)
		client.ExpectInbox(theirs)
		expectRefusal(t, p, sandbox.POP3User, other.Password, state.refusal)
		expectRefusal(t, p, otherUser, sandbox.Password, state.refusal)
		p.IMAP().ExpectInbox(ours)
	}
	expectRefusal(t, p, sandbox.Address, sandbox.Password, imap.ResponseCodeUnavailable)
}

func TestStoredMailIsReadableOfflineUntilARejection(t *testing.T) {
	t.Parallel()
	for _, outage := range []kimsim.Failure{kimsim.Down, kimsim.ProviderDown} {
		t.Run(string(outage), func(t *testing.T) {
			t.Parallel()
			network := e2e.Sandbox(t, sandbox.Options{})
			p := e2e.Serve(t, network, quickPoll)
			mail := post(network, sandbox.Practice, "Brief")
			p.IMAP().ExpectInbox(mail)

			network.KIM.Fail(outage)
			p.Kill()
			p.Start()
			expectRefusal(t, p, sandbox.POP3User, "falsch", imap.ResponseCodeUnavailable)
			client := p.IMAP()
			client.ExpectInbox(mail)
			if got := curl(t, "pop3://"+p.Addrs["pop3"]+"/1", sandbox.POP3User, sandbox.Password); got.Stdout != string(mail) {
				t.Errorf("POP3 gives %+v", got)
			}

			network.KIM.SetPassword(sandbox.Practice, "neu")
			network.KIM.Fail(kimsim.Healthy)
			testenv.Eventually(t, "the session to end", func() bool { return client.State() == imap.ConnStateLogout })
			network.KIM.Fail(outage)
			expectRefusal(t, p, sandbox.POP3User, sandbox.Password, imap.ResponseCodeUnavailable)
			p.Stop()
			p.Start()
			expectRefusal(t, p, sandbox.POP3User, sandbox.Password, imap.ResponseCodeUnavailable)

			network.KIM.Fail(kimsim.Healthy)
			client, err := p.Login(sandbox.POP3User, "neu")
			must(t, err)
			client.ExpectInbox(mail)
		})
	}
}
