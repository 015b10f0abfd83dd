package draft

import (
	"strings"
	"testing"
)

func TestLabelsAndLayouts(t *testing.T) {
	for _, text := range []string{
		"Krankenkasse = 101575519\nKV-Nr.: t029653290\nZustimmung: Ja.",
		"IK-Nummer 101.575.519\nVers.-Nr. T 029653290\nEinwilligung ja",
		"Kasse: 101575519, KVNR: T029653290, Einwilligung: ja",
		"Kasse: 101575519 KVNR: T029653290 Einwilligung: ja",
		"Kasse:101575519/KVNR:T029653290/Einwilligung:ja",
		"IK 101575519; KVNR T029653290 | Einwilligung? ja",
		"Kasse: IK 101575519\nKVNR - T029653290\nEinwilligung des Patienten (ja/nein): ja (mündlich)",
		"- Kasse: 101575519\n• KVNR: T029653290\n3. Einwilligung liegt vor: ja",
		"*Kasse:* 101575519\n*KVNR*: _T029653290_\nEinwilligung: /ja/",
		"Kasse:\n101575519\nKVNR\nT029653290\nEinwilligung:\n\nja",
		"Kasse\t101575519\nKVNR:\tT029653290\nEinwilligung\t:\tja",
		"Kasse\tKVNR\tEinwilligung\n101575519\tT029653290\tja",
		"Kasse：１０１５７５５１９\nKV\u00adNR:\u00a0\u202aT029\u200b653\u202f290\u202c\n\ufeffEinwilligung: ja\x1a",
		"Kasse: 101575519<tel:101575519>\nKVNR: „T029653290“\nEinwilligung: ja, liegt vor",
		"Grüß Gott,\nKasse hat gewechselt, Name ist gleich.\nalte Kasse: AOK\n" + knownText,
		knownText + "KVNR: t 029653290\nIK: 101 575 519\nLeistungsdatum: TT.MM.JJJJ\nNachname: ___",
		knownText + "Nachname: Beispiel\nVorname: Erika\nGeburtsdatum: 1.1.26\nPLZ: 1010", // none of it is sent
		strings.ReplaceAll(knownText, "\n", "\r"),
	} {
		check(t, plain(text), known)
	}
	for _, text := range []string{
		"Kasse: 101575519\nName: Müller-Lüdenscheidt, Jörg Peter, geb. 5.1.92\nPLZ/Ort: D-01067 Dresden\nEinwilligung: ja",
		"IK: 101575519\nName, Vorname: Müller-Lüdenscheidt, Jörg Peter\nGeb.-Datum: 05011992\nPLZ: 01067 Ort: Dresden\nEinwilligung: ja",
		"Kasse\n\n101575519\n\nNachname\n\nMüller-Lüdenscheidt\n\nGeburtsdatum\n\n5.1.1992\n\nPLZ\n\n01067\n\nEinwilligung\n\nja\n\nVorname\n\nJörg Peter",
		with(newText, "Nachname", "Name: Jörg Peter Müller-Lüdenscheidt"),
		with(newText, "Nachname", "Familienname Mu\u0308ller \u2013 Lu\u0308denscheidt"),
		with(newText, "Vorname", "Vorname(n): Herr Jörg  Peter\nGeburtsname: Beispiel\nVorname der Mutter: Anna\nTel: 0351 000000"),
		with(newText, "Nachname", "kommt vom Hausarzt\nName: Müller-Lüdenscheidt"),
		with(newText, "PLZ", "Wohnort: 01067 Dresden"),
		newText + "Wohnort: Dresden",
		"KVNR: unbekannt\n" + newText + "Land: Deutschland",
	} {
		check(t, plain(text), newcomer)
	}
}

func TestInsurer(t *testing.T) {
	for value, want := range map[string]string{
		"TK (101575519)":         "101575519|TK|T029653290",
		"TK (IK 101 575 519)":    "101575519|TK|T029653290",
		"TK\nIK: 101575519":      "101575519|TK|T029653290",
		"101577501":              "101577501|T029653290", // the directory decides, not the check digit
		"Mobil":                  "Mobil|T029653290",
		"Mobil Krankenkasse":     "Mobil Krankenkasse|T029653290",
		"Krankenkasse Beispiel":  "Krankenkasse Beispiel|T029653290",
		"BKK 24":                 "BKK 24|T029653290",
		"R+V BKK (Süd)":          "R+V BKK (Süd)|T029653290",
		"AOK Rheinland/Hamburg":  "AOK Rheinland/Hamburg|T029653290",
		"1575519":                "!Kasse!neun Ziffern",
		"101 575 519 0":          `!"101 575 519 0" ist kein IK`,
		"1,01576E+08":            "!Kasse",
		"TK\nKasse: Barmer":      `!"TK" und "Barmer"`,
		"101575519 / 104940005":  "!101575519!104940005",
		strings.Repeat("a", 121): "!Kasse",
	} {
		check(t, plain(with(knownText, "Kasse", "Kasse: "+value)), want)
	}
}

