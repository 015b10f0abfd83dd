package config

import (
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"eeb-proxy/internal/base/tlsconf"
)

// Listener is one mail listener that is switched on.
type Listener struct {
	Protocol    string // smtp, imap or pop3
	ImplicitTLS bool
	Addr        string
	Original    bool // serves the practice system with KIM's mail unchanged
}

// Name is the listener's key under [listen].
func (l Listener) Name() string {
	if l.Original {
		return l.scheme() + "_original"
	}
	return l.scheme()
}

func (l Listener) scheme() string {
	if l.ImplicitTLS {
		return l.Protocol + "s"
	}
	return l.Protocol
}

// Mail returns the mail listeners that are switched on.
func (l Listen) Mail() []Listener {
	return slices.DeleteFunc([]Listener{
		{Protocol: "smtp", Addr: l.SMTP}, {Protocol: "smtp", Addr: l.SMTPS, ImplicitTLS: true},
		{Protocol: "imap", Addr: l.IMAP}, {Protocol: "imap", Addr: l.IMAPS, ImplicitTLS: true},
		{Protocol: "pop3", Addr: l.POP3}, {Protocol: "pop3", Addr: l.POP3S, ImplicitTLS: true},
		{Protocol: "pop3", Addr: l.POP3Original, Original: true},
		{Protocol: "pop3", Addr: l.POP3SOriginal, Original: true, ImplicitTLS: true},
	}, func(listener Listener) bool { return listener.Addr == "" })
}

// All is Mail with the status page's listener.
func (l Listen) All() []Listener {
	if l.Metrics == "" {
		return l.Mail()
	}
	return append(l.Mail(), Listener{Protocol: "metrics", Addr: l.Metrics})
}

// AllowsPlainLogin reports whether a listener takes passwords without TLS.
func (l Listen) AllowsPlainLogin(listener Listener) bool {
	host, _, _ := net.SplitHostPort(listener.Addr)
	return l.AllowPlaintext || IsLoopback(host)
}

// IsLoopback reports whether a host is this machine, without asking DNS.
func IsLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}

func (l Listen) check(problems *Error) {
	if l.SMTP == "" && l.SMTPS == "" {
		problems.addf("listen.smtp", `is missing: give an address such as "127.0.0.1:2525"`)
	}
	if l.IMAP+l.IMAPS+l.POP3+l.POP3S == "" {
		problems.addf("listen.imap", `is missing: give an address such as "127.0.0.1:1143", or one for pop3`)
	}
	usedBy := map[string]string{}
	checkAddr := func(key, addr string) {
		_, port, err := net.SplitHostPort(addr)
		if number, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil || strings.Contains(addr, "/") {
			problems.addf(key, `must be host:port, such as "127.0.0.1:2525"`)
		} else if other, used := usedBy[addr]; used && number != 0 {
			problems.addf(key, "is the same as %s: choose another port", other)
		}
		usedBy[addr] = key
	}
	for _, listener := range l.Mail() {
		key := "listen." + listener.Name()
		checkAddr(key, listener.Addr)
		switch {
		case l.CertFile != "":
		case listener.ImplicitTLS:
			problems.addf(key, "needs listen.cert_file and listen.key_file; `eeb-proxy init` makes a pair")
		case !l.AllowsPlainLogin(listener):
			problems.addf(key, "would carry passwords and patient data over the network in plain text: "+
				"set listen.cert_file and listen.key_file, or listen.allow_plaintext = true")
		}
	}
	if l.Metrics != "" {
		checkAddr("listen.metrics", l.Metrics)
		if host, _, _ := net.SplitHostPort(l.Metrics); !IsLoopback(host) {
			problems.addf("listen.metrics", `has no login, so it must be on loopback, such as "127.0.0.1:9090"`)
		}
	}
	if (l.CertFile == "") != (l.KeyFile == "") {
		problems.addf("listen.key_file", "and listen.cert_file go together: set both or neither")
	}
	if l.CAKeyFile != "" && l.CAFile == "" {
		problems.addf("listen.ca_file", "is missing: listen.ca_key_file is of no use without the CA's certificate")
	}
	checkRange(problems, "listen.max_connections", l.MaxConnections, 1, 100_000)
}

func (c *Config) checkLinks(problems *Error) {
	c.KIM.checkURL(problems, "kim", "smtp", c.KIM.SMTP, "smtp")
	c.KIM.checkURL(problems, "kim", "mailbox", c.KIM.Mailbox, "pop3", "imap")
	c.Konnektor.checkURL(problems, "konnektor", "url", c.Konnektor.URL, "http")
	c.VZD.checkURL(problems, "vzd", "url", c.VZD.URL, "ldap")
	c.KIM.check(problems, "kim")
	c.Konnektor.check(problems, "konnektor")
	c.VZD.check(problems, "vzd")
	checkRange(problems, "kim.poll", c.KIM.Poll, 100*time.Millisecond, 24*time.Hour)
	checkRange(problems, "kim.delete_after_days", c.KIM.DeleteAfterDays, 0, 3650)
	checkRange(problems, "kim.offline_days", c.KIM.OfflineDays, 1, 3650)
	checkRange(problems, "kim.keep_originals_days", c.KIM.KeepOriginalsDays, 1, 3650)
	checkRange(problems, "vzd.cache", c.VZD.Cache, time.Second, 24*time.Hour)
	for key, target := range map[string]string{"kim.smtp": c.KIM.SMTP, "kim.mailbox": c.KIM.Mailbox} {
		for _, listener := range c.Listen.Mail() {
			if strings.TrimSuffix(target, "/") == listener.scheme()+"://"+listener.Addr {
				problems.addf(key, "is the proxy's own listener: give the KIM client module's address")
			}
		}
	}
}

// checkURL takes each of the protocols with and without its "s".
func (l Link) checkURL(problems *Error, section, name, value string, protocols ...string) {
	key := section + "." + name
	target, err := url.Parse(value)
	switch {
	case err != nil, target.Hostname() == "", !slices.Contains(protocols, strings.TrimSuffix(target.Scheme, "s")):
		problems.addf(key, "must be %ss://HOST:PORT, or the same without the s for plain text", strings.Join(protocols, "s://HOST:PORT, "))
	case target.User != nil:
		problems.addf(key, "must not hold a user name or password: remove all up to the @")
	case !strings.HasSuffix(target.Scheme, "s") && !IsLoopback(target.Hostname()) && !l.AllowPlaintext:
		problems.addf(key, "would go over the network in plain text: use %ss://, or set %s.allow_plaintext = true", target.Scheme, section)
	}
}

func (l Link) check(problems *Error, section string) {
	checkRange(problems, section+".timeout", l.Timeout, 100*time.Millisecond, 10*time.Minute)
	for _, fingerprint := range l.TLS.Fingerprints {
		if _, err := tlsconf.ParseFingerprint(fingerprint); err != nil {
			problems.addf(section+".tls.fingerprints", "%v", err)
		}
	}
}
