package draft

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// The drafts in this file are model-written and model-labelled.

func readStrictly(mail string) (Draft, string) {
	d, problems := Parse([]byte(mail), Reading{Today: today, Strict: true})
	return d, joined(problems)
}

func wantAccepted(t *testing.T, mail, want string) Draft {
	t.Helper()
	d, problems := readStrictly(mail)
	if problems != "" || describe(d) != want {
		t.Errorf("%.400q\n got %s %s", mail, describe(d), problems)
	}
	return d
}

// remarks change what staff mean, and no program can know them all.
var remarks = []string{
	"Behandlung war am 28.09.", "war am 28.9 hier", "Notfall 28.09.2026", "28.09.", "für das 3. Quartal", "Q3", "bitte rückwirkend", "für September",
	"war gestern da", "vom Freitag", "letzten Monat", "Hausbesuch am 3. Dezember", "vor zwei Wochen", "Datum: 15.12.2026", "09/2026",
	"seit 1.12. bei der AOK Hessen", "jetzt Barmer", "Kassenwechsel", "Achtung", "Korrektur: Schulz", "heißt jetzt Schulz", "ist umgezogen",
	"neue PLZ: 44139", "neue Kasse", "Privatpatient", "eigentlich DAK", "bitte noch nicht senden",
	"und bitte auch für den Ehemann", "Zwillinge", "fehlt", "es geht um das Baby", "Nummer ist von der Mutter", "für die Tochter", "gilt für Lea",
	"Bemerkung: war schon Montag da", "Status: seit Dezember bei der AOK", "Status: Kassenwechsel", "# war am 28.09. da", "Tel: bitte erst anrufen",
	"war gestern in der Praxis", "stimmt die Nummer so?", "Nummer von der Oma", "für die Kleine", "neu bei Salus", "Hausbesuch Dienstag", "KW 48",
	"Vertretung am 2.12.", "Meyer mit y", "Jahrgang 93", "Ihr Mann braucht auch eine", "Bitte warten Sie mit dem Senden", "Sprechzeit war am 15.12.",
	"Per E-Mail zurückgezogen", "Mai 2026", "Übermorgen", "Nächste Woche", "Dialyse Mittwoch", "Zweites Kind",
	"Bitte eEB für Baby Brandt", "Bitte eEB für Frau Brandt und Herrn Brandt", "Bitte eEB für Frau Brandt AOK",
}

var objections = []string{
	"Pat. lehnt ab", "Patientin lehnt die Anfrage ab", "ohne Einwilligung", "Unterschrift fehlt noch", "noch nicht gefragt", "muss sie aber noch fragen",
	"Pat. möchte das doch nicht", "will das nicht", "Einverständnis steht aus", "Zustimmung hole ich nachher ein", "Einwilligung wird nachgereicht",
	"hat nicht zugestimmt", "Mutter ist nicht einverstanden", "hat widersprochen", "Pat. hat abgelehnt", "noch nicht unterschrieben", "willigt nicht ein",
	"möchte keine eEB", "Einwilligung der Mutter fehlt", "Pat. verweigert Zustimmung", "Unterschrift verweigert", "Betreuer hat abgelehnt",
	"lehnt elektronische Abfrage ab", "ohne schriftliche Einwilligung", "ohne Einw.", "fehlende Unterschrift", "noch nicht nach Einwilligung gefragt",
	"Einwilligung v. Betreuer steht aus", "Einwilligung hat sie ja nicht gegeben", "LEHNT AB", "Pat. lehnt das ausdrücklich ab",
}

