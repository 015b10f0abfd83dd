package setup_test

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

func TestFromFlagsToVerifiedCertificate(t *testing.T) {
	t.Parallel()
	network, f := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	output := f.init(0, "", "--konnektor", hostPort(network.Konnektor.URL()), "--konnektor-fingerprint", network.KonnektorFingerprint,
		"--vzd", hostPort(network.VZD.URL()), "--kim-smtp", hostPort(network.KIM.SMTPURL()), "--kim-mailbox", hostPort(network.KIM.POP3URL()),
		"--kim-fingerprint", strings.ToLower(network.KIMFingerprint), "--kim-user", sandbox.SMTPUser, "--name", "Praxis am Markt", "--bsnr", "721111100",
		"--street", "Marktplatz 2", "--postal-code", "44227", "--city", "Dortmund", "--phone", "0231 000000", "--ports", freePorts(t))
	c := f.config()
	expect(t, output, sandbox.POP3User, tlsconf.Fingerprint(c.Listen.Identity.Leaf().Raw), "eeb-proxy doctor")
	expect(t, f.read("config.toml"), `iccsn = "`+sandbox.ICCSN, `cert_file = "listener.crt"`, network.KonnektorFingerprint)
	expectPrivate(f)

	expect(t, f.doctor(), "not yet created", "is free", "is the sandbox", "SignatureService 7.5")
	if _, err := os.Stat(f.path("data")); err == nil {
		t.Error("doctor has created the store")
	}
	e2e.Spawn(t, f.dir, "serve").Await("msg=ready")
	if report := f.doctor("collecting=warning"); strings.Count(report, "answered by the running proxy") != 7 || !strings.Contains(report, "in use by the running proxy") {
		t.Errorf("the running proxy is not recognised:\n%s", report)
	}

	trust := &tls.Config{RootCAs: x509.NewCertPool(), ServerName: "localhost"}
	trust.RootCAs.AppendCertsFromPEM([]byte(f.read("listener.crt")))
	sender := must(smtp.DialStartTLS(c.Listen.SMTP, trust))
	defer sender.Close()
	if err := sender.Auth(sasl.NewPlainClient("", sandbox.SMTPUser, sandbox.Password)); err != nil {
		t.Fatal(err)
	}
	if err := sender.SendMail(sandbox.Address, []string{e2e.RequestAddress}, bytes.NewReader(e2e.DraftFor(insurersim.Insured))); err != nil {
		t.Fatal(err)
	}
	reader := must(imapclient.DialTLS(c.Listen.IMAPS, &imapclient.Options{TLSConfig: trust}))
	defer reader.Close()
	if err := reader.Login(sandbox.POP3User, sandbox.Password).Wait(); err != nil {
		t.Fatal(err)
	}
	testenv.Eventually(t, "a valid certificate", func() bool {
		must(reader.Select("INBOX", nil).Wait())
		valid := &imap.SearchCriteria{Header: []imap.SearchCriteriaHeaderField{{Key: "X-EEB-Status", Value: "valid"}}}
		found := must(reader.Search(valid, nil).Wait()).AllSeqNums()
		if len(found) == 0 {
			return false
		}
		whole := &imap.FetchItemBodySection{}
		mails := must(reader.Fetch(imap.SeqSetNum(found[0]), &imap.FetchOptions{BodySection: []*imap.FetchItemBodySection{whole}}).Collect())
		return e2e.ParseMail(mails[0].FindBodySection(whole)).Status == "valid"
	})
}

func expectPrivate(f folder) {
	f.t.Helper()
	for _, name := range must(fs.Glob(os.DirFS(f.dir), "*")) {
		if mode := must(os.Stat(f.path(name))).Mode(); mode != 0o600 && runtime.GOOS != "windows" || strings.HasPrefix(name, ".") {
			f.t.Errorf("%s is there with mode %v", name, mode)
		}
	}
}

func TestPipedAnswersWithSlips(t *testing.T) {
	t.Parallel()
	network, f := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	const name = `Dr. "Ö" \n $(x) ']] # [kim]`
	input := "\uFEFF" + lines(
		"192.168.1", network.Konnektor.URL()+"/connector.sds", network.KIMFingerprint, network.KonnektorFingerprint, "",
		testenv.FreeAddr(t), "change", hostPort(network.VZD.URL()),
		hostPort(network.KIM.SMTPURL()), "", "ja", strings.TrimPrefix(network.KIM.POP3URL(), "pop3s://127.0.0.1:"),
		strings.Replace(sandbox.SMTPUser, "W1", "W9", 1), "change", "", "", "W1",
		"Pra\x1b[Axis", name, "12345", "KZVA 021 111 100", "Straße des 17. Juni 135 a", "01067 Dresden", "0351\u00a0000", "")
	output := f.init(0, strings.ReplaceAll(input, "\n", "\r\n"), "--ports", freePorts(t))
	expect(t, output, "must be a host name", "differs from the fingerprint shown", "cannot reach the directory", "needs an answer", "control character", "nine digits")
	p := f.config().Practices[0]
	got := strings.Join([]string{p.Name, p.BSNR, p.KZVA, p.Street, p.HouseNumber, p.PostalCode, p.City, p.Phone, p.Workplace, p.KIMServer}, "|")
	if want := name + "||021111100|Straße des 17. Juni|135 a|01067|Dresden|0351 000|W1|" + sandbox.Provider; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	f.doctor()
}

