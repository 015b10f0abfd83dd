package links

import (
	"testing"
	"time"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/internal/store"
	"eeb-proxy/konnektor"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestOnlyThePracticesOwnCardTakesOver(t *testing.T) {
	const own, foreign, newCard, foreignCard = "1-20000000001", "1-20000000099", "80276000000000000002", "80276000000000000003"
	network := must(sandbox.Start(sandbox.Options{}))
	defer network.Close()
	card := func(iccsn, telematikID string) konnektorsim.Card {
		return konnektorsim.Card{ICCSN: iccsn, Identity: must(network.Authority.Issue(pki.Subject{Name: iccsn, TelematikID: telematikID, Role: "1.2.276.0.76.4.50"}))}
	}
	old, successor, other, nameless := card(sandbox.ICCSN, own), card(newCard, own), card(foreignCard, foreign), card(foreignCard, "")
	for name, c := range map[string]struct {
		configured string // telematik_id
		oldWasSeen bool
		inserted   []konnektorsim.Card
		want       string
	}{
		"configured":                {own, false, []konnektorsim.Card{other, successor}, newCard},
		"learnt before a restart":   {"", true, []konnektorsim.Card{other, successor}, newCard},
		"the old one is still in":   {own, true, []konnektorsim.Card{successor, old}, sandbox.ICCSN},
		"another practice's":        {own, true, []konnektorsim.Card{other}, ""},
		"never seen":                {"", false, []konnektorsim.Card{successor}, ""},
		"no Telematik-ID at all":    {"", false, []konnektorsim.Card{nameless}, ""},
		"telematik_id is another's": {foreign, true, []konnektorsim.Card{other, successor}, ""},
	} {
		settings := must(config.Parse(network.Config()+"[listen]\nsmtp = '127.0.0.1:0'\nimap = '127.0.0.1:0'\n", "config.toml", config.Everything))
		p, s := settings.Practices[0], must(store.Open(t.TempDir()))
		p.ICCSN, p.TelematikID = sandbox.ICCSN, c.configured
		start := func() *Links {
			l := must(New(settings, nil))
			t.Cleanup(l.Close)
			must(0, l.Memory.Keep(s))
			return l
		}
		if network.Konnektor.ReplaceCards(old); c.oldWasSeen {
			must(start().Card(t.Context(), p))
		}
		network.Konnektor.ReplaceCards(c.inserted...)
		l, signer := start(), ""
		if container, err := l.Sign(t.Context(), p, konnektor.Document{Content: []byte("x"), ShortText: "x"}); err == nil {
			signer = must(cms.Parse(container)).Signer.CommonName
		}
		if signer != c.want || (l.Successor(p) == newCard) != (c.want == newCard) {
			t.Errorf("%s: signed by %q, and the successor is %q", name, signer, l.Successor(p))
		}
		s.Close()
	}
}

func TestMemoryKeepsTheBeginningOfOneCause(t *testing.T) {
	s := must(store.Open(t.TempDir()))
	defer s.Close()
	stored := func() (Fault, bool) {
		var doctor Memory
		must(0, doctor.Recall(s))
		return doctor.Fault(Sending, "a")
	}
	var m Memory
	must(0, m.Keep(s))
	began := time.Now().Add(-time.Hour)
	m.Set(Sending, "a", Fault{Cause: MailRefused, Since: began})
	m.record(Sending, "a", MailRefused, "SMTP 451")
	if f, _ := stored(); !f.Since.Equal(began) || f.Detail != "SMTP 451" {
		t.Errorf("the same cause: %+v", f)
	}
	m.record(Sending, "a", ReplyLost, "")
	if f, _ := stored(); !f.Since.After(began) || f.Cause != ReplyLost {
		t.Errorf("another cause: %+v", f)
	}
	m.record(Sending, "a", "", "")
	if f, failed := stored(); failed {
		t.Errorf("after a success: %+v", f)
	}
}