var signatures = []string{
	"Danke", "Vielen Dank im Voraus!", "Danke und LG\nPetra", "lg petra", "VG, Petra K.", "\nP. Kowalski", "Danke schön, Petra", "\nGesendet von Mail<https://go.example/x> für Windows", "\nPraxis Dr. Weber", "\nPetra Kowalski\nMFA", "Schönen Tag noch",
	"Frohe Weihnachten!\nPetra Sonntag", "Danke und ein schönes Wochenende", "Bei Fragen melden Sie sich gerne.\nGruß, P. K. (Anmeldung)",
	"Gruß\nPraxis am Markt\nZertifiziert nach DIN EN ISO 9001\nHausärztliche und diabetologische Versorgung",
	"Mit freundlichen Grüßen\ni. A. Petra Kowalski\nMedizinische Fachangestellte", "Freundliche Grüße aus Dortmund\nIhr Praxisteam", "Kind regards\nPetra",
	"\nVon meinem iPhone gesendet", "\nGesendet von Outlook für Android<https://aka.example/x>",
	"-- \nGemeinschaftspraxis Dr. Weber & Dr. Öztürk\nFachärzte für Kinder- und Jugendmedizin\nStraße des 17. Juni 2, 10623 Berlin\nTel. 030 / 10 11 12",
	"\nPraxis am Markt\nMarktplatz 2\nPLZ: 44227\nOrt: Dortmund\nTel: 0231 000000\nwww.praxis.example",
	"\nDr. med. Anna Weber\nFachärztin für Allgemeinmedizin\n\nMarktplatz 2\n44227 Dortmund\n\nT +49 231 000000\nF +49 231 000001",
	"MfG\nPraxis am Markt\nSprechzeiten:\nMo-Fr 8.00 - 12.00 Uhr\nDi, Do 15.10 - 18.00\nund nach Vereinbarung\nUrlaub vom 22.12. bis 2.1.",
	"Viele Grüße\nPraxis am Markt\nRezepte können Sie online bestellen.\nBitte bringen Sie Ihre Versichertenkarte mit.\nWir sind für Sie da!",
	"Gruß\nPetra\n\nBitte denken Sie an die Umwelt, bevor Sie diese E-Mail drucken.",
	"Gruß\nPetra\n\nDiese E-Mail enthält vertrauliche und/oder rechtlich geschützte\nInformationen. Wenn Sie nicht der richtige Adressat sind oder diese E-Mail\n" +
		"irrtümlich erhalten haben, informieren Sie bitte sofort den Absender und\nvernichten Sie diese Mail. Das unerlaubte Kopieren sowie die unbefugte\nWeitergabe ist nicht gestattet.",
	"Beste Grüße\nMVZ Nord GmbH\nGeschäftsführer: Max Beispiel\nSitz der Gesellschaft: Dortmund, Amtsgericht Dortmund HRB 12345\nUSt-IdNr.: DE123456789\nIK: 260000000\n[cid:image001.png@01DC]",
	"Grüße\nMutter-Kind-Zentrum am Klinikum\nAlle Kassen und privat\nE-Mail: info@praxis.example<mailto:info@praxis.example>",
	"Gruß\nPetra Weiß", "Liebe Grüße\nMaria Sohn", "Gruß, Nur", "MfG\nDr. med. Jan Kind", "Danke & Gruß\nM. Öztürk", "Herzlichen Dank für die schnelle Bearbeitung!\nUte Berg",
	"Gruß\nSt. Marien gGmbH\nVorsitzender des Aufsichtsrates: Karl Otto\nParkplätze direkt vor dem Haus\nIm Notfall rufen Sie bitte die 112 an.",
	"Gruß\nPraxis am Markt\nMontag, Dienstag, Donnerstag\n08:00 - 13:00 Uhr\nFreitag: nur vormittags\nSie haben noch Fragen? Rufen Sie uns gerne an!",
	"\nAchtung: Am 13.12.2026 war die Praxis geschlossen.\nIhre Einwilligung können Sie widerrufen.",
	"\nUrologie im Ärztehaus\nRingstraße 4, 44227 Dortmund\nNeue Kasse? Sagen Sie es uns.\nIhr Praxisteam",
	"\nRezeptwünsche bitte immer mit Name, Geburtsdatum\nund Krankenkasse.", "\nHautarzt am Ring\nKasse: alle und privat",
	"\nBitte halten Sie bereit:\n- Vorname\n- Medikament\n- Geburtsdatum\n- Stärke\n- Krankenkasse\n- Packungsgröße",
	"MfG\nT 0296 53290\nT 0254 30661\nKundennummer K123456789\nEinwilligung: Sie können sie jederzeit widerrufen.",
	"\nDiese E-Mail enthält vertrauliche Informationen. Wenn Sie nicht der richtige Adressat sind oder sie irrtümlich erhalten haben, informieren Sie bitte den Absender und löschen Sie sie.",
	"\nAm 17.12.26 um 08:01 schrieb Praxis\n<praxis@test.example>:\n> war am 28.09. da",
}

