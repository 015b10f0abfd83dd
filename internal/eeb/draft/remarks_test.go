package draft

import (
	"testing"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

func TestRemarksOnLabels(t *testing.T) {
	checkTexts(t, map[string]string{
		with(knownText, "KVNR", "KVNR (Mutter): T029653290"):                   `!KVNR fehlt; "KVNR (Mutter)" gehört einer anderen Person`,
		with(knownText, "Kasse", "Kasse (alt): TK"):                            "!Kasse fehlt",
		with(knownText, "Einwilligung", "Einwilligung (fehlt noch): ja"):       "!Einwilligung",
		with(newText, "PLZ", "PLZ (Praxis): 44227"):                            "!PLZ fehlt",
		with(newText, "Vorname", "Vorname (Mutter): Anna"):                     "!Vorname fehlt",
		with(newText, "Geburtsdatum", "Geburtsdatum (MM.TT.JJJJ): 01.05.1992"): "!Geburtsdatum fehlt",
		knownText + "Leistungsdatum (MM.TT.JJJJ): 12.01.2026":                  "!Leistungsdatum",

		with(newText, "PLZ", "PLZ (alt): 44227\nPLZ (neu): 01067"):                      newcomer,
		with(newText, "PLZ", "Patienten-PLZ (5-stellig): 01067"):                        newcomer,
		with(newText, "Geburtsdatum", "Geb.-Tag Pat. (TT.MM.JJJJ): 5.1.'92 (34 J.)"):    newcomer,
		with(knownText, "Kasse", "Kasse (Name oder IK): 101575519"):                     known,
		with(knownText, "KVNR", "Versichertennummer (KVNR, falls bekannt): T029653290"): known,
		with(knownText, "Einwilligung", "Einwilligung (Mutter): ja, unterschrieben"):    known,
		knownText + "Leistungsdatum (falls nicht heute): gestern":                       known + "|2026-12-17",
	})
}

func TestRemarksInNames(t *testing.T) {
	for _, value := range []string{"Beispiel geb. Muster", "Beispiel geborene Muster", "Fam. Beispiel", "Beispiel - bitte eilig", "s.o.", "N.N."} {
		check(t, plain(with(newText, "Nachname", "Nachname: "+value)), "!Nachname")
	}
	for _, value := range []string{"Erika u. Max", "Erika oder Erica", "E.", "Frau", "weiß nicht"} {
		check(t, plain(with(newText, "Vorname", "Vorname: "+value)), "!Vorname")
	}
	checkTexts(t, map[string]string{
		"IK: 101575519. Nachname: Müller-Lüdenscheidt. Vorname: Jörg Peter. Geb. 5.1.1992. PLZ: 01067. Einwilligung: ja.": newcomer,
		with(with(newText, "Vorname", "Vorname: Hans U."), "Nachname", "Nachname: Oder"):                                  "101575519|Hans U.|Oder|1992-01-05|01067",
	})
}

func TestWholeNameInOneLine(t *testing.T) {
	const rest = "|1992-01-05|01067"
	for lines, want := range map[string]string{
		"Nachname: Erika Beispiel\nVorname: Erika":          `!Nachname: "Erika Beispiel" enthält auch den Vornamen!"Name: Erika Beispiel, Erika"`,
		"Nachname: Beispiel JOERG\nVorname: Jörg":           "!enthält auch den Vornamen",
		"Nachname: Beispiel\nVorname: Dr. Erika Beispiel":   `!Vorname: "Erika Beispiel" enthält auch den Nachnamen`,
		"Name: Beispiel\nVorname: Erika Beispiel":           "!enthält auch den Nachnamen",
		"Nachname: von Beispiel\nVorname: Max von Beispiel": "!enthält auch den Nachnamen",

		"Name: Ali Hassan, Ali":                "101575519|Ali|Ali Hassan" + rest,
		"Nachname: Ali\nVorname: Ali":          "101575519|Ali|Ali" + rest,
		"Nachname: Peters\nVorname: Peter":     "101575519|Peter|Peters" + rest,
		"Nachname: Peter\nVorname: Hans-Peter": "101575519|Hans-Peter|Peter" + rest,
	} {
		check(t, plain(with(with(newText, "Vorname", ""), "Nachname", lines)), want)
	}
}

func TestARelativesData(t *testing.T) {
	for _, lines := range []string{
		"Kind: Mia\nMutter, KVNR: T029653290",
		"Mutter:\nKVNR: T029653290",
		"Mutter:\n\nKVNR: T029653290",
		"Vater: Max Beispiel\nGeburtsdatum: 1.2.1980\nKVNR: T029653290",
		"familienversichert über die Ehefrau\nKVNR: T029653290",
		"Hauptversicherter (Vater), KVNR: T029653290",
	} {
		check(t, plain(with(knownText, "KVNR", lines)), "!KVNR!anderen Person")
	}
	checkTexts(t, map[string]string{
		"Daten der Mutter:\n" + newText: `!Nachname!"Daten der Mutter:"`,

		"Kind:\n" + knownText:                                     known,
		"Die Mutter hat zugestimmt.\n" + knownText:                known,
		knownText + "Mutter: Anna Beispiel\nGeburtsdatum: 1.2.80": known,
		"Mutter: Anna Beispiel\nTel: 0351 000000\n\n" + knownText: known,
		newText + "Vater: Max Beispiel":                           newcomer,
	})
}

func TestFreeTextThatChangesTheRequest(t *testing.T) {
	for text, want := range map[string]string{
		"Patientin hat die Einwilligung widerrufen":  "!Einwilligung",
		"Pat. ist nicht einverstanden":               "!Einwilligung",
		"Danke\nPS: Einwilligung doch nicht erteilt": "!Einwilligung",
		"Die Behandlung war am 16.12.2026.":          "!Leistungsdatum",
		"Bitte rückwirkend für den 16. Dezember":     "!Leistungsdatum",
		"Sie war gestern in der Praxis":              "!Leistungsdatum",
		"Der Termin war letzte Woche.":               "!Leistungsdatum",
		"Quartal: 3/2026":                            "!Leistungsdatum",
		"auch T025430662":                            "!T025430662",
		"und T-025430661":                            "!T025430661",

		"Die Behandlung ist heute, am 18.12.2026.":                                                      known,
		"Behandlung vom 16.12.2026":                                                                     known + "|2026-12-16",
		"Patientin ohne Karte hat zugestimmt.":                                                          known,
		"Hat die Karte nicht dabei. Einverständnis wurde eingeholt.":                                    known,
		"Termin heute, Karte gestern verloren":                                                          known,
		"Termine nach Vereinbarung, Urlaub ab 1.12.":                                                    known,
		"Nächster Termin am 11.01.2027":                                                                 known,
		"Die Karte fehlt, sie ist aber einverstanden.":                                                  known,
		"-- \nOhne Zustimmung des Absenders ist die Weitergabe untersagt.":                              known,
		"Viele Grüße\nWer seine Einwilligung\nnicht mehr geben will, kann die Einwilligung widerrufen.": known,
	} {
		check(t, plain(knownText+text), want)
	}
}

func TestSubjectMustNotNameAnotherKVNR(t *testing.T) {
	check(t, "Subject: [eEB] T025430661\r\n"+plain(knownText), "!Betreff!T025430661!T029653290")
	check(t, "Subject: [eEB] t029653290\r\n"+plain(knownText), known)
}

func TestNameBesideKVNRIsKeptApart(t *testing.T) {
	d, problems := Parse([]byte(plain(knownText+"Name: Beispiel, E.\nGeburtsdatum: 5.1.92")), Reading{Today: today})
	want := eeb.Person{Family: "Beispiel", BirthDate: civil.Date{Year: 1992, Month: 1, Day: 5}}
	if len(problems) > 0 || describe(d) != known || d.Named != want {
		t.Errorf("got %+v, %q", d, problems)
	}
}
