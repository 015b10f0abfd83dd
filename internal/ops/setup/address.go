package setup

import (
	"cmp"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
)

var (
	usualPorts = map[string]string{
		"http": "80", "https": "443", "ldap": "389", "ldaps": "636",
		"smtp": "25", "smtps": "465", "pop3": "110", "pop3s": "995", "imap": "143", "imaps": "993",
	}
	hostName      = regexp.MustCompile(`^[a-zA-Z0-9_]([a-zA-Z0-9_.-]*[a-zA-Z0-9])?$`)
	digitsAndDots = regexp.MustCompile(`^[0-9.]+$`)

	errNoAddress = lang.Errorf("must be a host name or IP address, with :port where needed")
)

// parseAddress reads a host, host:port or URL of one of the protocols, which
// are named without their "s". Without a scheme it is the first, over TLS.
func parseAddress(text string, protocols ...string) (*url.URL, error) {
	if ip, err := netip.ParseAddr(text); err == nil && ip.Is6() {
		text = "[" + text + "]"
	}
	if !strings.Contains(text, "://") {
		text = protocols[0] + "s://" + text
	}
	target, err := url.Parse(text)
	switch {
	case strings.Contains(text, "@"):
		return nil, lang.Errorf("must be the device's address, without a user name or password")
	case err != nil, !isHost(target.Hostname()):
		return nil, errNoAddress
	case !slices.Contains(protocols, strings.TrimSuffix(target.Scheme, "s")):
		return nil, lang.Errorf("must begin with %ss://, or with the host", strings.Join(protocols, "s://, "))
	case !strings.HasSuffix(target.Scheme, "s") && !config.IsLoopback(target.Hostname()):
		return nil, lang.Errorf("would go over the network in plain text: use %ss://", target.Scheme)
	}
	port := cmp.Or(target.Port(), usualPorts[target.Scheme])
	if !isPort(port) {
		return nil, lang.Errorf("needs a port from 1 to 65535")
	}
	address := &url.URL{Scheme: target.Scheme, Host: net.JoinHostPort(strings.ToLower(target.Hostname()), port)}
	if protocols[0] == "http" { // a gateway may serve the Konnektor under a path
		address.Path = strings.TrimRight(strings.TrimSuffix(target.Path, "/connector.sds"), "/")
	}
	return address, nil
}

func isHost(text string) bool {
	_, err := netip.ParseAddr(text)
	return err == nil || hostName.MatchString(text) && !digitsAndDots.MatchString(text)
}

func isPort(text string) bool {
	port, err := strconv.ParseUint(text, 10, 16)
	return err == nil && port > 0
}

// sibling is another service on the same host, with TLS if that one has it.
func sibling(of *url.URL, protocol, port string) string {
	if strings.HasSuffix(of.Scheme, "s") {
		protocol += "s"
	}
	return protocol + "://" + net.JoinHostPort(of.Hostname(), cmp.Or(port, usualPorts[protocol]))
}
