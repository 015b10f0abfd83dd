package service

import (
	"net"
	"slices"
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/ops/config"
)

// firewall runs netsh with these arguments.
type firewall func(args []string) error

// follow lets this machine's own subnets reach the listeners beyond loopback, and nothing else.
// An existing rule is changed in place, so that it keeps the subnets that an administrator has
// added, and is never missing for a moment. A new one holds in every profile, since Windows
// takes a practice's network for public until someone says otherwise.
func (netsh firewall) follow(listen config.Listen, program string) error {
	ports := publicPorts(listen)
	if len(ports) == 0 {
		netsh.removeRule()
		return nil
	}
	admitted := []string{"program=" + program, "protocol=TCP", "localport=" + strings.Join(ports, ",")}
	if netsh(ruleCommand("set", append([]string{"new"}, admitted...)...)) == nil {
		return nil
	}
	add := ruleCommand("add", append(admitted, "dir=in", "action=allow", "remoteip=localsubnet", "profile=any")...)
	if err := netsh(add); err != nil {
		return lang.Errorf("other machines may not get through the firewall (%w); as administrator, run\n  %s", err, shell.Other("netsh", add...))
	}
	return nil
}

func (netsh firewall) removeRule() {
	_ = netsh(ruleCommand("delete")) // It fails alike when there is no such rule.
}

func publicPorts(listen config.Listen) (ports []string) {
	addrs := []string{listen.Metrics}
	for _, listener := range listen.Mail() {
		addrs = append(addrs, listener.Addr)
	}
	for _, addr := range addrs {
		if host, port, err := net.SplitHostPort(addr); err == nil && port != "0" && !config.IsLoopback(host) && !slices.Contains(ports, port) {
			ports = append(ports, port)
		}
	}
	return ports
}

// LocalAddr returns where a listener is reached from this machine.
func LocalAddr(addr string) string {
	if host, port, _ := net.SplitHostPort(addr); host == "" || net.ParseIP(host).IsUnspecified() {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return addr
}

func ruleCommand(verb string, settings ...string) []string {
	return append([]string{"advfirewall", "firewall", verb, "rule", "name=" + name}, settings...)
}