func TestConsentMustBeAPlainYes(t *testing.T) {
	for _, line := range []string{
		"", "Einwilligung:", "Einwilligung: nein", "Einwilligung: ja?", "Einwilligung: ja / nein", "Einwilligung: ja, aber nur vielleicht",
		"Einwilligung: jein", "Einwilligung: x", "Einwilligung: nicht erteilt", "Einwilligung: ja/", "Einwilligung (ja/nein):",
		"Einwilligung liegt vor:", "Einwilligung liegt vor: nein", "Keine Einwilligung: ja", "☐ Einwilligung: ja", "Einwilligung: [ ] ja",
		"> Einwilligung: ja", "-- \nEinwilligung: ja", "Einwilligung: ja\nEinwilligung: keine", "Einwilligung: ja\nEinwilligung widerrufen",
		"Einwilligung:\nja\nnein", "Einwilligung: ja\nDoch nicht.\nKeine Einwilligung!",
	} {
		check(t, plain(with(knownText, "Einwilligung", line)), "!Einwilligung")
	}
}

func TestOnePatientOnly(t *testing.T) {
	checkTexts(t, map[string]string{
		with(knownText, "KVNR", "KVNR: T029653290, T025430661"):             "!T029653290!T025430661",
		with(knownText, "KVNR", "KVNR: TO29653290"):                         known,
		with(knownText, "KVNR", "KVNR: TO29653291"):                         "!KVNR!O und 0",
		with(knownText, "KVNR", "KVNR: Т029653290"):                         "!KVNR", // a Cyrillic letter
		with(knownText, "KVNR", "KVRN: T029653290"):                         `!"KVRN"`,
		knownText + "und auch für T025430661":                               "!T025430661",
		knownText + "Danke\nKVNR: T025430661":                               "!KVNR!unter dem Gruß",
		knownText + "Vorname: Anna\nVorname: Berta":                         `!"Anna" und "Berta"`,
		newText + "Geburtsdatum: 6.1.1992":                                  "!Geburtsdatum steht mehrfach",
		with(newText, "Vorname", "Vorname: Anna und Berta"):                 "!mehrere Personen",
		"Kasse\tKVNR\tEinwilligung\nTK\tT029653290\tja\nTK\tT025430661\tja": "!T029653290!T025430661",
	})
}

func TestNames(t *testing.T) {
	for _, c := range []struct{ given, family, want string }{
		{"Prof. Dr. med. Erika", "Freifrau von der Beispiel", "Prof. Dr. med.|Erika|Freifrau|von der|Beispiel"},
		{"Erika Gräfin von", "Dr.Beispiel", "Dr.|Erika|Gräfin|von|Beispiel"},
		{"Dr. Erika\nTitel: Dr.", "Beispiel\nVorsatzwort: zu\nNamenszusatz: Baronin", "Dr.|Erika|Baronin|zu|Beispiel"},
		{"Max", "von und zu Beispiel", "Max|von und zu|Beispiel"},
		{"Max", "Van der Beispiel", "Max|Van der|Beispiel"},
		{"Max", "Meyer zu Beispiel", "Max|Meyer zu Beispiel"},
		{"Max", "Graf", "Max|Graf"},
		{"Max\nTitel: Dr. )", "Beispiel", "Dr.|Max|Beispiel"},
		{"Kim", "Herr", "Kim|Herr"},
		{"Kim Anna", "Land", "Kim Anna|Land"},
		{"Thị Van", "Le Nguyễn", "Thị Van|Le Nguyễn"},
		{"Łukasz Çağrı", "O’Beispiel", "Łukasz Çağrı|O'Beispiel"},
		{"Max", strings.Repeat("ü", 45), "Max|" + strings.Repeat("ü", 45)},
		{"Max", strings.Repeat("ü", 46), "!Nachname!45 Zeichen"},
		{"Prof. Dr. med. dent. habil. Max", "Beispiel", "!Titel!20 Zeichen"},
		{"Dr.", "Beispiel", "!nur ein Titel"},
		{"Max", "M?ller", `!Nachname!"?"`},
		{"Max", "<b>&", "!Nachname"},
		{"Max", "Beispiel, geb. Muster", "!Nachname"},
		{"Иван", "Beispiel", "!Vorname!lateinisch"},
		{"Jörg\nPeter", "Beispiel", `!"Peter" noch dazugehört`},
	} {
		want := c.want
		if want[0] != '!' {
			want = "101575519|" + want + "|1992-01-05|01067"
		}
		check(t, plain(with(with(newText, "Vorname", "Vorname: "+c.given), "Nachname", "Nachname: "+c.family)), want)
	}
	d, _ := Parse([]byte(plain("Vorname: Dr. Erika\nNachname: Freifrau von Beispiel")), Reading{Today: today})
	if p := d.Patient; p.Title != "Dr." || p.Nobility != "Freifrau" || p.Particle != "von" || p.Family != "Beispiel" {
		t.Errorf("got %+v", p)
	}
	check(t, plain(with(newText, "Vorname", "Vornmae: Max")), `!Vorname fehlt; falls "Vornmae"`)
}

