package mailbox

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/kimsim"
)

var configuredLogin = fmt.Sprintf("[[kim.logins]]\nuser = %q\npassword = %q", sandbox.POP3User, sandbox.Password)

func awaitLog(t *testing.T, p *e2e.Proxy, text string, count int) {
	t.Helper()
	testenv.Eventually(t, text, func() bool { return strings.Count(p.Output(), text) >= count })
}

func TestRefusedLoginsLockNobodyOut(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network, quickPoll)
	client := p.IMAP()
	var mails [][]byte
	for _, outage := range []kimsim.Failure{kimsim.BareOutage, kimsim.CardNotEnabled} {
		failed := strings.Count(p.Output(), "collecting failed")
		network.KIM.Fail(outage)
		awaitLog(t, p, "collecting failed", failed+2)
		p.IMAP().ExpectInbox(mails...)
		mails = append(mails, post(network, sandbox.Practice, string(outage)))
		network.KIM.Fail(kimsim.Healthy)
		client.ExpectInbox(mails...)
	}
	if strings.Contains(p.Output(), "change of password") {
		t.Errorf("the password never changed:\n%s", p.Output())
	}
}

func TestChangedPasswordIsFoundOutOverSMTP(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network, quickPoll)
	client := p.IMAP()
	network.KIM.Fail(kimsim.PasswordChanged)
	testenv.Eventually(t, "the session to end", func() bool { return client.State() == imap.ConnStateLogout })
	_, err := p.Login(sandbox.POP3User, kimsim.NewPassword)
	must(t, err)
	if failed := network.KIM.FailedLogins(); failed != 2 {
		t.Errorf("%d failed logins, want one over POP3 and one over SMTP", failed)
	}
}

func TestAnotherKonnektorShieldsNoOldPassword(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	p.IMAP()
	p.Stop()
	network.KIM.Fail(kimsim.PasswordChanged)
	p.Start()
	expectRefusal(t, p, sandbox.POP3User+"#*#K9", sandbox.Password, imap.ResponseCodeAuthenticationFailed)
}

func TestCollectingNeedsNoMailClient(t *testing.T) {
	t.Parallel()
	t.Run("configured login", func(t *testing.T) {
		t.Parallel()
		network := e2e.Sandbox(t, sandbox.Options{})
		post(network, sandbox.Practice, "Brief")
		e2e.Serve(t, network, configuredLogin).Await("mail stored")
	})
	t.Run("SMTP login", func(t *testing.T) {
		t.Parallel()
		p := e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}))
		p.IMAP()
		p.Stop()
		p.Start()
		p.Await("not collected until a client logs in")
		p.Request(e2e.DraftFor(insurersim.Insured))
		p.Await("eEB mail stored")
	})
}

func TestUserNameWithoutServer(t *testing.T) {
	t.Parallel()
	p := e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}))
	username, draft := sandbox.Address+"#*#M1#eeb#W1", filepath.Join(t.TempDir(), "draft.eml")
	must(t, os.WriteFile(draft, e2e.DraftFor(insurersim.Insured), 0o600))
	client, err := p.Login(username, sandbox.Password)
	must(t, err)
	if got := curl(t, "smtp://"+p.Addrs["smtp"], username, sandbox.Password,
		"--mail-from", sandbox.Address, "--mail-rcpt", "anfrage@eeb.invalid", "--upload-file", draft); got.Code != 0 {
		t.Fatalf("sending: %+v", got)
	}
	client.AwaitMail("INBOX", func(m e2e.Mail) bool { return m.Status == "valid" })
	if got := p.Command("requests").Stdout; !strings.Contains(got, "answered") {
		t.Errorf("the answer is not matched to its request:\n%s", got)
	}
}

func TestFaultThatPassesEndsInOneValidMail(t *testing.T) {
	t.Parallel()
	for _, fault := range []kimsim.Failure{
		kimsim.IntegrityUnknown, kimsim.CertificateUnknown, kimsim.StatusUncheckable, kimsim.AttachmentMissing, kimsim.AttachmentFailed,
	} {
		t.Run(string(fault), func(t *testing.T) {
			t.Parallel()
			network := e2e.Sandbox(t, sandbox.Options{})
			p := e2e.Serve(t, network, quickPoll)
			client := p.IMAP()
			network.KIM.Fail(fault)
			p.Request(e2e.DraftFor(insurersim.Insured))
			client.AwaitMail("INBOX", func(m e2e.Mail) bool { return m.Status == "unchecked" })
			network.KIM.Fail(kimsim.Healthy)
			client.AwaitMail("INBOX", func(m e2e.Mail) bool { return m.Status == "valid" })
			for _, m := range client.Mails("INBOX") {
				if m.Status == "unchecked" {
					t.Error("the unchecked copy is still there")
				}
			}
		})
	}
}

func TestQuarantinedMailComesBack(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	mail := post(network, sandbox.Practice, "Brief")
	p := e2e.Serve(t, network, quickPoll, configuredLogin)
	p.Await("mail stored")
	files, err := filepath.Glob(filepath.Join(p.DataDir(), "mail", "*"))
	must(t, err)
	for _, file := range files {
		if data, err := os.ReadFile(file); err == nil && string(data) == string(mail) {
			must(t, os.Remove(file))
		}
	}
	awaitLog(t, p, "mail stored", 2)
	p.IMAP().ExpectInbox(mail)
	p.CheckStore()
}
