package setup_test

import (
	"net"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/sandbox/pki"
)

func TestWhatInitSetsUnasked(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	output := f.init(0, "", sandboxFlags(t, e2e.Sandbox(t, sandbox.Options{}))...)
	c := f.config()
	expect(t, output, "http://"+c.Listen.Metrics+"/", "only once a client has logged in")
	if p := c.Practices[0]; !c.Requests.Strict || c.Listen.Metrics == "" || p.TelematikID != "1-20000000001" ||
		c.Requests.Support != "" || c.Listen.POP3Original != "" || c.KIM.Logins != nil {
		t.Errorf("got\n%s", f.read("config.toml"))
	}
	if names := c.Listen.Identity.Leaf().DNSNames; !slices.Equal(names, []string{"localhost"}) {
		t.Errorf("JavaMail sees the names %q", names)
	}
}

func TestSupportPracticeSystemAndCollecting(t *testing.T) {
	t.Parallel()
	network, f := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	_, plain, _ := net.SplitHostPort(testenv.FreeAddr(t))
	_, secure, _ := net.SplitHostPort(testenv.FreeAddr(t))
	output := f.init(0, lines(network.Konnektor.URL(), "", network.VZD.URL(), network.KIM.SMTPURL(), network.KIM.POP3URL(),
		sandbox.SMTPUser, "Praxis", "721111100", "Weg 2", "44227 Dortmund", "0231 1", "",
		"0231 2", "it@praxis.example", "vielleicht", "ja", "ja", sandbox.Colleague, "", "falsch", "change", "", sandbox.Password),
		"--accept-fingerprints", "--ports", freePorts(t), "--original-ports", plain+","+secure)
	expect(t, output, "must be a mail address", "must be yes or no", "must begin with "+sandbox.Address, "cannot log in to the KIM mailbox",
		"== Practice system settings", "port "+secure+" with SSL/TLS, or "+plain, "POP3 user  "+sandbox.POP3User)
	c := f.config()
	if login := c.KIM.Logins[0]; login.User != sandbox.POP3User || login.Password != sandbox.Password ||
		c.Requests.Support != "it@praxis.example" || c.Listen.POP3SOriginal != "127.0.0.1:"+secure {
		t.Errorf("got\n%s", f.read("config.toml"))
	}
	if text := output + f.read("config.toml"); strings.Contains(text, "falsch") || strings.Contains(text, `"`+sandbox.Password) {
		t.Errorf("a password shows:\n%s", text)
	}
	expectPrivate(f)
}

func TestAPasswordFileFromPowerShell(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("password.txt", must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sandbox.Password+"\r\n")))
	f.init(0, "", sandboxFlags(t, e2e.Sandbox(t, sandbox.Options{}), "--kim-password-file", "password.txt")...)
	if got := f.config().KIM.Logins[0].Password; got != sandbox.Password {
		t.Errorf("got %q", got)
	}
}

func TestSwappedPortsAreRefused(t *testing.T) {
	t.Parallel()
	for _, withTLS := range []bool{true, false} {
		network, f := e2e.Sandbox(t, sandbox.Options{TLS: withTLS}), newFolder(t)
		smtp, pop3 := network.KIM.SMTPURL(), network.KIM.POP3URL()
		swap := strings.NewReplacer(hostPort(smtp), hostPort(pop3), hostPort(pop3), hostPort(smtp)).Replace
		expect(t, f.init(1, "", sandboxFlags(t, network, "--accept-fingerprints", "--kim-smtp", swap(smtp))...), "speaks POP3, not SMTP")
		expect(t, f.init(1, "", sandboxFlags(t, network, "--accept-fingerprints", "--kim-mailbox", swap(pop3))...), "speaks SMTP, not POP3")
		f.expectEmpty()
	}
}

func TestACorrectedWorkplaceIsPrinted(t *testing.T) {
	t.Parallel()
	wrong := strings.Replace(sandbox.SMTPUser, "W1", "W9#K1", 1)
	output := newFolder(t).init(0, lines("change", "", "", "W1"), sandboxFlags(t, e2e.Sandbox(t, sandbox.Options{}), "--kim-user", wrong)...)
	expect(t, output, "SMTP user  "+sandbox.SMTPUser+"#K1\n", "IMAP user  "+sandbox.POP3User+"\n")
}

func TestAUserNameWithoutAServer(t *testing.T) {
	t.Parallel()
	const name = sandbox.Address + "#*#M1#eeb#W1"
	f := newFolder(t)
	expect(t, f.init(0, "", sandboxFlags(t, e2e.Sandbox(t, sandbox.Options{}), "--kim-user", name)...), "SMTP user  "+name+"\n", "IMAP user  "+name+"\n")
	f.doctor()
}

func TestTheRoleComesFromTheCard(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	for role, warning := range map[string]string{"1.2.276.0.76.4.52": "", "1.2.276.0.76.4.54": "card=warning"} {
		network.Konnektor.ReplaceCards(konnektorsim.Card{ICCSN: secondCard, Identity: must(network.Authority.Issue(pki.Subject{Name: "Karte", Role: role}))})
		f := newFolder(t)
		output := f.init(0, "", sandboxFlags(t, network)...)
		if got := f.config().Practices[0].ProfessionOID; got != role || strings.Contains(output, "do not serve") != (warning != "") {
			t.Errorf("%s: got %q and\n%s", role, got, output)
		}
		f.doctor(warning)
	}
}
