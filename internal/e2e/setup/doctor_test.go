package setup_test

import (
	"database/sql"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/store"
)

const (
	afterCard       = "pin=skipped card-certificate=skipped card-trust=skipped signature=skipped"
	afterServices   = "context=skipped card=skipped " + afterCard
	konnektorFailed = "konnektor=failed services=skipped " + afterServices
)

func configured(t *testing.T, network *sandbox.Sandbox, settings ...string) folder {
	return folder{t, e2e.Configure(t, network, settings...).Dir}
}

func TestEachSandboxFailure(t *testing.T) {
	t.Parallel()
	// The client module's other failures show only after a login.
	outcomes := map[string]struct{ checks, says string }{
		"vzd-down":              {"vzd=failed", "vzd.url"},
		"konnektor-down":        {konnektorFailed, "Konnektor is on"},
		"konnektor-stalled":     {konnektorFailed, "Konnektor is on"},
		"konnektor-pin-locked":  {"pin=failed signature=skipped", "enter its PIN"},
		"konnektor-pin-blocked": {"pin=failed signature=skipped", "PUK"},
		"konnektor-card-pulled": {"card=failed " + afterCard, "insert the practice card"},
		"konnektor-ocsp-down":   {"card-trust=warning signature=warning", "revocation"},
		"konnektor-offline":     {"card-trust=failed signature=failed", "VPN"},
		"kim-down":              {"kim-smtp=failed kim-mailbox=failed", "start the KIM client module"},
	}
	for _, failure := range sandbox.Failures() {
		t.Run(failure, func(t *testing.T) {
			network := e2e.Sandbox(t, sandbox.Options{TLS: true})
			if err := network.Fail(failure); err != nil {
				t.Fatal(err)
			}
			settings := ""
			if failure == "konnektor-stalled" {
				settings = `konnektor.timeout = "200ms"`
			}
			expect(t, configured(t, network, settings).doctor(outcomes[failure].checks), outcomes[failure].says)
		})
	}
}

func TestCardExpiry(t *testing.T) {
	t.Parallel()
	for days, want := range map[int]string{93: "", 88: "card-certificate=warning", -3: "card-certificate=failed card-trust=skipped signature=skipped"} {
		configured(t, e2e.Sandbox(t, sandbox.Options{CardExpiry: time.Now().AddDate(0, 0, days)})).doctor(want)
	}
}

func TestKonnektorSetUp(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	edited := func(pairs ...string) folder {
		f := configured(t, network)
		f.write("config.toml", strings.NewReplacer(pairs...).Replace(f.read("config.toml")))
		return f
	}
	expect(t, edited("W1", "W2").doctor("context=failed card=skipped", afterCard), "Infomodell")
	expect(t, edited("'test'", "'production'", "telematik-test", "telematik").doctor(konnektorFailed), "never trusts")

	old := must(konnektorsim.Start(konnektorsim.Options{Authority: network.Authority, SignatureVersions: []string{"7.3.0"}}))
	defer old.Close()
	expect(t, edited(network.Konnektor.URL(), old.URL()).doctor("services=failed", afterServices), "SignatureService")
}

func TestBrokenConfiguration(t *testing.T) {
	t.Parallel()
	const rest = "store=skipped listener=skipped kim-smtp=skipped kim-mailbox=skipped konnektor=skipped services=skipped " + afterServices + " vzd=skipped"
	f := configured(t, e2e.Sandbox(t, sandbox.Options{}), "kim.pol = '1s'\nvzd.cache = 'long'")
	expect(t, f.doctor("configuration=failed configuration=failed", rest), "did you mean poll?", "vzd.cache")
	expect(t, newFolder(t).doctor("configuration=failed", rest), "eeb-proxy init")

	result := e2e.Run(t, f.dir, "", e2e.Binary, "doctor")
	if expect(t, result.Stdout, "FAILED", "-> unknown key", "failed: 2"); result.Code != 1 {
		t.Errorf("exit status %d", result.Code)
	}
}

func TestStoreAndLogs(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	f := configured(t, network, "log.audit_file = 'data/audit.log'")
	f.doctor()
	must(store.Open(f.path("data"))).Close()
	expect(t, f.doctor(), "no proxy is running")

	index := must(sql.Open("sqlite", f.path("data/index.db")))
	must(index.Exec("PRAGMA user_version = 9999"))
	index.Close()
	expect(t, f.doctor("store=failed"), "install that newer version")

	configured(t, network, "data_dir = 'config.toml/data'\nlog.file = 'absent/eeb.log'").doctor("store=failed log=failed")
	if os.Geteuid() > 0 { // root may write anywhere
		f = configured(t, network)
		if err := os.Mkdir(f.path("data"), 0o500); err != nil {
			t.Fatal(err)
		}
		expect(t, f.doctor("store=failed"), "cannot write in")
	}
}

func TestListeners(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	listen := func(key, addr string) string { return fmt.Sprintf("listen.%s = %q", key, addr) }
	expect(t, configured(t, network, listen("smtp", hostPort(network.KIM.POP3URL()))).doctor("listener=failed"), "taken by something else")

	running := e2e.Serve(t, network, listen("metrics", testenv.FreeAddr(t)))
	expect(t, folder{t, running.Dir}.doctor("collecting=warning"), "answered by the running proxy")
	expect(t, configured(t, network, listen("imap", running.Addrs["imap"])).doctor("listener=failed"), "an eeb-proxy with another store")
	configured(t, network, fmt.Sprintf("data_dir = '%s/data'", running.Dir), listen("imap", testenv.FreeAddr(t))).doctor("collecting=warning restart=warning listener=warning")
}

func TestListenerCertificateAndItsRenewal(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	for validity, want := range map[time.Duration]string{time.Hour: "warning", -time.Minute: "failed"} {
		f := configured(t, network, "listen.cert_file = 'own.crt'\nlisten.key_file = 'own.key'")
		cert, key, _ := keyPair(validity)
		f.write("own.crt", string(cert))
		f.write("own.key", string(key))
		expect(t, f.doctor("listener-certificate="+want), "--renew-certificate")
		f.init(1, "", "--renew-certificate")
		f.init(0, "yes\n", "--renew-certificate")
		f.doctor()
	}
}

// A server that answers nobody until all four links have called lets only side-by-side checks through.
func TestLinksAreCheckedSideBySide(t *testing.T) {
	t.Parallel()
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	go func() {
		defer listener.Close()
		for range 4 {
			if conn, err := listener.Accept(); err == nil {
				defer conn.Close()
			}
		}
	}()
	settings := fmt.Sprintf("kim = {smtp = 'smtp://%[1]s', mailbox = 'pop3://%[1]s', timeout = '10m'}\n"+
		"konnektor = {url = 'http://%[1]s', timeout = '10m'}\nvzd = {url = 'ldap://%[1]s', timeout = '10m'}", listener.Addr())
	configured(t, e2e.Sandbox(t, sandbox.Options{}), settings).doctor("kim-smtp=failed kim-mailbox=failed", konnektorFailed, "vzd=failed")
}
