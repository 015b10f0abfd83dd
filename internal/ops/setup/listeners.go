package setup

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/ops/config"
)

const (
	listenLocal          = "local"
	listenNetwork        = "network"
	defaultPorts         = "2525,1143,1110,2465,1993,1995"
	defaultOriginalPorts = "1111,1996"
	defaultStatusPort    = "9090"

	certFile = "listener.crt"
	keyFile  = "listener.key"
	// certValidity stays within the 825 days that macOS accepts.
	certValidity = 820 * 24 * time.Hour
	// minValidityLeft is what an existing certificate must have to be kept.
	minValidityLeft = 90 * 24 * time.Hour
)

// listenerKeys are the keys under [listen], in the order of --ports.
var listenerKeys = []string{"smtp", "imap", "pop3", "smtps", "imaps", "pop3s"}

// listeners is what mail clients connect to.
type listeners struct {
	network       bool
	ports         []string
	statusPort    []string // one
	originalPorts []string // for the practice system: none, or POP3 and POP3S
	hosts         []string
	certificate   *x509.Certificate
	files         []file // none if the certificate is there already
}

func (s *session) askListeners() error {
	l := &s.listeners
	var scope string
	if err := s.ask(flagListen, listenLocal, oneOf(&scope, listenLocal, listenNetwork)); err != nil {
		return err
	}
	l.network = scope == listenNetwork
	return inOrder(
		func() error {
			return s.assume(flagPorts, defaultPorts, l.portsFor(&l.ports, len(listenerKeys), defaultPorts))
		},
		func() error {
			return s.assume(flagStatusPort, l.usualStatusPort(), l.portsFor(&l.statusPort, 1, defaultStatusPort))
		},
		s.findHosts,
		func() error { return l.keepOrMakeCertificate(s.beside(certFile), s.beside(keyFile)) },
	)
}

func splitList(text string) []string { return strings.Fields(strings.ReplaceAll(text, ",", " ")) }

// portsFor accepts so many ports, none of which another listener has.
func (l *listeners) portsFor(ports *[]string, count int, example string) func(string) error {
	return func(answer string) error {
		*ports = splitList(answer)
		all := slices.Sorted(slices.Values(slices.Concat(l.ports, l.statusPort, l.originalPorts)))
		if len(*ports) != count || slices.ContainsFunc(all, func(p string) bool { return !isPort(p) }) || len(all) != len(slices.Compact(all)) {
			return fmt.Errorf("must be %d port(s), each used only once, such as %s", count, example)
		}
		return nil
	}
}

// usualStatusPort differs between proxies whose mail ports differ, so that two can share a machine.
func (l *listeners) usualStatusPort() string {
	if slices.Equal(l.ports, splitList(defaultPorts)) {
		return defaultStatusPort
	}
	smtp, _ := strconv.Atoi(l.ports[0])
	return strconv.Itoa(10_000 + (smtp+1)%10_000)
}

func (l *listeners) statusAddr() string { return "127.0.0.1:" + l.statusPort[0] }

func (s *session) findHosts() error {
	l := &s.listeners
	if l.network {
		l.hosts = networkHosts()
	}
	l.hosts = append(l.hosts, "127.0.0.1", "localhost", "::1")
	if !s.has(flagHostNames) {
		return nil
	}
	return s.ask(flagHostNames, "", func(answer string) error {
		names := splitList(answer)
		if slices.ContainsFunc(names, func(name string) bool { return !isHost(name) }) {
			return errors.New("must be host names or IP addresses, with commas between them")
		}
		l.hosts = append(names, l.hosts...)
		return nil
	})
}

// networkHosts are this machine's name and addresses, as far as the system tells them.
func networkHosts() (hosts []string) {
	if name, err := os.Hostname(); err == nil && isHost(name) {
		hosts = append(hosts, strings.ToLower(name))
	}
	addrs, _ := net.InterfaceAddrs()
	for _, addr := range addrs {
		if subnet, ok := addr.(*net.IPNet); ok && subnet.IP.IsGlobalUnicast() {
			hosts = append(hosts, subnet.IP.String())
		}
	}
	return hosts
}

// keepOrMakeCertificate spares the mail clients a new exception when init runs again.
func (l *listeners) keepOrMakeCertificate(certPath, keyPath string) error {
	pair, err := tls.LoadX509KeyPair(certPath, keyPath)
	if err == nil && time.Until(pair.Leaf.NotAfter) > minValidityLeft &&
		!slices.ContainsFunc(l.hosts, func(host string) bool { return !tlsconf.Names(pair.Leaf, host) }) {
		l.certificate = pair.Leaf
		return nil
	}
	return l.makeCertificate(certFile, keyFile)
}

func (l *listeners) makeCertificate(certName, keyName string) error {
	cert, key, err := tlsconf.SelfSigned(l.hosts, certValidity)
	if err != nil {
		return fmt.Errorf("making the listeners' certificate: %w", err)
	}
	pair, err := tls.X509KeyPair(cert, key)
	l.certificate, l.files = pair.Leaf, []file{{name: certName, content: cert}, {name: keyName, content: key}}
	if certName == keyName {
		l.files = []file{{name: certName, content: append(cert, key...)}}
	}
	return err
}

func (s *session) renewCertificate() error {
	c, err := config.Load(s.File, config.Settings)
	if err != nil {
		return err
	}
	if c.Listen.CertFile == "" {
		return fmt.Errorf("%s names no certificate: set listen.cert_file = %q and listen.key_file = %q first", s.File, certFile, keyFile)
	}
	l := &s.listeners
	l.network = slices.ContainsFunc(c.Listen.Mail(), func(listener config.Listener) bool {
		host, _, _ := net.SplitHostPort(listener.Addr)
		return !config.IsLoopback(host)
	})
	certPath, keyPath := string(c.Listen.CertFile), string(c.Listen.KeyFile)
	if err := s.findHosts(); err != nil {
		return err
	}
	if old, err := tls.LoadX509KeyPair(certPath, keyPath); err == nil {
		l.addHostsOf(old.Leaf)
	}
	if err := l.makeCertificate(certPath, keyPath); err != nil {
		return err
	}
	if err := s.write(l.files, ""); err != nil {
		return err
	}
	s.printCertificate()
	s.sayf("Restart the proxy to put it to use.")
	return nil
}

func (l *listeners) addHostsOf(cert *x509.Certificate) {
	hosts := slices.Clone(cert.DNSNames)
	for _, ip := range cert.IPAddresses {
		hosts = append(hosts, ip.String())
	}
	for _, host := range hosts {
		if !slices.Contains(l.hosts, host) {
			l.hosts = append(l.hosts, host)
		}
	}
}

func (s *session) printCertificate() {
	l := s.listeners
	s.sayf("\nEach mail client asks once whether to trust the proxy's certificate. It is valid until %s\nfor %s:\n  SHA-256 %s",
		civil.Of(l.certificate.NotAfter), strings.Join(l.hosts, ", "), tlsconf.Fingerprint(l.certificate.Raw))
}