func TestRefusalsWriteNothing(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{TLS: true})
	for name, test := range map[string]struct {
		input, want string
		flags       []string
	}{
		"unconfirmed":       {"", "missing: --konnektor-fingerprint", nil},
		"half confirmed":    {"yes\n", "missing: --kim-fingerprint", nil},
		"declined":          {"no\n", "not confirmed", nil},
		"endless input":     {strings.Repeat("\n", 100), "needs an answer", nil},
		"wrong fingerprint": {"yes\nyes\n", "--konnektor-fingerprint: differs", []string{"--accept-fingerprints", "--konnektor-fingerprint", network.KIMFingerprint}},
		"wrong for the VZD": {"", "--vzd-fingerprint: differs", []string{"--accept-fingerprints", "--vzd-fingerprint", network.KIMFingerprint}},
		"production":        {"", "test environment only", []string{"--environment", "production"}},
		"unreachable":       {"", "--offline", []string{"--konnektor", testenv.FreeAddr(t)}},
		"unknown card":      {"", "none of the inserted cards", []string{"--accept-fingerprints", "--iccsn", "80276000000000000009"}},
		"line in a flag":    {"", "--city: holds a control character", []string{"--accept-fingerprints", "--city", "X\"\n[kim]"}},
		"two site numbers":  {"", "only one of", []string{"--accept-fingerprints", "--kzva", "721111100", "--ik", "721111100"}},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t)
			expect(t, f.init(1, test.input, sandboxFlags(t, network, test.flags...)...), test.want)
			f.expectEmpty()
		})
	}
}

func TestNoInputNamesTheFlags(t *testing.T) {
	t.Parallel()
	expect(t, newFolder(t).init(1, ""), "--konnektor, --kim-smtp, --kim-user, --name, --bsnr, --street, --postal-code, --city, --phone", "--accept-fingerprints")
}

func TestAnswersSurviveALateFailure(t *testing.T) {
	t.Parallel()
	shell := testenv.Program(t, "sh")
	network, f := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	const name = "O'Neil; $HOME `pwd` \"x\""
	output := f.init(1, lines(network.Konnektor.URL(), "y", "", network.VZD.URL(), network.KIM.SMTPURL(), "y", network.KIM.POP3URL(),
		sandbox.SMTPUser, name, "721111100", "Q 7, 24", "24", "44227", "Dortmund"))
	expect(t, output, "missing: --phone\n")
	_, arguments, _ := strings.Cut(strings.TrimSpace(output), "so far:\n  eeb-proxy")
	if result := e2e.Run(t, f.dir, "0231 1\n", shell, "-c", `"$0"`+arguments, e2e.Binary); result.Code != 0 {
		t.Fatalf("%s: %+v", arguments, result)
	}
	if p := f.config().Practices[0]; p.Name != name || p.Street != "Q 7" || p.HouseNumber != "24" {
		t.Errorf("got %+v", p)
	}
}

func TestNoFileIsReplacedUnasked(t *testing.T) {
	t.Parallel()
	flags := sandboxFlags(t, e2e.Sandbox(t, sandbox.Options{TLS: true}), "--accept-fingerprints")
	for _, name := range []string{"config.toml", "listener.key"} {
		f := newFolder(t)
		f.write(name, "mine")
		f.write(name+".bak", "older")
		expect(t, f.init(1, "", flags...), "not replacing ", name+": add --overwrite", "--overwrite")
		if len(must(os.ReadDir(f.dir))) != 2 || f.read(name) != "mine" {
			t.Errorf("a refusal has changed the folder")
		}
		f.init(0, "yes\n", flags...)
		if f.read(name+".bak") != "older" || f.read(name+".bak2") != "mine" {
			t.Errorf("%s is lost", name)
		}
		f.config()
	}
}

func TestRestartedSandbox(t *testing.T) {
	t.Parallel()
	first, f := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	f.init(0, "yes\nyes\n", sandboxFlags(t, first)...)
	certificate := f.read("listener.crt")
	second := e2e.Sandbox(t, sandbox.Options{TLS: true})
	f.write("config.toml", strings.NewReplacer(first.Konnektor.URL(), second.Konnektor.URL(), first.KIM.SMTPURL(), second.KIM.SMTPURL()).Replace(f.read("config.toml")))
	expect(t, f.doctor("kim-smtp=failed", konnektorFailed), second.KonnektorFingerprint, "init --sandbox --overwrite")

	f.write("config.toml", strings.Replace(f.read("config.toml"), sandbox.Address, sandbox.Colleague, 1))
	report := f.doctor("kim-smtp=failed", konnektorFailed)
	if expect(t, report, "[kim.tls]", "[konnektor.tls]"); strings.Contains(report, "--sandbox") {
		t.Errorf("another practice is told to overwrite its configuration:\n%s", report)
	}

	f.init(0, "yes\nyes\n", sandboxFlags(t, second, "--overwrite")...)
	f.doctor()
	if f.read("listener.crt") != certificate {
		t.Error("the mail clients would have to accept a new certificate")
	}
}

func TestOfflineForTheNetwork(t *testing.T) {
	t.Parallel()
	network, f := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	output := f.init(0, "", sandboxFlags(t, network, "--offline", "--kim-fingerprint", network.KIMFingerprint)...)
	expect(t, output, "The Konnektor is not pinned", "No card is chosen")
	if network.Konnektor.Calls() != 0 {
		t.Error("the Konnektor was called")
	}
	expect(t, f.doctor(konnektorFailed, "vzd=failed"), network.KonnektorFingerprint)

	f.init(0, "", sandboxFlags(t, network, "--offline", "--overwrite", "--listen", "network", "--host-names", "eeb.example")...)
	f.init(0, "", "--renew-certificate", "--overwrite")
	listen := f.config().Listen
	if !strings.HasPrefix(listen.IMAPS, ":") || listen.AllowPlaintext || listen.Identity.Leaf().VerifyHostname("eeb.example") != nil {
		t.Errorf("got %+v", listen)
	}
}
