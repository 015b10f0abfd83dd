package workplace

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/servercert"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/ops/config"
)

const (
	address  = "praxis@test.kim.telematik-test"
	password = "Geheim-4711"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// practice listens to the network, with a certificate as init makes it.
func practice(t *testing.T) *config.Config {
	dir, hosts := t.TempDir(), []string{"server", "192.0.2.7", "127.0.0.1", "localhost"}
	caCert, caKey, caErr := servercert.NewAuthority(hosts, time.Now())
	cert, key, err := must(servercert.ParseAuthority(must(caCert, caErr), caKey)).Issue(hosts, time.Now())
	file := func(name string, content []byte) config.Path {
		return config.Path(must(filepath.Join(dir, name), os.WriteFile(filepath.Join(dir, name), content, 0o600)))
	}
	return &config.Config{
		Listen: config.Listen{
			SMTP: ":2525", IMAP: ":1143", IMAPS: ":1993", POP3SOriginal: ":1996",
			CertFile: file("cert", must(cert, err)), KeyFile: file("key", key), CAFile: file("ca", caCert), CAKeyFile: file("cakey", caKey),
		},
		KIM: config.KIM{Logins: []config.Login{{User: address + "#pop.test.kim.telematik-test:10995#M1#eeb#W1", Password: password}}},
		Practices: []config.Practice{{
			Accounts: []string{address}, KIMServer: "mail.test.kim.telematik-test", Name: `Praxis Müßig "); <script>`,
			Mandant: "M1", ClientSystem: "eeb", Workplace: "W1",
		}},
	}
}

func TestKitHoldsTheCAAndNoSecret(t *testing.T) {
	c, dir := practice(t), filepath.Join(t.TempDir(), "kit")
	if err := must(New(c, Options{})).WriteKit(dir); err != nil {
		t.Fatal(err)
	}
	read := func(name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }
	for _, entry := range must(os.ReadDir(dir)) {
		if text := read(entry.Name()); strings.Contains(text, password) || strings.Contains(text, "PRIVATE KEY") || strings.Contains(text, "<script>") {
			t.Errorf("%s holds a secret, or markup from the configuration", entry.Name())
		}
	}
	if read(anchorFile) != string(must(os.ReadFile(string(c.Listen.CAFile)))) || !strings.Contains(read(policiesFile), anchorFile) {
		t.Error("Thunderbird is not given the CA")
	}
	for _, value := range []string{"<code>server</code>", "1996, Verschlüsselung: SSL/TLS", "2525, Verschlüsselung: STARTTLS", c.KIM.Logins[0].User} {
		if !strings.Contains(read(SheetFile), value) {
			t.Errorf("the sheet lacks %q", value)
		}
	}
}

func TestServerAndUserNames(t *testing.T) {
	for name, test := range map[string]struct {
		change func(*config.Config)
		opts   Options
		want   string // of the server and the user names, or of the error
	}{
		"as configured":     {nil, Options{}, "server " + address + "#mail.test.kim.telematik-test:465#M1#eeb#W1 " + address + "#pop.test"},
		"by address":        {nil, Options{Server: "192.0.2.7"}, "192.0.2.7 "},
		"bound":             {func(c *config.Config) { c.Listen.IMAPS = "192.0.2.7:1993" }, Options{}, "192.0.2.7 "},
		"loopback":          {func(c *config.Config) { c.Listen.IMAPS, c.Listen.IMAP = "127.0.0.1:1993", "" }, Options{}, "127.0.0.1 "},
		"server left out":   {func(c *config.Config) { c.Practices[0].KIMServer = "*" }, Options{}, address + "#*#M1#eeb#W1 " + address + "#*#M1"},
		"second Konnektor":  {func(c *config.Config) { c.KIM.Logins[0].User += "#*#K2" }, Options{}, ":465#M1#eeb#W1#K2 "},
		"unknown name":      {nil, Options{Server: "other"}, "only for server, localhost"},
		"another provider":  {nil, Options{SMTPUser: address + "#evil.example:465#M1#eeb#W1"}, "could not request"},
		"another's mailbox": {nil, Options{IMAPUser: "x" + address + "#*#M1#eeb#W1"}, "would not get the answers"},
		"no fixed port":     {func(c *config.Config) { c.Listen.SMTP = ":0" }, Options{}, "listen.smtp has no fixed port"},
	} {
		c := practice(t)
		if test.change != nil {
			test.change(c)
		}
		var got string
		if d, err := New(c, test.opts); err != nil {
			got = err.Error()
		} else {
			got = d.Server + " " + d.Sending.User + " " + d.Fetching.User
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("%s: %s", name, got)
		}
	}
}

// start runs the AutoConfig script over a profile's preferences, as a start of Thunderbird does.
func start(t *testing.T, d *Desk, prefs map[string]string) (after map[string]string) {
	node := exec.Command(testenv.Program(t, "node"))
	node.Stdin = strings.NewReader("const prefs = " + string(must(json.Marshal(prefs))) +
		";\nconst getPref = name => prefs[name], pref = (name, value) => prefs[name] = String(value);\n" +
		string(must(d.files())[autoConfigFile]) + "console.log(JSON.stringify(prefs))")
	if err := json.Unmarshal(must(node.Output()), &after); err != nil {
		t.Fatal(err)
	}
	return after
}

func TestAutoConfigLeavesAProfileItsOwn(t *testing.T) {
	const accounts, host = "mail.accountmanager.accounts", "mail.server.server901.hostname"
	c := practice(t)
	d := must(New(c, Options{}))
	prefs := start(t, d, map[string]string{accounts: "account1", "mail.accountmanager.defaultaccount": "account1"})
	if prefs[accounts] != "account1,account901" || prefs["mail.accountmanager.defaultaccount"] != "account1" || prefs[host] != "server" ||
		prefs["mail.identity.id901.fullName"] != c.Practices[0].Name || prefs["mail.smtpserver.smtp901.try_ssl"] != "2" {
		t.Errorf("first start: %v", prefs)
	}
	if prefs[host] = "changed"; start(t, d, prefs)[host] != "changed" {
		t.Error("a change by staff is undone")
	}
	if prefs = start(t, must(New(c, Options{Server: "192.0.2.7"})), prefs); prefs[host] != "192.0.2.7" || prefs[accounts] != "account1,account901" {
		t.Errorf("a new kit: %v", prefs)
	}
	byHand := map[string]string{accounts: "account1", "mail.account.account1.server": "s", "mail.server.s.hostname": "server", "mail.server.s.userName": d.Fetching.User}
	if got := start(t, d, byHand)[accounts]; got != "account1" {
		t.Errorf("an account is doubled: %s", got)
	}
}
