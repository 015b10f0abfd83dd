package doctor

import (
	"fmt"
	"strings"
	"testing"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/konnektor"
)

func show(t *testing.T, f health.Finding, file string) string {
	var out strings.Builder
	if err := reportOf(health.Report{Findings: []health.Finding{f}}, file).WriteText(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestDevicesCannotForgeLines(t *testing.T) {
	f := health.Finding{Topic: health.TopicCard, Subject: "P", Level: health.Failed, State: lang.Plain("a\nok\tpin\x1b[2J"), Remedy: lang.Plain("b\rc")}
	if got := show(t, f, ""); got != "FAILED  card  P: a ok pin [2J\n              -> b c\n\nok: 0, warnings: 0, failed: 1, skipped: 0\n" {
		t.Errorf("got %q", got)
	}
}

func TestAFaultsRemedy(t *testing.T) {
	for code, want := range map[int]string{4085: " unlock --config /etc/eeb-proxy/config.toml\n", 4092: "remote PIN terminal"} {
		err := fmt.Errorf("unlock: %w", &konnektor.Fault{Operation: "VerifyPin", Traces: []konnektor.Trace{{Code: code}}})
		got := show(t, health.KonnektorFailure(t.Context(), new(links.Links), err), "/etc/eeb-proxy/config.toml")
		if !strings.Contains(got, want) || strings.Contains(got, "konnektor.url") {
			t.Errorf("%d: %s", code, got)
		}
	}
	if got := commandFor("run `eeb-proxy store backup` first", "my.toml"); got != "" {
		t.Errorf("a command that lacks its folder: %s", got)
	}
}
