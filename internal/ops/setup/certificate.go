package setup

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/servercert"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/ops/config"
)

const (
	certFile  = "listener.crt"
	keyFile   = "listener.key"
	caFile    = "listener-ca.crt"
	caKeyFile = "listener-ca.key"

	// selfSignedValidity stays within the 825 days that macOS accepts.
	selfSignedValidity = 820 * 24 * time.Hour
	// minValidityLeft is what an existing certificate or CA must have to be kept.
	minValidityLeft = 90 * 24 * time.Hour
)

// listenerCertificate is what the listeners will show.
type listenerCertificate struct {
	certificate *x509.Certificate
	authority   *x509.Certificate // nil unless the local CA has issued it
	files       []file            // none if all is there already
	newTrust    bool              // desks that trust the old certificate will not trust this one
	leftOut     []string          // this machine's addresses that the CA cannot vouch for
}

// keepOrMakeCertificate spares the desks a new kit when init runs again.
func (s *session) keepOrMakeCertificate() error {
	l := &s.listeners
	dir, err := filepath.Abs(filepath.Dir(s.File))
	if err != nil {
		return err
	}
	files := servercert.Files{
		Cert: filepath.Join(dir, certFile), Key: filepath.Join(dir, keyFile), CA: filepath.Join(dir, caFile), CAKey: filepath.Join(dir, caKeyFile),
	}
	old, err := servercert.Load(files)
	if err != nil {
		old, err = servercert.Load(servercert.Files{Cert: files.Cert, Key: files.Key})
	}
	if err != nil || time.Until(old.Ends()) < minValidityLeft ||
		slices.ContainsFunc(l.hosts, func(host string) bool { return old.Leaf().VerifyHostname(host) != nil }) {
		return l.issueCertificate(files)
	}
	if l.certificate = old.Leaf(); old.Renews() {
		l.authority = old.Anchor()
	}
	return nil
}

// issueCertificate keeps the CA unless a name is asked for that it lacks. An address that
// the machine has merely gained is no reason to lock out every desk.
func (l *listeners) issueCertificate(files servercert.Files) error {
	now := time.Now()
	authority, err := servercert.LoadAuthority(files.CA, files.CAKey)
	if err != nil || authority.NotAfter.Sub(now) < minValidityLeft || len(authority.Lacks(slices.Concat(l.named, l.hosts[:1]))) > 0 {
		cert, key, err := servercert.NewAuthority(l.hosts, now)
		if err == nil {
			authority, err = servercert.ParseAuthority(cert, key)
		}
		if err != nil {
			return lang.Errorf("making the listeners' certificate: %w", err)
		}
		l.files, l.newTrust = pairFiles(files.CA, files.CAKey, cert, key), exists(files.Cert)
	}
	l.authority, l.leftOut = authority.Certificate, authority.Lacks(l.hosts)
	l.hosts = slices.DeleteFunc(l.hosts, func(host string) bool { return slices.Contains(l.leftOut, host) })
	cert, key, err := authority.Issue(l.hosts, now)
	return l.take(files, cert, key, err)
}

func (l *listeners) take(files servercert.Files, cert, key []byte, err error) error {
	if err != nil {
		return lang.Errorf("making the listeners' certificate: %w", err)
	}
	pair, err := tls.X509KeyPair(cert, key)
	l.certificate, l.files = pair.Leaf, append(l.files, pairFiles(files.Cert, files.Key, cert, key)...)
	return err
}

func pairFiles(certName, keyName string, cert, key []byte) []file {
	if certName == keyName {
		return []file{{name: certName, content: slices.Concat(cert, key)}}
	}
	return []file{{name: certName, content: cert}, {name: keyName, content: key}}
}

func (s *session) renewCertificate() error {
	c, err := config.Load(s.File, config.Settings)
	if err != nil {
		return err
	}
	if c.Listen.CertFile == "" {
		return lang.Errorf("%s names no certificate: set listen.cert_file = %q and listen.key_file = %q first", s.File, certFile, keyFile)
	}
	l, files := &s.listeners, c.Listen.CertificateFiles()
	l.network = slices.ContainsFunc(c.Listen.Mail(), func(listener config.Listener) bool {
		host, _, _ := net.SplitHostPort(listener.Addr)
		return !config.IsLoopback(host)
	})
	if err := s.findHosts(); err != nil {
		return err
	}
	if old, err := tlsconf.LoadPair(files.Cert, files.Key); err == nil {
		l.keepHostsOf(old.Leaf)
	}
	if files.CAKey != "" {
		err = l.issueCertificate(files)
	} else {
		cert, key, signErr := tlsconf.SelfSigned(l.hosts, selfSignedValidity)
		l.newTrust, err = true, l.take(files, cert, key, signErr)
	}
	if err != nil {
		return err
	}
	s.warnOfNewTrust()
	if err := s.write(l.files, ""); err != nil {
		return err
	}
	s.printCertificate()
	s.sayf("A running proxy uses it at once.")
	return nil
}

// keepHostsOf puts the old certificate's hosts before those that were only found.
func (l *listeners) keepHostsOf(cert *x509.Certificate) {
	var hosts []string
	for _, host := range slices.Concat(l.named, servercert.Hosts(cert), l.hosts) {
		if !slices.Contains(hosts, host) {
			hosts = append(hosts, host)
		}
	}
	l.hosts = hosts
}

func (s *session) warnOfNewTrust() {
	if s.listeners.newTrust {
		s.sayf("\nThe desks do not trust the new certificate yet: each needs a new kit from `eeb-proxy workplace`.")
	}
}

func (s *session) printCertificate() {
	l := s.listeners
	s.sayf("\nThe proxy's certificate is valid until %s for %s:\n  SHA-256 %s",
		civil.Of(l.certificate.NotAfter), strings.Join(l.hosts, ", "), tlsconf.Fingerprint(l.certificate.Raw))
	if l.authority == nil {
		s.sayf("To have the proxy renew it by itself, set listen.ca_file = %q and listen.ca_key_file = %q, and run `eeb-proxy init --renew-certificate`.", caFile, caKeyFile)
		return
	}
	s.sayf("The proxy renews it by itself. Desks trust its CA, which `eeb-proxy workplace` puts into a kit for them:\n  SHA-256 %s", tlsconf.Fingerprint(l.authority.Raw))
	if len(l.leftOut) > 0 {
		s.sayf("That CA cannot vouch for %s. If desks use one of these, name it with --host-names; that makes a new CA.", strings.Join(l.leftOut, ", "))
	}
}