var openings = []string{
	"Hallo,", "Guten Morgen zusammen,", "Sehr geehrte Damen und Herren,\n\nwir bitten um eine Ersatzbescheinigung für unsere Patientin:",
	"Hallo Frau Weber,", "Liebes Team,\nbitte eine eEB, Karte vergessen.", "Patient hat keine Karte dabei", "eEB-Anfrage", "Stammdaten", "Patient:",
	"Klinikum Nord\nIK: 260500000\n", "Frau Weber,", "Hallo, Petra", "Fehlende Gesundheitskarte", "Pflegeheim Sonnenhof", "Karte abgelaufen am 30.09.2023",
	"Guten Tag,\nkönnten Sie uns bitte eine eEB schicken?", "Wir bitten um Zusendung einer elektronischen Ersatzbescheinigung.",
	"Praxis am Markt · Marktplatz 2 · 44227 Dortmund\nTel. 0231 000000\n__________\n", "Dr. med. Anna Weber\nHausärztin\nMarktplatz 2\n44227 Dortmund\n",
}

func TestARemarkInTheFormIsRefused(t *testing.T) {
	for _, remark := range remarks {
		for _, text := range []string{
			knownText + remark, knownText + "\n" + remark, newText + remark, strings.Replace(knownText, "\n", "\n"+remark+"\n", 1),
			knownText + "\n" + remark + "\neilt\n\nMfG\nPetra", knownText + "Viele Grüße\nPetra\n\nPS: " + remark, knownText + "-- \nP.S.\n" + remark,
		} {
			_, problems := readStrictly(plain(text))
			if !strings.Contains(problems, remark+`" wurde nicht verstanden`) || !strings.Contains(problems, `"Notiz:"`) || !strings.Contains(problems, "Signatur") {
				t.Errorf("%q: got %q", text, problems)
			}
		}
	}
}

func TestARemarkOutsideTheFormGoesOutAndIsShown(t *testing.T) {
	for _, remark := range slices.Concat(remarks, objections, []string{"Bitte für Herrn Müller-Lüdenscheidt"}) {
		for text, want := range map[string]string{
			remark + "\n" + knownText: known, knownText + "Viele Grüße\nPetra\n\n" + remark: known, knownText + "\nPetra\n" + remark: known,
			newText + "-- \nPraxis am Markt\n" + remark + "\nTel. 0231 000000": newcomer,
		} {
			if d := wantAccepted(t, plain(text), want); !slices.Contains(d.Accompanying, remark) {
				t.Errorf("%q: shown are %q", text, d.Accompanying)
			}
		}
	}
}

func TestARemarkInTheClosingIsShown(t *testing.T) {
	for _, closing := range []string{"Danke, für Lea", "Behandlung war gestern, viele Grüße", "LG Sandra (war Montag da)", "Danke Zwillinge"} {
		if d := wantAccepted(t, plain(knownText+closing), known); !slices.Equal(d.Accompanying, []string{closing}) {
			t.Errorf("%q: shown are %q", closing, d.Accompanying)
		}
	}
}

func TestAccompanyingTextLeavesOutWhatSaysNothingNew(t *testing.T) {
	mail := "Subject: AW: eEB Müller-Lüdenscheidt, Jörg *05.01.1992\r\n" +
		plain("Guten Morgen,\nbitte eine eEB, Karte vergessen.\n"+newText+"\n"+helpText+"\nMit freundlichen Grüßen\n___\nPetra\nNotiz: eilt\n[cid:logo]")
	if d := wantAccepted(t, mail, newcomer); !slices.Equal(d.Accompanying, []string{"Petra"}) {
		t.Errorf("shown are %q", d.Accompanying)
	}
	erika := eeb.Person{Given: "Erika", Family: "Mustermann"}
	for line, want := range map[string]bool{"Betreff: eEB für Frau Mustermann": true, "Betreff: eEB für Herrn Mustermann": false, "Mia Mustermann": false} {
		if SaysNothingNew(line, erika, "W") != want {
			t.Errorf("%q: want %v", line, want)
		}
	}
}

func TestNoAccompanyingTextIsCut(t *testing.T) {
	long := strings.Repeat("Vertraulich. ", 500) + "War gestern da."
	text := knownText + "MfG\n" + long + "\n"
	for n := range 2 * maxLines {
		text += fmt.Sprintf("Zeile %d.\n", n)
	}
	d := wantAccepted(t, multipart("alternative", plain(text+"nur im Text"), rich("<pre>"+text)), known)
	all := strings.Join(d.Accompanying, "\n")
	if len(d.Accompanying) != maxLines || d.Accompanying[0] != long || strings.Count(all, "Zeile") != 2*maxLines || !strings.HasSuffix(all, "nur im Text") {
		t.Errorf("%d lines, the last %.80q", len(d.Accompanying), d.Accompanying[len(d.Accompanying)-1])
	}
}

