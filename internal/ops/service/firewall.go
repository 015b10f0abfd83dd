package service

import (
	"net"
	"slices"
	"strings"

	"eeb-proxy/internal/ops/config"
)

// firewallRule returns netsh's arguments for a rule that lets this machine's own subnets reach
// the listeners beyond loopback, or nil if there are none. The rule holds in every profile,
// since Windows takes a practice's network for public until someone says otherwise.
func firewallRule(listen config.Listen, program string) []string {
	addrs := []string{listen.Metrics}
	for _, listener := range listen.Mail() {
		addrs = append(addrs, listener.Addr)
	}
	var ports []string
	for _, addr := range addrs {
		if host, port, err := net.SplitHostPort(addr); err == nil && port != "0" && !config.IsLoopback(host) && !slices.Contains(ports, port) {
			ports = append(ports, port)
		}
	}
	if len(ports) == 0 {
		return nil
	}
	return append(ruleCommand("add"), "dir=in", "action=allow", "program="+program,
		"protocol=TCP", "localport="+strings.Join(ports, ","), "remoteip=localsubnet", "profile=any")
}

func ruleCommand(verb string) []string {
	return []string{"advfirewall", "firewall", verb, "rule", "name=" + name}
}
