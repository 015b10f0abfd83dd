package setup

import (
	"net"
	"os"
	"slices"
	"strconv"
	"strings"

	"eeb-proxy/internal/base/lang"
)

const (
	listenLocal          = "local"
	listenNetwork        = "network"
	defaultPorts         = "2525,1143,1110,2465,1993,1995"
	defaultOriginalPorts = "1111,1996"
	defaultStatusPort    = "9090"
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
	named         []string // those of hosts that the user has given
	listenerCertificate
}

func (s *session) askListeners() error {
	l := &s.listeners
	var scope string
	if err := s.ask(flagListen, word(listenLocal), oneOf(&scope, listenLocal, listenNetwork)); err != nil {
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
		s.keepOrMakeCertificate,
	)
}

func splitList(text string) []string { return strings.Fields(strings.ReplaceAll(text, ",", " ")) }

// portsFor accepts so many ports, none of which another listener has.
func (l *listeners) portsFor(ports *[]string, count int, example string) func(string) error {
	return func(answer string) error {
		*ports = splitList(answer)
		all := slices.Sorted(slices.Values(slices.Concat(l.ports, l.statusPort, l.originalPorts)))
		if len(*ports) != count || slices.ContainsFunc(all, func(p string) bool { return !isPort(p) }) || len(all) != len(slices.Compact(all)) {
			return lang.Errorf("must be %d port(s), each used only once, such as %s", count, example)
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
			return lang.Errorf("must be host names or IP addresses, with commas between them")
		}
		l.named, l.hosts = names, slices.Concat(names, l.hosts)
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