func TestObjectionsAreRefusedWithoutAWayAround(t *testing.T) {
	for _, objection := range objections {
		note, subject := plain(knownText+"Notiz: "+objection), "Subject: eEB "+objection+"\r\n"+plain(knownText)
		for _, mail := range []string{note, subject, plain(knownText + objection), plain(knownText + "\n" + objection + "\n\nPraxis am Markt\nTel. 1"), plain(knownText + "LG\nPS: " + objection)} {
			if _, problems := readStrictly(mail); !strings.Contains(problems, "gegen die Einwilligung") || strings.Contains(problems, "Notiz:") {
				t.Errorf("%q: got %q", mail, problems)
			}
		}
		check(t, note, known)
		check(t, subject, known)
	}
	for _, note := range []string{
		"Mutter hat eingewilligt", "Einwilligung liegt vor, Karte fehlt", "Pat. lehnt Impfung ab", "Karte wurde vom Lesegerät abgelehnt", "will nicht warten",
		"Einwilligung aus der Akte", "ohne Karte, hat zugestimmt", "Karte fehlt Einwilligung telefonisch", "Überweisung fehlt. Unterschrift in der Akte",
		"Einwilligung liegt vor aber Überweisung fehlt", "TK hat abgelehnt", "erste Anfrage abgelehnt", "nach Rezept gefragt ohne Termin",
	} {
		wantAccepted(t, plain(knownText+"Notiz: "+note), known)
	}
}

func TestASecondPatientStopsTheRequestWhereverItStands(t *testing.T) {
	for _, second := range []string{
		"Nachname: Beispiel\nVorname: Mia", "Name: Beispiel, Mia", "Patientin: Mia Beispiel", "Vorname: Mia", "Geburtsdatum: 02.05.2019", "KVNR: T025430661", "T025430661",
	} {
		for _, above := range []string{"Viele Grüße\n", "-- \nPraxis am Markt\n\n", "\nPetra\nAnmeldung\n\n"} {
			if d, problems := readStrictly(plain(newText + above + second)); problems == "" {
				t.Errorf("%q went out as %s", above+second, describe(d))
			}
		}
	}
	for _, heading := range []string{"Mutter:", "Mutter Sabine Brandt", "Oma: Ute Brandt"} {
		if _, problems := readStrictly(plain(heading + "\n" + knownText)); !strings.Contains(problems, ownNumberOnly) {
			t.Errorf("%q: got %q", heading, problems)
		}
	}
}

const namedText = knownText + "Nachname: Brandt\nVorname: Sabine\n"

func TestASecondNameBesideTheKVNRIsRefused(t *testing.T) {
	for _, second := range []string{"Name: Schulz, Tim\ngeb. 01.02.2015\n", "Patient: Tim Brandt\n", "Patient 2: Schulz, Tim, 01.02.2015\n"} {
		for _, text := range []string{namedText + second, namedText + "\n" + second, second + "\n" + namedText, namedText + "MfG\n" + second} {
			if _, problems := readStrictly(plain(text)); !strings.Contains(problems, "für jede Person einzeln") {
				t.Errorf("%q: got %q", text, problems)
			}
		}
	}
	for _, same := range []string{"Patientin: Frau Brandt", "Name: BRANDT, Sabine Maria", "Patient 1: Dr. S. Brandt", "Name: Sabine Brandt geb. Roth"} {
		wantAccepted(t, plain(namedText+same), known)
	}
}

func TestASignatureNamesNoPatient(t *testing.T) {
	for _, signature := range []string{
		"MfG\nName: Haas, Tina\nTel.: 0711 456789", "\nName: Tina Haas\nFunktion: MFA\nTel.: 0711 456789",
		"__________\nOrthopädie am Park\nJan Peters | Eva Roth",
		"\nHinweis: Ohne Einwilligung des Patienten geben wir keine Auskunft.\nPraxis Dr. Weber",
	} {
		for _, fields := range []string{knownText, namedText} {
			if d := wantAccepted(t, plain(fields+signature), known); len(d.Mentions) > 0 || len(d.Accompanying) == 0 {
				t.Errorf("%q: compared with %v, shown %q", fields+signature, d.Mentions, d.Accompanying)
			}
		}
	}
}

func TestASignaturesNameInAnHTMLParagraph(t *testing.T) {
	wantAccepted(t, rich("<p>"+strings.ReplaceAll(namedText, "\n", "<br>")+"</p><p>Name: Tina Haas<br>Tel.: 0711 456789</p>"), known)
}

