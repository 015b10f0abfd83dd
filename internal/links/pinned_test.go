package links

import (
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/sandbox"
)

func TestPinnedCertificatesAreThoseThatMatched(t *testing.T) {
	network, err := sandbox.Start(sandbox.Options{TLS: true})
	if err != nil {
		t.Fatal(err)
	}
	defer network.Close()
	for pin, want := range map[string][]string{network.KIMFingerprint: {"konnektor.tls", "kim.tls"}, strings.Repeat("ab", 32): {"konnektor.tls"}} {
		text := strings.Replace(network.Config(), network.KIMFingerprint, pin, 1) + "[listen]\nsmtp = '127.0.0.1:0'\nimap = '127.0.0.1:0'\n"
		c, err := config.Parse(text, "config.toml", config.Everything)
		if err != nil {
			t.Fatal(err)
		}
		links, err := New(c, nil)
		if err != nil {
			t.Fatal(err)
		}
		defer links.Konnektor.Close()
		_, _ = links.Konnektor.Info(t.Context())
		_, _ = links.VZD.Ping(t.Context()), links.Mailbox.Probe(t.Context())
		var got []string
		for _, seen := range links.PinnedCertificates() {
			if got = append(got, seen.Key); time.Until(seen.NotAfter).Round(time.Hour) != 365*24*time.Hour {
				t.Errorf("%s expires on %v", seen.Key, seen.NotAfter)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
