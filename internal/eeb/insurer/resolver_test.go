package insurer

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"eeb-proxy/internal/sandbox/vzdsim"
	"eeb-proxy/vzd"
)

var aliases = map[string]string{
	"Hauskasse": "108 310 400", "Nachbarn": "aok hessen", "Blau": "TK", "BEK": "101575519",
	"Grün": "101575519", "gruen": "104940005",
}

func setUp(t *testing.T) (*Resolver, *vzdsim.Server) {
	t.Helper()
	entries := []vzdsim.Entry{vzdsim.InsurerEntry("Stumme Kasse", "100000010", ""), vzdsim.InsurerEntry("BAHN-BKK Ost", "109920569", "")}
	add := func(name string, iks ...string) {
		e := vzdsim.InsurerEntry(name, "", fmt.Sprintf("kasse%d@test.kim.telematik-test", len(entries)))
		e.DomainIDs = iks
		entries = append(entries, e)
	}
	add("Techniker Krankenkasse", "100177504", "101575519")
	add("BARMER", "104940005")
	add("DAK-Gesundheit", "105830016")
	add("Kaufmännische Krankenkasse - KKH", "102171012")
	add("Handelskrankenkasse", "103170002")
	add("Siemens-Betriebskrankenkasse", "108433248")
	add("AOK Bayern - Die Gesundheitskasse", "108310400")
	add("AOK - Die Gesundheitskasse in Hessen", "105313145")
	add("AOK Sachsen-Anhalt", "101097008")
	add("Beispiel Betriebskrankenkasse", "100000001")
	add("Regionalkasse", "100000002", "100000003")
	add("Namenlos")
	add("Unbekannter Name", "103100201")
	add("BAHN-BKK", "109938503")
	add("Kasse Eins", "100000004")
	add("Kasse Zwei", "100000004")
	for i := range 101 {
		add(fmt.Sprint("Masse ", i, map[bool]string{true: " Dutzend"}[i < 15]), fmt.Sprint(200000000+i))
	}
	server, err := vzdsim.Start(vzdsim.Options{Entries: entries})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Close() })
	client, err := vzd.New(vzd.Config{URL: server.URL()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	return NewResolver(client, aliases), server
}

func TestResolve(t *testing.T) {
	resolver, _ := setUp(t)
	for _, c := range []struct{ ik, name, want string }{
		{"", "TK", "101575519"},
		{"", "die Techniker", "101575519"},
		{"", "Techniker Krankenkasse (TK)", "101575519"},
		{"", "Barmer Ersatzkasse", "104940005"},
		{"", "T.K.", "101575519"},
		{"", "Techniker KK", "101575519"},
		{"", "bei der TK, familienversichert", "101575519"},
		{"", "BarmerGEK", "104940005"},
		{"", "barmer-gek", "104940005"},
		{"", "DAK", "105830016"},
		{"", "kkh", "102171012"},
		{"", "hkk", "103170002"},
		{"", "SBK", "108433248"},
		{"", "aok bayern", "108310400"},
		{"", "AOK Hessen Krankenkasse", "105313145"},
		{"", "BKK Beispiel", "100000001"},
		{"", "HAUSKASSE", "108310400"},
		{"", "Nachbarn", "105313145"},
		{"", "Blau", "101575519"},
		{"", "BEK", "101575519"}, // the configuration comes first
		{"100177504", "", "100177504"},
		{"100000001", "", "100000001"}, // listed, whatever its check digit
		{"101575519", "TK", "101575519"},
		{"108310400", "AOK", "108310400"},
		{"108310400", "Hauskasse", "108310400"},
		{"100000004", "Kasse Zwei", "100000004"},
		{"104077501", "", "101575519"}, // a billing IK that is not listed
		{"104077501", "Techniker", "101575519"},
		{"108416214", "AOK", "108310400"},
		{"108416214", "Hauskasse", "108310400"},
		{"108031424", "BKK Voralb", "108433248"},
		{"108031424", "SBK", "108433248"},
		{"103100201", "", "103100201"},
		{"101202961", "", "103100201"}, // only another of its IKs is listed
		{"109920569", "", "109938503"}, // its own entry has no address
	} {
		got, err := resolver.Resolve(t.Context(), c.ik, c.name)
		if err != nil || got.IK != c.want || got.Address == "" {
			t.Errorf("Resolve(%q, %q) = %+v, %v; want %s", c.ik, c.name, got, err, c.want)
		}
	}
}

func TestProblems(t *testing.T) {
	resolver, _ := setUp(t)
	for _, c := range []struct{ ik, name, want string }{
		{"", "", "Kasse fehlt"},
		{"101575518", "", "Prüfziffer"},
		{"109999994", "", "Haupt-IK oder den Namen"},
		{"", "Phantasiekasse", `"Phantasiekasse" steht nicht`},
		{"", "AOK Sachsen", "steht nicht"}, // and is not the AOK Sachsen-Anhalt
		{"101097008", "AOK Sachsen", "passt nicht"},
		{"", "AOK", "Gesundheitskasse (IK 108310400); AOK Sachsen-Anhalt (IK 101097008)."},
		{"", "Dutzend", "und 5 weitere"},
		{"", "Masse", "zu viele"},
		{"", "Regionalkasse", "100000002, 100000003"},
		{"", "Namenlos", "ohne IK"},
		{"", "Stumme Kasse", "keine KIM-Adresse"},
		{"100000010", "", `"Stumme Kasse" hat`},
		{"101575519", "Barmer", `gehört zu "Techniker Krankenkasse"`},
		{"101575519", "Hauskasse", "passt nicht"},
		{"104077501", "Barmer", `104077501 gehört zu "Techniker Krankenkasse"`},
		{"108416214", "AOK Hessen", "passt nicht"},
		{"104077501", "BKK Voralb", "passt nicht"},
		{"", "BKK Voralb", "In Frage kommt: Siemens"},
		{"105998018", "", `"AOK PLUS" steht nicht`},
		{"100000004", "", "Kasse Eins (IK 100000004); Kasse Zwei"},
		{"", "Grün", "mehrfach vergeben"},
	} {
		_, err := resolver.Resolve(t.Context(), c.ik, c.name)
		if problem, ok := errors.AsType[*Problem](err); !ok || !strings.Contains(problem.Text, c.want) {
			t.Errorf("Resolve(%q, %q): %#v; want %q", c.ik, c.name, err, c.want)
		}
	}
}

func TestOutageIsNoProblemOfTheDraft(t *testing.T) {
	resolver, server := setUp(t)
	server.SetDown(true)
	for ik, name := range map[string]string{"101575519": "", "": "TK"} {
		_, err := resolver.Resolve(t.Context(), ik, name)
		if _, isProblem := errors.AsType[*Problem](err); err == nil || isProblem {
			t.Errorf("Resolve(%q, %q): %v", ik, name, err)
		}
	}
}

func TestKnownIK(t *testing.T) {
	resolver := NewResolver(nil, aliases)
	for name, want := range map[string]string{"hauskasse": "108310400", "Nachbarn": "", "TK": "", "Grün": "", "": ""} {
		if got, ok := resolver.KnownIK(name); got != want || ok != (want != "") {
			t.Errorf("KnownIK(%q) = %q, %v", name, got, ok)
		}
	}
}