func TestARemarkThatLooksLikeMasterDataIsShown(t *testing.T) {
	for _, text := range []string{"Zweiter Versuch\n" + namedText, namedText + "Adresse: unbekannt verzogen"} {
		if d := wantAccepted(t, plain(text), known); len(d.Mentions) > 0 || len(d.Accompanying) != 1 {
			t.Errorf("%q: compared with %v, shown %q", text, d.Mentions, d.Accompanying)
		}
	}
}

func TestWhatNeedsNoRefusal(t *testing.T) {
	for _, line := range []string{"Einwilligung liegt vor", "Einverständnis liegt vor.", "Die Einwilligung wurde erteilt", "Einwilligung liegt vor\nja"} {
		wantAccepted(t, plain(with(knownText, "Einwilligung", line)), known)
	}
	for _, line := range []string{"Einwilligung liegt vor?", "Keine Einwilligung erteilt", "☐ Einwilligung liegt vor", "Einwilligung liegt vor\nnein"} {
		check(t, plain(with(knownText, "Einwilligung", line)), "!Einwilligung")
	}
	for _, line := range []string{"geb. Schulz", "(geborene Schulz)", "geb. von Arnim", "Mädchenname: Schulz", "Geburtsname Schulz"} {
		wantAccepted(t, plain(strings.Replace(newText, "Vorname:", line+"\nVorname:", 1)), newcomer)
	}
	for _, job := range []string{"Arzt", "Zahnarzt", "Pfleger", "Schwester", "Doktor"} {
		want := strings.Replace(newcomer, "Müller-Lüdenscheidt", job, 1)
		for _, lines := range []string{"Nachname: " + job + "\nVorname: Jörg Peter", "Name: " + job + "\nVorname: Jörg Peter", "Name: " + job + ", Jörg Peter"} {
			wantAccepted(t, plain(with(with(newText, "Vorname", ""), "Nachname", lines)), want)
		}
	}
}

func TestABadBirthDateBesideAKVNRIsNamed(t *testing.T) {
	_, problems := readStrictly(plain(knownText + "Geburtsdatum: 31.02.1964"))
	if !strings.HasPrefix(problems, `Geburtsdatum: "31.02.1964" gibt es im Kalender nicht`) || strings.Contains(problems, "Leistungsdatum") {
		t.Errorf("got %q", problems)
	}
}

func TestAQuoteShowsInvisibleCharacters(t *testing.T) {
	if got := MistypedAddress("anfrage\u200b@eeb.invalid\u00a0", "anfrage@eeb.invalid"); !strings.Contains(got, `"anfrage[U+200B]@eeb.invalid[U+00A0]"`) {
		t.Errorf("got %q", got)
	}
	check(t, plain(with(knownText, "Einwilligung", "Einwilligung: ja\u2800")), `!"ja[U+2800]"`)
}

func TestTheWayOutIsANote(t *testing.T) {
	for _, remark := range append(remarks, "KVNR der Mutter: T025430661") {
		for _, text := range []string{knownText + "Notiz: " + remark, knownText + "Danke\nNotiz: " + remark} {
			if d := wantAccepted(t, plain(text), known); !slices.Equal(d.Notes, []string{remark}) {
				t.Errorf("%q: notes are %q", text, d.Notes)
			}
		}
	}
	const first, second = "Patientin wartet im Wartezimmer und soll nach der Antwort gleich zu", "Frau Weber."
	if d := wantAccepted(t, plain(knownText+"Notiz: "+first+"\n"+second), known); !slices.Equal(d.Notes, []string{first + " " + second}) {
		t.Errorf("a wrapped note became %q", d.Notes)
	}
	if _, problems := readStrictly(plain(knownText + "Notiz: eilt\nwar am 28.09. da")); problems == "" {
		t.Error("a short note swallowed the next line")
	}
}

func TestWithoutStrictUnreadLinesAreReported(t *testing.T) {
	d, problems := Parse([]byte("Subject: eEB 28.09.\r\n"+plain("Hallo,\n"+knownText+"hat Husten\nDanke")), Reading{Today: today})
	if want := []string{"hat Husten", "Betreff: eEB 28.09."}; len(problems) > 0 || !slices.Equal(d.Unread, want) {
		t.Errorf("got %q, %q", d.Unread, problems)
	}
}

