package roundtrip

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

func TestWithDovecotOpenLDAPSwaksAndCurl(t *testing.T) {
	swaks, curl := testenv.Program(t, "swaks"), testenv.Program(t, "curl")
	dovecot, ldap := testenv.Dovecot(t), testenv.OpenLDAP(t, sandbox.Directory())
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network, fmt.Sprintf("kim.mailbox = 'pop3://%s'\nvzd.url = '%s'", dovecot.POP3, ldap))
	send := func(mechanism string, draft []byte) e2e.Result {
		return e2e.Run(t, p.Dir, string(draft), swaks, "--server", p.Addrs["smtp"], "--auth", mechanism, "--auth-user", sandbox.SMTPUser,
			"--auth-password", sandbox.Password, "--from", sandbox.Address, "--to", e2e.RequestAddress, "--data", "-")
	}
	login := url.UserPassword(sandbox.POP3User, testenv.DovecotPassword)
	fetch := func(protocol, path string) e2e.Mail {
		var result e2e.Result
		testenv.Eventually(t, path, func() bool {
			result = e2e.Run(t, p.Dir, "", curl, "--silent", "--noproxy", "*", protocol+"://"+login.String()+"@"+p.Addrs[protocol]+path)
			return result.Code == 0
		})
		return e2e.ParseMail([]byte(result.Stdout))
	}

	refused := send("LOGIN", e2e.Draft("Kasse: aok\r\nKVNR: Z123456011\r\nEinwilligung: ja\r\n"))
	wantAll(t, refused.Stdout, "554 5.6.0", "108310400", "109519005")
	if accepted := send("PLAIN", e2e.DraftFor(insurersim.InsuredRSA)); accepted.Code != 0 {
		t.Fatalf("%+v", accepted)
	}
	request := network.KIM.Sent()[0]
	const ordinary = "Subject: Befund\r\n\r\nGr\xfc\xdfe\r\n"
	dovecot.Deliver(t, sandbox.Address, network.Responders[request.To[0]](request.Data))
	answer := fetch("imap", "/INBOX;UID=1")
	if wantAll(t, answer.Text, "Jürgen", "Z123456023"); answer.Status != "valid" || !strings.HasPrefix(answer.Subject, "[eEB gültig") {
		t.Errorf("%s: %s", answer.Status, answer.Subject)
	}
	if overPOP3 := fetch("pop3", "/1"); string(overPOP3.Raw) != string(answer.Raw) {
		t.Error("POP3 serves other bytes than IMAP")
	}
	dovecot.Deliver(t, sandbox.Address, []byte(ordinary))
	if got := fetch("imap", "/INBOX;UID=2"); string(got.Raw) != ordinary || dovecot.Count(t, sandbox.Address) != 2 {
		t.Errorf("got %q; Dovecot keeps %d mails", got.Raw, dovecot.Count(t, sandbox.Address))
	}
	p.CheckStore()
}