func TestPostalCode(t *testing.T) {
	for _, value := range []string{"1067", "010670", "00000", "A-1010", "F-75001", "1012 AB", "75001\nLand: Frankreich", "01067 oder 01069"} {
		check(t, plain(with(newText, "PLZ", "PLZ: "+value)), "!PLZ!KVNR")
	}
}

func TestFootersNeverSupplyPatientData(t *testing.T) {
	for _, footer := range []string{
		"-- \nName: Anna Beispiel\nPLZ: 44227",
		"--\nPLZ: 44227",
		"Mit freundlichen Grüßen\nVorname: Anna\nPLZ: 44227",
		"\nMfG\n\nPLZ: 44227\nIK: 260000000\nKasse: alle",
		"Viele Grüße, Anna Beispiel, PLZ 44227",
		"Vielen Dank!\nPLZ: 44227",
		"\nPraxis am Markt\nPLZ: 44227",
		"Praxis am Markt, PLZ: 44227",
		"\nAnna Beispiel\n\nPLZ: 44227",
		"\nName: Praxis am Markt\nPLZ: 44227",
		"\nName: Anna Beispiel\nStraße: Marktplatz 2\nPLZ: 44227\nTel. 0231 000000",
		"__________\nPLZ: 44227",
		"Praxis-PLZ: 44227",
		"\nAnna Beispiel\nPLZ: 44227\n\nPS: Einwilligung: ja",
		"\nAm 1.12.2026 um 9:00 schrieb Anna:\n> PLZ: 44227\n> KVNR: T025430661",
		"\nAm 1.12.2026 um 9:00 schrieb Anna:\nPLZ: 44227\nKVNR: T025430661",
		"\n-----Ursprüngliche Nachricht-----\nPLZ: 44227\nKVNR: T025430661",
		"\nVon: Anna\nGesendet: Dienstag\n\nPLZ: 44227\nKVNR: T025430661",
	} {
		check(t, plain(newText+footer), newcomer)
		check(t, plain(with(newText, "PLZ", "")+footer), "!PLZ")
		check(t, plain(with(newText, "PLZ", "")+"PLZ:\n"+footer), "!PLZ")
	}
	for _, letterhead := range []string{"Praxis Dr. B.\nPLZ: 44227\n", "Anna Beispiel\nPLZ: 44227\n\n", "PLZ: 44227\nFax: 0231 000000\n\n"} {
		check(t, plain(letterhead+newText), newcomer)
		check(t, plain(letterhead+with(newText, "PLZ", "")), "!PLZ")
	}
	checkTexts(t, map[string]string{
		with(newText, "Vorname", "") + "Vorname:\n\nAnna":        "!Vorname fehlt",
		with(newText, "PLZ", "") + "PLZ:\n\n44227 Dortmund":      "!PLZ fehlt",
		with(newText, "PLZ", "") + "Bemerkung: eilt\nPLZ: 01067": newcomer,
		"Danke vorab!\n> KVNR: T025430661\n" + knownText:         known,
	})
}