func TestStrictTakesCourtesiesAndSignatures(t *testing.T) {
	for text, want := range map[string]string{knownText: known, newText: newcomer} {
		var texts []string
		for _, signature := range signatures {
			texts = append(texts, text+signature)
		}
		for _, opening := range openings {
			texts = append(texts, opening+"\n"+text)
		}
		for _, text := range texts {
			if d := wantAccepted(t, plain(text), want); len(d.Mentions) > 0 {
				t.Errorf("%q: taken for the patient: %+v", text, d.Mentions)
			}
			escaped := strings.NewReplacer("&", "&amp;", "<", "&lt;").Replace(text)
			wantAccepted(t, rich("<p>"+strings.NewReplacer("\n\n", "</p>\n<p>", "\n", "<br>").Replace(escaped)), want) // Thunderbird's paragraphs
			// Outlook's text version has a blank line after each.
			wantAccepted(t, multipart("alternative", plain(strings.ReplaceAll(text, "\n", "\n\n")),
				rich("<pre>"+escaped)), want)
		}
	}
}

func TestStrictTakesPastedMasterData(t *testing.T) {
	const pasted = "Straße: Lindenweg 4\nOrt: Dresden\nGeschlecht: m\nStatus: 1\nVersichertenart: Familienversichert\nTel.: 0171 2345678\n" +
		"Geburtsname: Beispiel\ngültig bis: 12/2028\nGroße Bleiche 12-14\n01067 Dresden\nMüller-Lüdenscheidt, Jörg *05.01.1992\n"
	wantAccepted(t, plain(pasted+knownText), known)
	wantAccepted(t, plain(pasted+newText), newcomer)
	const rest = "\nKasse: 101575519\nEinwilligung: ja"
	for _, text := range []string{
		"Müller-Lüdenscheidt, Jörg Peter *05.01.1992\nPLZ: 01067", "Patient: Müller-Lüdenscheidt, Jörg Peter (m), geb. 5.1.92\nAnschrift: Lindenweg 4, 01067 Dresden",
		"Vorname, Name: Jörg Peter, Müller-Lüdenscheidt\nGeburtsdatum: 5.1.92\nPLZ: 01067",
	} {
		wantAccepted(t, plain(text+rest), newcomer)
	}
	for _, text := range []string{
		"Patient: Jörg Müller\nGeburtsdatum: 5.1.92\nPLZ: 01067" + rest, "Vor- und Nachname: Jörg Peter Müller\nGeburtsdatum: 5.1.92\nPLZ: 01067" + rest,
		newText + "Adresse: Lindenweg 4, 44137 Dortmund", newText + "Beispiel, Mia *02.05.2019", "Patientin: Mia Beispiel\n" + newText,
		with(newText, "PLZ", "") + "\nAdresse: Marktplatz 2, 44227 Dortmund",
		newText + "Danke\nNachname: Schulz", knownText + "Geburtsdatum: war am 28.09. da", knownText + "Vorname: Baby",
		knownText + "Beispiel, Eva *14.03.1971\nBeispiel, Mia *02.05.2019",
	} {
		if d, problems := readStrictly(plain(text)); problems == "" {
			t.Errorf("%q went out as %s", text, describe(d))
		}
	}
}

func TestSubjects(t *testing.T) {
	for _, subject := range []string{
		"eEB 18.12.2026", "eEB Neuer Patient", "eEB Zimmer 2.11", "eEB 9.10 Uhr", "Termin 11.01.2027", "Termin 28.12.", "Termin Beispiel 11.01.27", "eEB 3. Quartal", "eEB gestern", "eEB AOK",
		"Fehlende Gesundheitskarte!?", "eEB Pflegeheim Sonnenhof", "eEB Mia Beispiel", "eEB Frau Novák", "eEB Beispiel, Hausbesuch", "eEB Beispiel, EKG",
		"eEB Beispiel, Dr. Weber", "Gesundheitskarte, Beispiel", "Sonnenhof, Haus 2", "Karte abgelaufen am 30.09.2023", "AW: [eEB abgelehnt] Beispiel",
	} {
		d := wantAccepted(t, "Subject: "+subject+"\r\n"+plain(knownText), known)
		if len(d.Mentions) > 0 || !slices.Equal(d.Accompanying, []string{"Betreff: " + subject}) {
			t.Errorf("%s: compared %+v, shown %q", subject, d.Mentions, d.Accompanying)
		}
	}
	for _, subject := range []string{"eEB 28.09.", "eEB vom 28.9", "eEB Notfall 28.09.2026", "eEB Müller-Lüdenscheidt 28.09.2026", "eEB Beispiel, Mia 15.12.2026", "eEB 3. Dezember", "eEB 2026-12-01"} {
		if _, problems := readStrictly("Subject: " + subject + "\r\n" + plain(newText)); !strings.Contains(problems, "Der Betreff "+quote(subject)) {
			t.Errorf("%s: got %q", subject, problems)
		}
	}
	wantAccepted(t, "Subject: eEB vom 16.12.\r\n"+plain(knownText+"Leistungsdatum: 16.12.2026"), known+"|2026-12-16")
	wantAccepted(t, "Subject: eEB 2. Zwilling, geb. am 03.11.2026\r\n"+plain(knownText), known)
}

