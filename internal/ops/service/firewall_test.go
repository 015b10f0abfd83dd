package service

import (
	"slices"
	"testing"

	"eeb-proxy/internal/ops/config"
)

func TestOnlyListenersBeyondLoopbackGetARule(t *testing.T) {
	listen := config.Listen{SMTP: "127.0.0.1:2525", IMAP: "[::1]:1143", Metrics: "localhost:9090"}
	if rule := firewallRule(listen, "eeb-proxy.exe"); rule != nil {
		t.Errorf("got %q", rule)
	}
	listen.SMTPS, listen.IMAPS, listen.POP3SOriginal = ":2465", "192.0.2.7:1993", "[::]:1996"
	if rule := firewallRule(listen, "eeb-proxy.exe"); !slices.Contains(rule, "localport=2465,1993,1996") || !slices.Contains(rule, "remoteip=localsubnet") {
		t.Errorf("got %q", rule)
	}
}
