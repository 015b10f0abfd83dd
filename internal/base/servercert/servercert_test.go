package servercert

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e/testenv"
)

var hosts = []string{"Server", "192.0.2.7", "127.0.0.1", "localhost", "::1"}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func writePair(t *testing.T, certFile, keyFile string) func(cert, key []byte, err error) {
	return func(cert, key []byte, err error) {
		for path, content := range map[string][]byte{certFile: must(cert, err), keyFile: key} {
			if err := os.WriteFile(path, content, 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func newFiles(t *testing.T) (Files, *Authority) {
	dir := t.TempDir()
	f := Files{filepath.Join(dir, "cert"), filepath.Join(dir, "key"), filepath.Join(dir, "ca"), filepath.Join(dir, "cakey")}
	writePair(t, f.CA, f.CAKey)(NewAuthority(hosts, time.Now()))
	authority := must(LoadAuthority(f.CA, f.CAKey))
	writePair(t, f.Cert, f.Key)(authority.Issue(hosts, time.Now()))
	return f, authority
}

func shown(identity *Identity, hello tls.ClientHelloInfo) *x509.Certificate {
	return must(identity.Config().GetCertificate(&hello)).Leaf
}

func TestDesksAreNeverLockedOutWhileTheCALasts(t *testing.T) {
	files, authority := newFiles(t)
	running, restarted, roots := must(Load(files)), must(Load(files)), x509.NewCertPool()
	roots.AddCert(authority.Certificate)
	seen := map[string]bool{}
	for now := time.Now(); now.Before(running.Ends().Add(-30 * day)); now = now.Add(29 * day) {
		running.now = func() time.Time { return now }
		restarted.now = func() time.Time { return now.Add(time.Second) }
		leaf := shown(running, tls.ClientHelloInfo{})
		if _, err := leaf.Verify(x509.VerifyOptions{Roots: roots, DNSName: "192.0.2.7", CurrentTime: now.Add(29 * day)}); err != nil {
			t.Fatalf("at %v: %v", now, err)
		}
		if now.Before(leaf.NotBefore) || !leaf.Equal(restarted.Leaf()) || leaf.NotAfter.Sub(leaf.NotBefore) > 825*day {
			t.Fatalf("at %v: valid from %v to %v, or changed by a restart", now, leaf.NotBefore, leaf.NotAfter)
		}
		seen[leaf.SerialNumber.String()] = true
	}
	if len(seen) != 10 {
		t.Errorf("%d certificates in twenty years", len(seen))
	}
}

func TestOpenSSLHoldsTheCAToItsHosts(t *testing.T) {
	files, authority := newFiles(t)
	for host, want := range map[string]string{"server": "OK", "192.0.2.7": "OK", "bank.example": "permitted subtree violation", "192.0.2.8": "permitted subtree violation"} {
		writePair(t, files.Cert, files.Key)(authority.Issue([]string{"localhost", host}, time.Now()))
		output, _ := exec.Command(testenv.Program(t, "openssl"), "verify", "-x509_strict", "-purpose", "sslserver", "-CAfile", files.CA, files.Cert).CombinedOutput()
		if !strings.Contains(string(output), want) || (want == "OK") != (len(authority.Lacks([]string{host})) == 0) {
			t.Errorf("%s: %s", host, output)
		}
	}
}

func TestOnlyJavaFindsAddressesAmongTheNames(t *testing.T) {
	files, _ := newFiles(t)
	identity := must(Load(files))
	if names := shown(identity, tls.ClientHelloInfo{Extensions: []uint16{5, 10}}).DNSNames; !slices.Equal(names, []string{"server", "localhost"}) {
		t.Errorf("others get %v", names)
	}
	if names := shown(identity, tls.ClientHelloInfo{Extensions: []uint16{5, 17}}).DNSNames; !slices.Contains(names, "192.0.2.7") {
		t.Errorf("Java gets %v", names)
	}
}

func TestReplacedFilesAreFollowed(t *testing.T) {
	files, _ := newFiles(t)
	identity := must(Load(files))
	first := identity.Leaf()
	cert, key, err := tlsconf.SelfSigned([]string{"own.example"}, 10*day)

	writePair(t, files.Cert, files.Key+".later")(cert, key, err)
	if !shown(identity, tls.ClientHelloInfo{}).Equal(first) || !identity.Renews() {
		t.Error("half a pair has replaced the certificate")
	}
	writePair(t, files.Cert, files.Key)(cert, key, err)
	own := shown(identity, tls.ClientHelloInfo{Extensions: []uint16{17}})
	if !slices.Equal(Hosts(own), []string{"own.example"}) || identity.Renews() || !identity.Ends().Equal(own.NotAfter) || !identity.Anchor().Equal(own) {
		t.Errorf("a user's own certificate must be shown as it is, and its end be known: %v until %v", Hosts(own), identity.Ends())
	}
}