func TestWhateverNamesAPersonBesideTheKVNRIsKept(t *testing.T) {
	born := civil.Date{Year: 2019, Month: 5, Day: 2}
	for line, want := range map[string]eeb.Mention{
		"Name: Max Mustermann":                   {Name: "Max Mustermann"},
		"name: max mustermann":                   {Name: "max mustermann"},
		"Patient: Herr Max Mustermann":           {Name: "Herr Max Mustermann"},
		"Pat.: Mustermann":                       {Name: "Mustermann"},
		"Vor- und Nachname: Mia Mustermann":      {Name: "Mia Mustermann"},
		"Mia Mustermann":                         {Name: "Mia Mustermann"},
		"Frau Mustermann":                        {Name: "Frau Mustermann"},
		"Mustermann, Mia *02.05.2019":            {Name: "Mustermann, Mia", BirthDate: born},
		"Mustermann, Mia (w) 02.05.2019 (7 J.)":  {Name: "Mustermann, Mia", BirthDate: born},
		"Mia Mustermann geb. 2.5.19":             {Name: "Mia Mustermann", BirthDate: born, ShortYear: true},
		"Name: Mia Mustermann *02.05.2019":       {Name: "Mia Mustermann", BirthDate: born},
		"Geburtsdatum: 02.05.19":                 {BirthDate: born, ShortYear: true},
		"Vorname: Mia, Lea":                      {Name: "Mia, Lea"},
		"Subject: eEB für Mustermann, Mia\r\n\r": {Name: "Mustermann, Mia"},

		"Name: Marc Weiß":      {Name: "Marc Weiß"},
		"Patient: Martin Kind": {Name: "Martin Kind"},
		"Hallo, bitte eine eEB für Mia Mustermann ausstellen.":              {Name: "Mia Mustermann"},
		"Mustermann, Mia, *02.05.2019, Lindenweg 4, 01067 Dresden":          {Name: "Mustermann, Mia", BirthDate: born},
		"Subject: Hausbesuch Mustermann, Mia (Karte vergessen), eilt\r\n\r": {Name: "Mustermann, Mia"},
		"Subject: eEB 4711 Mia Mustermann *02.05.2019, eilt\r\n\r":          {Name: "Mia Mustermann", BirthDate: born},
		"Nachname: Do?an":         {Name: "Do?an"},
		"Nachname: Brandt mit dt": {Name: "Brandt"},
	} {
		mails := []string{plain(line + "\n" + knownText), plain(knownText + line)}
		if header, isSubject := strings.CutSuffix(line, "\r"); isSubject {
			mails = []string{header + plain(knownText)}
		}
		for _, mail := range mails {
			if d := wantAccepted(t, mail, known); !slices.Equal(d.Mentions, []eeb.Mention{want}) || d.Named != (eeb.Person{}) {
				t.Errorf("%q: got %+v and %+v", mail, d.Mentions, d.Named)
			}
		}
	}
}

func TestPlaceholdersAndRemarksAreNoNames(t *testing.T) {
	for label, values := range map[string][]string{
		"Vorname": {
			"Baby", "BABY", "Baby Girl", "Baby Boy", "NN", "N.N.", "Säugling", "Kind", "männlich", "Zwilling A", "Sabine w", "noch offen", "Jörg ohne h",
			"Neugeb.", "Frühchen", "Keine Angabe", "Ehefrau",
		},
		"Nachname": {"NN", "Brandt mit dt", "BRANDT MIT DT", "meier mit ei", "Maier wie Mai", "Unbekannter", "Brandt Mit DT", "Brandt-mit-dt", "Philipp Doppel-p"},
	} {
		for _, value := range values {
			check(t, plain(with(newText, label, label+": "+value)), "!"+label)
		}
	}
	for _, value := range []string{"Kind", "Junge", "Sohn", "Abdullah bin Rashid", "Schulte gen. Meyer", "d'Angelo", "da Silva e Costa", "SCHMIDT WEISS", "aydin nur"} {
		if _, problems := readStrictly(plain(with(newText, "Nachname", "Nachname: "+value))); problems != "" {
			t.Errorf("%s: %s", value, problems)
		}
	}
}

