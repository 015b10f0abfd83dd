package draft

import (
	"bytes"
	"net/mail"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
)

func TestSharedDrafts(t *testing.T) {
	wants := map[string]string{
		"request: IK 101575519, KVNR T029653290":                                                                  known,
		"request: IK 101575519, KVNR T029653290 (needs the directory)":                                            "Techniker|T029653290",
		"request: IK 101575519, family Müller-Lüdenscheidt, given Jörg Peter, born 1992-01-05, postal code 01067": newcomer,
		"refused: names Einwilligung":                                                                             "!Einwilligung",
		"refused: names the KVNR check digit":                                                                     "!KVNR!Prüfziffer",
		"refused: names both KVNRs":                                                                               "!T029653290!T025430661",
		"refused: names Vorname, Geburtsdatum and PLZ in one reply":                                               "!Vorname fehlt!Geburtsdatum fehlt!PLZ fehlt",
		"refused: names Geburtsdatum":                                                                             "!Geburtsdatum",
		// The caller never asks; if it did, the quoted fields would not count.
		"ordinary mail: relayed": "!Zitierter",
	}
	rows := strings.Split(strings.TrimSpace(string(testenv.ReadShared(t, "drafts", "expected.tsv"))), "\n")
	for _, row := range rows[1:] {
		file, result, _ := strings.Cut(row, "\t")
		want, ok := wants[result]
		if !ok {
			t.Fatalf("%s: unknown result %q", file, result)
		}
		check(t, string(testenv.ReadShared(t, "drafts", file)), want)
	}
}

func TestAllProblemsAtOnceWithWhatCouldBeRead(t *testing.T) {
	d, problems := Parse([]byte(plain("Kasse: AOK\nNachname: Beispiel\nGeburtsdatum: 31.2.1992\nPLZ: 1067\nLeistungsdatum: morgen\n")), Reading{Today: today})
	if got := describe(d); got != "AOK|Beispiel|2026-12-19" {
		t.Errorf("got %s", got)
	}
	labels := []string{"Geburtsdatum", "PLZ", "Leistungsdatum", "Vorname", "Einwilligung"}
	if len(problems) != len(labels) {
		t.Fatalf("got %q", problems)
	}
	for i, label := range labels {
		if !strings.HasPrefix(problems[i].Text, label) {
			t.Errorf("%q is not about %s", problems[i], label)
		}
	}
}

const showsFields = `!"Kasse:"!"KVNR:"!"Nachname:"!"Vorname:"!"Geburtsdatum:"!"PLZ:"!"Einwilligung: ja"`

func TestEmptyDraftShowsTheFields(t *testing.T) {
	for _, empty := range []string{"", "Subject: eEB", plain(""), rich("<p>&nbsp;</p>"), plain("Bitte eine eEB.\n\nViele Grüße\nPraxis am Markt\nPLZ: 44227")} {
		check(t, empty, showsFields)
	}
}

func TestTemplateHeader(t *testing.T) {
	raw := Template("praxis@test.kim.telematik-test", "anfrage@eeb.invalid", time.Date(2026, 12, 18, 8, 0, 0, 0, time.UTC))
	check(t, string(raw), showsFields)
	if bytes.Count(raw, []byte("\n")) != bytes.Count(raw, []byte("\r\n")) {
		t.Error("bare LF")
	}
	parsed, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"From": "praxis@test.kim.telematik-test", "To": "anfrage@eeb.invalid", "Date": "Fri, 18 Dec 2026 09:00:00 +0100", "Message-ID": "",
	} {
		if got := parsed.Header.Get(name); got != want {
			t.Errorf("%s: %q, want %q", name, got, want)
		}
	}
	if raw := Template("a@b.invalid\r\nBcc: c@d.invalid", "anfrage@eeb.invalid", time.Now()); bytes.Contains(raw, []byte("Bcc")) {
		t.Errorf("an address added a header:\n%s", raw)
	}
}

func TestFormerTemplatesStillWork(t *testing.T) {
	for _, text := range append(FormerTemplates(), templateText) {
		text = strings.NewReplacer("Kasse:", "Kasse: 101575519", "KVNR:", "KVNR: T029653290", "Einwilligung:", "Einwilligung: ja").Replace(text)
		if d := wantAccepted(t, plain(text), known); len(d.Accompanying) > 0 {
			t.Errorf("shown are %q", d.Accompanying)
		}
	}
}

func TestFilledTemplate(t *testing.T) {
	lines := func(text, before, after string) string {
		return before + strings.ReplaceAll(text, "\n", after+before) + after
	}
	outlook := func(text string) string {
		return rich(strings.ReplaceAll(lines(text, "<p class=MsoNormal>", "<o:p></o:p></p>\r\n"), "l><o:p>", "l><o:p>&nbsp;"))
	}
	clients := []func(string) string{
		plain,
		func(text string) string { return leaf("text/plain; format=flowed", lines(text, "", " \r\n")) },
		func(text string) string { return rich("<pre>" + text + "</pre>") },
		func(text string) string { return rich(lines(text, "    ", "<br>\r\n")) },
		func(text string) string {
			return multipart("alternative", plain(lines(text, "", "\n\n")), outlook(text))
		},
		// Outlook removes line breaks that it takes for wrapping.
		func(text string) string { return plain(strings.NewReplacer("\n\n", "\n\n", "\n", " ").Replace(text)) },
	}
	for source, want := range map[string]string{knownText: known, newText: newcomer, "": showsFields} {
		text := templateText
		for line := range strings.Lines(source) {
			label, _, _ := strings.Cut(line, ":")
			text = with(text, label, strings.TrimSpace(line))
		}
		for _, client := range clients {
			check(t, client(text), want)
			check(t, client(text+"\nAnna Beispiel\nMarktplatz 2\nPLZ: 44227\n"), want)
		}
	}
}
