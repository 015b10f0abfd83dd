package doctor

import (
	"cmp"
	"crypto/sha256"
	"encoding/pem"
	"fmt"
	"net"
	"net/url"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/ops/health"
)

// tunnel is the way round a device whose TLS Go cannot speak: stunnel takes plain
// text on loopback and shakes hands in our place.
type tunnel struct {
	*health.Tunnel
	dir       string // for stunnel's files
	localAddr string
}

// tunnelsOf returns one tunnel for each address that needs one.
func tunnelsOf(result health.Report) (tunnels []*tunnel) {
	for _, f := range result.Findings {
		if f.Tunnel != nil && !slices.ContainsFunc(tunnels, func(t *tunnel) bool { return t.Key == f.Tunnel.Key }) {
			tunnels = append(tunnels, &tunnel{f.Tunnel, filepath.Dir(absolute(result.Config.DataDir)), freeAddr(tunnelPorts[f.Tunnel.Key])})
		}
	}
	return tunnels
}

func tunnelSnippet(tunnels []*tunnel) lang.Text {
	var files, sections []lang.Text
	var urls string
	changes := lang.T("# Then change these values in eeb-proxy's configuration:")
	for _, t := range tunnels {
		if file := t.certificateFile(); !slices.Contains(files, file) {
			files = append(files, file)
		}
		sections = append(sections, t.section())
		urls += fmt.Sprintf("%s = %q\n", t.Key, t.localURL())
		if t.Key == "konnektor.url" {
			changes = lang.T("# Remove [konnektor.tls] from eeb-proxy's configuration. If vzd.url stays ldaps://, keep those lines as [vzd.tls].\n%s", changes)
		}
	}
	if runtime.GOOS != "windows" {
		sections = slices.Insert(sections, 0, lang.Plain("foreground = yes\n")) // Service managers expect that.
	}
	save := lang.T("# Save as %s, and run stunnel with it as a service:", filepath.Join(tunnels[0].dir, "stunnel.conf"))
	return lang.Join(slices.Concat(files, []lang.Text{save}, sections, []lang.Text{changes, lang.Plain(urls)}), "\n")
}

// certificatePath is named after the certificate, so that links to one device share a file.
func (t *tunnel) certificatePath() string {
	return filepath.Join(t.dir, fmt.Sprintf("device-%.4x.pem", sha256.Sum256(t.Obstacle.Certificate)))
}

func (t *tunnel) certificateFile() lang.Text {
	sum, der := sha256.Sum256(t.Obstacle.Certificate), t.Obstacle.Certificate
	trust := lang.T("Compare it with the one that the device itself shows, before you trust this certificate.")
	if slices.ContainsFunc(t.TLS.Fingerprints, func(text string) bool { pin, _ := tlsconf.ParseFingerprint(text); return pin == sum }) {
		trust = lang.T("It is the one that you have pinned.")
	} else if len(t.TLS.Fingerprints) > 0 {
		trust = lang.T("It is NOT the one that you have pinned. %s", trust)
	}
	return lang.T("# The device's certificate has the SHA-256 fingerprint\n# %s\n# %s\n# Save as %s:\n%s",
		tlsconf.Fingerprint(der), trust, t.certificatePath(), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
}

func (t *tunnel) section() lang.Text {
	text := fmt.Sprintf(`[%s]
client = yes
accept = %s
connect = %s
sslVersion = TLSv1.2
ciphers = HIGH:!aNULL
curves = P-256:P-384:brainpoolP256r1:brainpoolP384r1:brainpoolP512r1
verifyPeer = yes
CAfile = %s
`, strings.ReplaceAll(t.Key, ".", "-"), t.localAddr, t.Addr(), t.certificatePath())
	converted := filepath.Join(t.dir, "client.pem")
	switch {
	case t.TLS.CertFile != "":
		text += fmt.Sprintf("cert = %s\nkey = %s\n", absolute(t.TLS.CertFile), absolute(cmp.Or(t.TLS.KeyFile, t.TLS.CertFile)))
	case t.TLS.PKCS12File != "":
		return lang.T("%s; Make this file with: %s\ncert = %s\n", text,
			shell.Other("openssl", "pkcs12", "-legacy", "-nodes", "-in", absolute(t.TLS.PKCS12File), "-out", converted), converted)
	case t.Obstacle.AsksForClientCertificate:
		return lang.T("%s; The device asks for a client certificate. If it insists, save one with its key as PEM, and name it here:\n; cert = %s\n", text, converted)
	}
	return lang.Plain(text)
}

// tunnelPorts are by the URL's key. They lie below the ports that systems hand out.
var tunnelPorts = map[string]int{"kim.smtp": 18025, "kim.mailbox": 18110, "konnektor.url": 18080, "vzd.url": 18389}

// freeAddr returns the loopback address with this port or, if that is taken, with one of the next.
func freeAddr(port int) (addr string) {
	for next := range 10 {
		addr = fmt.Sprint("127.0.0.1:", port+next)
		if probe, err := net.Listen("tcp", addr); err == nil && probe.Close() == nil {
			break
		}
	}
	return addr
}

func (t *tunnel) localURL() string {
	target := t.Target()
	return (&url.URL{Scheme: strings.TrimSuffix(target.Scheme, "s"), Host: t.localAddr, Path: target.Path}).String()
}

// absolute is for stunnel, which runs in another folder.
func absolute[P ~string](path P) string {
	full, err := filepath.Abs(string(path))
	if err != nil {
		return string(path)
	}
	return full
}