func TestNoAdviceLeadsToAParentsKVNR(t *testing.T) {
	for _, line := range []string{
		"KVNR der Mutter: T029653290", "KVNR (Vater): T029653290", "KVNR: T029653290 (Mutter)", "Mutter:\nKVNR: T029653290", "Mutter T029653290",
	} {
		for _, text := range []string{newText + line, "Kasse: TK\nEinwilligung: ja\n" + line} {
			for _, strict := range []bool{false, true} {
				_, problems := Parse([]byte(plain(text)), Reading{Today: today, Strict: strict})
				if all := joined(problems); !strings.Contains(all, ownNumberOnly) || strings.Contains(all, `"KVNR:"`) || strings.Contains(all, "neun Ziffern") {
					t.Errorf("%q: got %q", text, all)
				}
			}
		}
	}
	if _, problems := readStrictly(plain(newText + "Notiz: Mutter Anna Beispiel\nKVNR: T029653290")); !strings.Contains(problems, "anderen Person") {
		t.Errorf("a heading that was turned into a note: got %q", problems)
	}
}

func TestPatientNumber(t *testing.T) {
	for _, line := range []string{"Patientennummer: 04711", "Pat.-Nr. 04711", "Danke\nPatNr: 04711", "Pat-ID:\n04711"} {
		if d := wantAccepted(t, plain(knownText+line), known); d.PatientNumber != "04711" {
			t.Errorf("%q: got %q", line, d.PatientNumber)
		}
	}
	for _, lines := range []string{"Patientennummer: 1\nPatientennummer: 2", "Patientennummer: 1 oder 2"} {
		d, problems := Parse([]byte(plain(knownText+lines)), Reading{Today: today})
		if _, strictly := readStrictly(plain(knownText + lines)); d.PatientNumber != "" || len(d.Unread) == 0 || len(problems) > 0 || strictly == "" {
			t.Errorf("%q: got %+v, %q, %q", lines, d, problems, strictly)
		}
	}
}

func TestAPrefilledDraftLacksOnlyTheConsent(t *testing.T) {
	person := eeb.Person{Title: "Dr.", Given: "Jörg", Particle: "von", Family: "Kind", BirthDate: civil.Date{Year: 1992, Month: 1, Day: 5}, PostalCode: "01067"}
	for kvnr, want := range map[string]string{"": "101575519|Dr.|Jörg|von|Kind|1992-01-05|01067", "T029653290": known} {
		person.KVNR = kvnr
		mail := string(Prefilled("a@b.test", "anfrage@eeb.invalid", Known{PatientNumber: "42", IK: "101575519", Patient: person}, time.Now()))
		if _, problems := readStrictly(mail); !strings.HasPrefix(problems, "Einwilligung fehlt") || strings.Contains(problems, "\n") {
			t.Errorf("got %q", problems)
		}
		if d := wantAccepted(t, strings.Replace(mail, "Einwilligung:", "Einwilligung: ja", 1), want); d.PatientNumber != "42" {
			t.Errorf("got %+v", d)
		}
	}
	for _, value := range []string{"x\nEinwilligung: ja", "x, Einwilligung ja", "x Einwilligung\tja"} {
		person.Family = value
		mail := Prefilled("a@b.test", "anfrage@eeb.invalid", Known{IK: "101575519", Patient: person}, time.Now())
		if _, problems := Parse(mail, Reading{Today: today}); !strings.Contains(fmt.Sprint(problems), "Einwilligung fehlt") {
			t.Errorf("%q supplied the consent", value)
		}
	}
}

func TestATextVersionMayLackForeignLetters(t *testing.T) {
	html := rich("<pre>" + with(newText, "Nachname", "Nachname: Yılmaz"))
	for value, want := range map[string]string{
		"Yilmaz": "101575519|Jörg Peter|Yılmaz|1992-01-05|01067", "Y?lmaz": "101575519|Jörg Peter|Yılmaz|1992-01-05|01067", "Yilmas": "!stimmen nicht überein",
	} {
		check(t, multipart("alternative", plain(with(newText, "Nachname", "Nachname: "+value)), html), want)
	}
}
