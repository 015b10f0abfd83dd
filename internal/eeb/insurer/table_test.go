package insurer

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/sandbox/vzdsim"
	"eeb-proxy/vzd"
)

func TestEachNameAndIKOfTheTableMeansOneInsurer(t *testing.T) {
	for _, row := range table {
		for _, ik := range row.iks {
			if !eeb.ValidIK(ik) || rowOf(vzd.Insurer{IKs: []string{ik}}) != row {
				t.Errorf("%s: IK %s", row.names[0], ik)
			}
		}
		for _, name := range row.names {
			if lookUp(name) != row {
				t.Errorf("%q does not mean %s", name, row.names[0])
			}
		}
		for _, hint := range row.hints {
			if lookUp(hint) != nil || !slices.Contains(nearest(hint), row.names[0]) {
				t.Errorf("%q should only suggest %s: %q", hint, row.names[0], nearest(hint))
			}
		}
	}
}

func resolverOver(t *testing.T, entries []vzdsim.Entry) *Resolver {
	t.Helper()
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
	return NewResolver(client, nil)
}

// tableDirectory lists each insurer under a name that says nothing, and with a billing IK in front.
func tableDirectory(t *testing.T, more ...vzdsim.Entry) *Resolver {
	for i, row := range table {
		entry := vzdsim.InsurerEntry(fmt.Sprint("Eintrag ", i), "", fmt.Sprintf("kasse%d@test.kim.telematik-test", i))
		entry.DomainIDs = append([]string{fmt.Sprint(300000000 + i)}, row.iks...)
		more = append(more, entry)
	}
	return resolverOver(t, more)
}

func TestWhatPeopleType(t *testing.T) {
	var entries []vzdsim.Entry
	forms := map[string]string{}
	for i, line := range strings.Split(strings.Trim(string(testenv.ReadShared(t, "drafts", "insurers.tsv")), "\n"), "\n")[1:] {
		listed, typed, _ := strings.Cut(line, "\t")
		// The IKs are made up, so that the names alone must find the entry.
		entries = append(entries, vzdsim.InsurerEntry(listed, fmt.Sprint(200000000+i), fmt.Sprintf("kasse%d@test.kim.telematik-test", i)))
		for _, form := range append(strings.FieldsFunc(typed, func(r rune) bool { return r == '|' }), listed) {
			forms[form], forms[strings.ToLower(form)], forms["bei der "+strings.ToUpper(form)] = listed, listed, listed
		}
	}
	if len(entries) != len(table) {
		t.Errorf("the table has %d insurers, the reference %d", len(table), len(entries))
	}
	resolver := resolverOver(t, entries)
	for form, want := range forms {
		if got, err := resolver.Resolve(t.Context(), "", form); err != nil || got.Name != want {
			t.Errorf("%q: got %q, %#v; want %s", form, got.Name, err, want)
		}
	}
	for form, want := range map[string]string{
		"BKK Bayern": "In Frage kommt", "Deutsche BKK": "BARMER", "Barmar": "In Frage kommt: BARMER.", "Tecniker": "Techniker Krankenkasse",
		"AOK NRW": "AOK NordWest; AOK Rheinland/Hamburg", "AOK": "mehrere", "IKK": "mehrere", "BKK": "mehrere", "Gesundheit": "Kasse:",
		"TK oder Barmer": "Kasse:", "BKK Plus": "Kasse:", "AOK Pfalz": "Kasse:", "Bayern": "Kasse:", "Krankenkasse": "Kasse:", "Nord": "Kasse:",
		"Debeka": `QR-Code der Praxis. Ist die gesetzliche Kasse gemeint, schreiben Sie bitte "Debeka BKK"`, "Continentale": "Continentale BKK", "R+V": "R+V BKK",
		"Allianz": "App", "DKV": "QR-Code", "HUK-Coburg": "QR-Code", "Debeka Krankenversicherung": "QR-Code", "Barmenia": "QR-Code", "privat": "QR-Code",
	} {
		got, err := resolver.Resolve(t.Context(), "", form)
		if problem, ok := errors.AsType[*Problem](err); !ok || !strings.Contains(problem.Text, want) {
			t.Errorf("%q: got %q, %#v; want a problem with %q", form, got.Name, err, want)
		}
	}
}

func TestEveryBillingIKFindsItsInsurer(t *testing.T) {
	var entries []vzdsim.Entry
	for i, row := range table {
		entries = append(entries, vzdsim.InsurerEntry(row.names[0], row.iks[0], fmt.Sprintf("kasse%d@test.kim.telematik-test", i)))
	}
	resolver := resolverOver(t, entries)
	for _, line := range strings.Split(strings.TrimSpace(string(testenv.ReadShared(t, "drafts", "iks.tsv"))), "\n")[1:] {
		columns := strings.Split(line, "\t")
		if got, err := resolver.Resolve(t.Context(), columns[0], columns[2]); err != nil || got.IK != columns[1] {
			t.Errorf("%q: got %+v, %#v", columns, got, err)
		}
	}
}

func TestTheMainIKIsChosenAmongSeveral(t *testing.T) {
	resolver := tableDirectory(t)
	for name, want := range map[string]string{
		"AOK Nordost": "100696012", "Audi BKK": "108534160", "BAHN-BKK": "109938503", "AOK Bremen": "103119199", "AOK Saarland": "107310373",
		"PwC BKK": "105723301", "Pfaff": "106431572", "IKK Sudwest": "109303301", "BKK-Mobil-Oil": "101520078", "Schwenninger": "107536262",
		"SBK Siemens Betriebskrankenkasse": "108433248", "AOKBayern": "108310400", "BKK Wuerth": "108036577", "KKH-Allianz": "102171012",
	} {
		if got, err := resolver.Resolve(t.Context(), "", name); err != nil || got.IK != want {
			t.Errorf("%q: got %+v, %#v; want %s", name, got, err, want)
		}
	}
}

func TestAPrivateInsurersEntryTakesNoRequest(t *testing.T) {
	entry := vzdsim.InsurerEntry("Beispiel Leben und Gesundheit", "168140001", "privat@test.kim.telematik-test")
	entry.TelematikID = privateIDPrefix + "1"
	resolver := tableDirectory(t, entry)
	for ik, name := range map[string]string{"168140001": "", "": "Beispiel Leben", "168149999": "DKV"} {
		_, err := resolver.Resolve(t.Context(), ik, name)
		if problem, ok := errors.AsType[*Problem](err); !ok || !strings.Contains(problem.Text, "QR-Code") {
			t.Errorf("%q, %q: got %#v", ik, name, err)
		}
	}
}
