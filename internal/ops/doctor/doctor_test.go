package doctor

import (
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/konnektor"
)

func TestCardExpiryToTheDay(t *testing.T) {
	card := konnektor.Card{Expires: time.Date(2030, 6, 30, 0, 0, 0, 0, time.UTC)}
	for daysLeft, want := range map[int]Status{91: OK, 90: Warning, 0: Warning, -1: Failed} {
		if got := checkOf(health.CardExpiry(card, civil.Of(card.Expires).AddDays(-daysLeft))); got.Status != want {
			t.Errorf("%d days left: got %+v", daysLeft, got)
		}
	}
	if got := checkOf(health.CardExpiry(konnektor.Card{}, civil.Of(card.Expires))); got.Status != Warning {
		t.Errorf("no date: got %+v", got)
	}
}

func TestDevicesCannotForgeLines(t *testing.T) {
	var out strings.Builder
	if err := newReport([]Check{failed("a\nok\tpin\x1b[2J", "b\rc").as(nameCard, "P")}).WriteText(&out); err != nil {
		t.Fatal(err)
	}
	const want = "FAILED  card  P: a ok pin [2J\n              -> b c\n\nok: 0, warnings: 0, failed: 1, skipped: 0\n"
	if out.String() != want {
		t.Errorf("got %q", &out)
	}
}

func TestARemedysCommandNamesTheConfiguration(t *testing.T) {
	var out strings.Builder
	check := failed("locked", remedies[konnektor.CausePinLocked])
	check.Command = commandFor(check.Remedy, "/etc/eeb-proxy/config.toml")
	if err := newReport([]Check{check}).WriteText(&out); err != nil || !strings.Contains(out.String(), " unlock --config /etc/eeb-proxy/config.toml\n") {
		t.Errorf("%v: %s", err, &out)
	}
	if got := commandFor("run `eeb-proxy store backup` first", "my.toml"); got != "" {
		t.Errorf("a command that lacks its folder: %s", got)
	}
}
