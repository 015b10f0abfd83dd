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

	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/base/tlsconf"
)

// tunnel is the way round a device whose TLS Go cannot speak: stunnel takes plain
// text on loopback and shakes hands in our place.
type tunnel struct {
	link
	obstacle  *tlsconf.Obstacle
	dir       string // for stunnel's files
	localAddr string
}

// withTunnelSnippet gives the first check that needs stunnel one configuration for all that do.
func withTunnelSnippet(checks []Check) []Check {
	var tunnels []*tunnel
	for _, check := range checks {
		if check.tunnel != nil && !slices.ContainsFunc(tunnels, check.tunnel.sameLink) {
			tunnels = append(tunnels, check.tunnel)
		}
	}
	if first := slices.IndexFunc(checks, func(c Check) bool { return c.tunnel != nil }); first >= 0 {
		checks[first].Snippet = tunnelSnippet(tunnels)
	}
	return checks
}

func (t *tunnel) sameLink(other *tunnel) bool { return t.key == other.key }

func tunnelSnippet(tunnels []*tunnel) string {
	var files, sections, urls []string
	changes := "\n# Then change these values in eeb-proxy's configuration:\n"
	for _, t := range tunnels {
		if file := t.certificateFile(); !slices.Contains(files, file) {
			files = append(files, file)
		}
		sections = append(sections, t.section())
		urls = append(urls, fmt.Sprintf("%s = %q\n", t.key, t.localURL()))
		if t.key == "konnektor.url" {
			changes = "\n# Remove [konnektor.tls] from eeb-proxy's configuration. If vzd.url stays ldaps://, keep those lines as [vzd.tls]." + changes
		}
	}
	if runtime.GOOS != "windows" {
		sections = slices.Insert(sections, 0, "foreground = yes\n") // Service managers expect that.
	}
	conf := filepath.Join(tunnels[0].dir, "stunnel.conf")
	return strings.Join(files, "\n") +
		"\n# Save as " + conf + ", and run stunnel with it as a service:\n" + strings.Join(sections, "\n") +
		changes + strings.Join(urls, "")
}

// certificatePath is named after the certificate, so that links to one device share a file.
func (t *tunnel) certificatePath() string {
	return filepath.Join(t.dir, fmt.Sprintf("device-%.4x.pem", sha256.Sum256(t.obstacle.Certificate)))
}

func (t *tunnel) certificateFile() string {
	sum, der := sha256.Sum256(t.obstacle.Certificate), t.obstacle.Certificate
	trust := "Compare it with the one that the device itself shows, before you trust this certificate."
	if slices.ContainsFunc(t.tls.Fingerprints, func(text string) bool { pin, _ := tlsconf.ParseFingerprint(text); return pin == sum }) {
		trust = "It is the one that you have pinned."
	} else if len(t.tls.Fingerprints) > 0 {
		trust = "It is NOT the one that you have pinned. " + trust
	}
	return fmt.Sprintf("# The device's certificate has the SHA-256 fingerprint\n# %s\n# %s\n# Save as %s:\n%s",
		tlsconf.Fingerprint(der), trust, t.certificatePath(), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
}

func (t *tunnel) section() string {
	text := fmt.Sprintf(`[%s]
client = yes
accept = %s
connect = %s
sslVersion = TLSv1.2
ciphers = HIGH:!aNULL
curves = P-256:P-384:brainpoolP256r1:brainpoolP384r1:brainpoolP512r1
verifyPeer = yes
CAfile = %s
`, strings.ReplaceAll(t.key, ".", "-"), t.localAddr, t.addr(), t.certificatePath())
	converted := filepath.Join(t.dir, "client.pem")
	switch {
	case t.tls.CertFile != "":
		text += fmt.Sprintf("cert = %s\nkey = %s\n", absolute(t.tls.CertFile), absolute(cmp.Or(t.tls.KeyFile, t.tls.CertFile)))
	case t.tls.PKCS12File != "":
		text += fmt.Sprintf("; Make this file with: %s\ncert = %s\n",
			shell.Other("openssl", "pkcs12", "-legacy", "-nodes", "-in", absolute(t.tls.PKCS12File), "-out", converted), converted)
	case t.obstacle.AsksForClientCertificate:
		text += "; The device asks for a client certificate. If it insists, save one with its key as PEM, and name it here:\n; cert = " + converted + "\n"
	}
	return text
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
	target := t.target()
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
