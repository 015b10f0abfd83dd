// Package setup_test tries init and doctor as a technician would.
package setup_test

import (
	"crypto/tls"
	"encoding/json"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/konnektor"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// folder is where a technician works.
type folder struct {
	t   *testing.T
	dir string
}

func newFolder(t *testing.T) folder { return folder{t, t.TempDir()} }

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }
func (f folder) read(name string) string { return string(must(os.ReadFile(f.path(name)))) }

func (f folder) write(name, content string) {
	if err := os.WriteFile(f.path(name), []byte(content), 0o600); err != nil {
		f.t.Fatal(err)
	}
}

func (f folder) config() *config.Config {
	return must(config.Load(f.path("config.toml"), config.Everything))
}

// init runs the command, expects the exit status, and returns all output.
func (f folder) init(code int, input string, args ...string) string {
	f.t.Helper()
	result := e2e.Run(f.t, f.dir, input, e2e.Binary, append([]string{"init"}, args...)...)
	if result.Code != code {
		f.t.Fatalf("exit status %d, want %d\n%s%s", result.Code, code, result.Stdout, result.Stderr)
	}
	return result.Stdout + result.Stderr
}

func (f folder) expectEmpty() {
	f.t.Helper()
	if entries := must(fs.Glob(os.DirFS(f.dir), "*")); len(entries) > 0 {
		f.t.Errorf("files were written: %v", entries)
	}
}

type check struct{ Name, Subject, Status, Detail, Remedy string }

// doctor expects exactly these checks not to be ok, each as "name=status". It returns the report as text.
func (f folder) doctor(want ...string) string {
	f.t.Helper()
	result := e2e.Run(f.t, f.dir, "", e2e.Binary, "doctor", "--json")
	var report struct {
		OK     bool
		Checks []check
	}
	if err := json.Unmarshal([]byte(result.Stdout), &report); err != nil {
		f.t.Fatalf("%v: %+v", err, result)
	}
	var got, lines []string
	for _, c := range report.Checks {
		lines = append(lines, strings.Join([]string{c.Name, c.Subject, c.Detail, c.Remedy}, " | "))
		if c.Status != "ok" {
			got = append(got, c.Name+"="+c.Status)
		}
		if (c.Status == "failed" || c.Status == "warning") && c.Remedy == "" {
			f.t.Errorf("no remedy: %+v", c)
		}
	}
	wanted, text := strings.Fields(strings.Join(want, " ")), strings.Join(lines, "\n")
	fails := strings.Contains(strings.Join(want, " "), "=failed")
	if !slices.Equal(got, wanted) || report.OK == fails || (result.Code == 1) != fails {
		f.t.Errorf("got %v with exit status %d, want %v\n%s", got, result.Code, wanted, text)
	}
	return text
}

func expect(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func lines(answers ...string) string { return strings.Join(answers, "\n") + "\n" }

func hostPort(url string) string { return url[strings.Index(url, "://")+3:] }

func freePorts(t *testing.T) string {
	var ports []string
	for range 6 {
		_, port, _ := net.SplitHostPort(testenv.FreeAddr(t))
		ports = append(ports, port)
	}
	return strings.Join(ports, ",")
}

// sandboxFlags are --sandbox for one on free ports. A later flag overrides an earlier one.
func sandboxFlags(t *testing.T, network *sandbox.Sandbox, more ...string) []string {
	return append([]string{
		"--sandbox", "--konnektor", network.Konnektor.URL(), "--vzd", network.VZD.URL(),
		"--kim-smtp", network.KIM.SMTPURL(), "--kim-mailbox", network.KIM.POP3URL(), "--ports", freePorts(t),
	}, more...)
}

func keyPair(validity time.Duration) (certPEM, keyPEM []byte, pair tls.Certificate) {
	certPEM, keyPEM, err := tlsconf.SelfSigned([]string{"127.0.0.1"}, validity)
	if err != nil {
		panic(err)
	}
	return certPEM, keyPEM, must(tls.X509KeyPair(certPEM, keyPEM))
}

// ownKonnektor starts a Konnektor with a certificate that is not the directory's, and these cards.
func ownKonnektor(t *testing.T, network *sandbox.Sandbox, opts konnektorsim.Options, iccsns ...string) *konnektorsim.Server {
	_, _, pair := keyPair(365 * 24 * time.Hour)
	if opts.TLS == nil {
		opts.TLS = &tls.Config{}
	}
	opts.TLS.Certificates, opts.Authority = []tls.Certificate{pair}, network.Authority
	opts.Context = konnektor.Context{Mandant: "M1", ClientSystem: "eeb", Workplace: "W1"}
	for _, iccsn := range iccsns {
		identity := must(network.Authority.Issue(pki.Subject{Name: "Karte " + iccsn[18:], Role: "1.2.276.0.76.4.50"}))
		opts.Cards = append(opts.Cards, konnektorsim.Card{ICCSN: iccsn, Identity: identity})
	}
	device := must(konnektorsim.Start(opts))
	t.Cleanup(func() { device.Close() })
	return device
}
