package tunnel_test

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/ops/doctor"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

func TestMain(m *testing.M) { e2e.Main(m) }

const (
	newKey       = "req -x509 -nodes -subj /CN=device -keyout key.pem -out cert.pem -newkey "
	brainpoolKey = "ec -pkeyopt ec_paramgen_curve:brainpoolP256r1"
)

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

var accepts = regexp.MustCompile(`(?m)^accept = (.*)$`)

// stunnel runs a configuration until the test ends.
func stunnel(t *testing.T, dir, conf string) {
	t.Helper()
	write(t, filepath.Join(dir, "stunnel.conf"), conf)
	e2e.SpawnCommand(t, dir, exec.Command(testenv.Program(t, "stunnel4"), "stunnel.conf"))
	for _, accept := range accepts.FindAllStringSubmatch(conf, -1) {
		testenv.Eventually(t, "stunnel to listen", func() bool {
			conn, err := net.Dial("tcp", accept[1])
			return err == nil && conn.Close() == nil
		})
	}
}

// devices puts OpenSSL, with the identity in dir, before a sandbox that advertises
// https only, as real devices do. It returns the settings that pin and reach it.
func devices(t *testing.T, network *sandbox.Sandbox, dir, options string) (settings string) {
	conf := "foreground = yes\n"
	for key, url := range map[string]string{
		"kim.smtp": network.KIM.SMTPURL(), "kim.mailbox": network.KIM.POP3URL(), "konnektor.url": network.Konnektor.URL(), "vzd.url": network.VZD.URL(),
	} {
		scheme, behind, _ := strings.Cut(url, "://")
		front, middle := testenv.FreeAddr(t), testenv.FreeAddr(t)
		conf += fmt.Sprintf("[%s]\naccept = %s\nconnect = %s\ncert = cert.pem\nkey = key.pem\nsslVersion = TLSv1.2\n%s\n", key, front, middle, options)
		conf += fmt.Sprintf("[%s.behind]\nclient = yes\naccept = %s\nconnect = %s\n", key, middle, behind)
		settings += fmt.Sprintf("%s = '%s://%s'\n", key, scheme, front)
	}
	stunnel(t, dir, conf)
	_, pin, _ := strings.Cut(strings.TrimSpace(string(testenv.OpenSSL(t, dir, "x509 -in cert.pem -noout -fingerprint -sha256"))), "=")
	return settings + fmt.Sprintf("kim.tls.fingerprints = [%[1]q]\nkonnektor.tls.fingerprints = [%[1]q]\n", pin)
}

func roundTrip(t *testing.T, p *e2e.Proxy) {
	t.Helper()
	if result := p.Command("doctor"); result.Code != 0 {
		t.Fatalf("doctor: %s", result.Stdout)
	}
	p.Start()
	inbox := p.IMAP()
	p.Request(e2e.DraftFor(insurersim.Insured))
	inbox.AwaitMail("INBOX", func(m e2e.Mail) bool { return m.Status == "valid" })
}

func TestOldDevicesWorkWhenPinned(t *testing.T) {
	for name, device := range map[string]struct{ key, options string }{
		"negative serial number": {"ec -pkeyopt ec_paramgen_curve:P-256 -set_serial -4711", ""},
		"RSA key exchange":       {"rsa:2048", "ciphers = kRSA"},
	} {
		t.Run(name, func(t *testing.T) {
			network, dir := e2e.Sandbox(t, sandbox.Options{TLS: true}), t.TempDir()
			testenv.OpenSSL(t, dir, newKey+device.key)
			roundTrip(t, e2e.Configure(t, network, devices(t, network, dir, device.options)))
		})
	}
}

var (
	savedFile = regexp.MustCompile(`(?s)# Save as (\S+\.(?:pem|conf))[^\n]*\n(.*?)\n#`)
	tlsTable  = regexp.MustCompile(`(?m)^\[konnektor\.tls\]\n(.+\n)*`)
)

func TestTheRoundTripThroughDoctorsTunnel(t *testing.T) {
	for name, device := range map[string]struct {
		commands       []string
		options, cause string
	}{
		"brainpool": {[]string{newKey + brainpoolKey}, "curves = brainpoolP256r1", "has a brainpool certificate"},
		"DHE":       {[]string{newKey + "rsa:2048"}, "ciphers = DHE", "exchanges keys only by DHE"},
		"brainpool CA and client certificate": {
			[]string{
				"req -x509 -nodes -subj /CN=CA -keyout ca.key -out ca.pem -newkey " + brainpoolKey,
				newKey + "ec -pkeyopt ec_paramgen_curve:P-256 -CA ca.pem -CAkey ca.key",
			},
			"verifyChain = yes\nCAfile = ca.pem", "sends a CA certificate along",
		},
	} {
		t.Run(name, func(t *testing.T) {
			network, dir := e2e.Sandbox(t, sandbox.Options{TLS: true}), t.TempDir()
			for _, command := range device.commands {
				testenv.OpenSSL(t, dir, command)
			}
			settings := devices(t, network, dir, device.options)
			if strings.Contains(device.options, "verifyChain") {
				for _, table := range []string{"kim.tls", "konnektor.tls"} {
					settings += fmt.Sprintf("%[1]s.cert_file = '%[2]s/cert.pem'\n%[1]s.key_file = '%[2]s/key.pem'\n", table, dir)
				}
			}
			snippet := snippetOf(t, e2e.Configure(t, network, settings), device.cause)

			// Do as the snippet says.
			files := savedFile.FindAllStringSubmatch(strings.ReplaceAll(snippet, "\n#", "\n#\n#"), -1)
			if len(files) != 2 || !strings.Contains(snippet, "It is the one that you have pinned") {
				t.Fatalf("want the certificate and stunnel.conf:\n%s", snippet)
			}
			write(t, files[0][1], files[0][2])
			stunnel(t, filepath.Dir(files[1][1]), files[1][2])
			p := e2e.Configure(t, network, snippet[strings.LastIndex(snippet, "\n#"):])
			config, err := os.ReadFile(filepath.Join(p.Dir, "config.toml"))
			if err != nil {
				t.Fatal(err)
			}
			write(t, filepath.Join(p.Dir, "config.toml"), tlsTable.ReplaceAllString(string(config), ""))
			roundTrip(t, p)
		})
	}
}

// snippetOf expects all four links to fail for the cause.
func snippetOf(t *testing.T, p *e2e.Proxy, cause string) (snippet string) {
	t.Helper()
	var report doctor.Report
	output := p.Command("doctor", "--json").Stdout
	if err := json.Unmarshal([]byte(output), &report); err != nil || strings.Count(output, cause) != 4 {
		t.Fatalf("%v: %s", err, output)
	}
	for _, check := range report.Checks {
		snippet += check.Snippet.String()
	}
	return snippet
}
