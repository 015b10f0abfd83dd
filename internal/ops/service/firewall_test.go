package service

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/ops/config"
)

func TestTheFirewallFollowsTheListeners(t *testing.T) {
	local := config.Listen{SMTP: "127.0.0.1:2525", IMAP: "[::1]:1143", Metrics: "localhost:9090"}
	network := local
	network.SMTPS, network.IMAPS, network.POP3SOriginal = ":2465", "192.0.2.7:1993", "[::]:1996"
	const (
		set = "set rule name=eeb-proxy new program=x.exe protocol=TCP localport=2465,1993,1996"
		add = "add rule name=eeb-proxy program=x.exe protocol=TCP localport=2465,1993,1996 dir=in action=allow remoteip=localsubnet profile=any"
	)
	for name, test := range map[string]struct {
		listen         config.Listen
		failing, calls []string
		fails          bool
	}{
		"loopback only":   {listen: local, failing: []string{"delete"}, calls: []string{"delete rule name=eeb-proxy"}},
		"a new rule":      {listen: network, failing: []string{"set"}, calls: []string{set, add}},
		"a rule is there": {listen: network, calls: []string{set}},
		"netsh refuses":   {listen: network, failing: []string{"set", "add"}, calls: []string{set, add}, fails: true},
	} {
		var calls []string
		err := firewall(func(args []string) error {
			if calls = append(calls, strings.Join(args[2:], " ")); slices.Contains(test.failing, args[2]) {
				return errors.New("refused")
			}
			return nil
		}).follow(test.listen, "x.exe")
		if !slices.Equal(calls, test.calls) || (err != nil) != test.fails {
			t.Errorf("%s: %q, %v", name, calls, err)
		}
	}
}
