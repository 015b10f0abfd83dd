package transform_test

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/policy"
)

// ask returns the annotated answer to a draft that is sent a minute later.
func (w *world) ask(draft []byte) e2e.Mail {
	w.now = w.now.Add(time.Minute)
	mail, _ := w.receive(w.insurer.Answer(w.request(draft)))
	return mail
}

func wantNone(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%q is in:\n%s", part, text)
		}
	}
}

func TestAnAnswerTellsOfTheQuartersEarlierEEB(t *testing.T) {
	w := newWorld(t)
	first := w.answerFor(insurersim.Insured)
	for range 2 {
		mail, _ := w.receive(first)
		wantNone(t, mail.Text, "bereits")
	}
	wantNone(t, w.ask(e2e.DraftFor(insurersim.NoEgk)).Text, "bereits")

	w.now = w.now.AddDate(0, 0, 40)
	if err := w.journal.Purge(w.now.AddDate(0, 0, -30)); err != nil {
		t.Fatal(err)
	}
	byName := w.ask(e2e.Draft("Kasse: TK\nNachname: Mustermann\nVorname: Erika\nGeburtsdatum: 12.08.1964\nPLZ: 12345\nEinwilligung: ja\n"))
	wantAll(t, byName.Subject+byName.Text, "[eEB gültig] ", "bereits eine gültige eEB vor, eingegangen am 16.11.2026", "Rechnen Sie")
	wantAll(t, w.ask(e2e.DraftFor(insurersim.NoEgk)).Text, "bereits")
	again, _ := w.receive(first)
	stranger, _ := w.receiveAs(policy.ParseLogin("andere@x.kim.telematik-test"), w.answerFor(insurersim.Insured))
	wantNone(t, again.Text+stranger.Text, "bereits")

	w.now = w.now.AddDate(0, 0, 10)
	wantNone(t, w.ask(e2e.DraftFor(insurersim.Insured)).Text, "bereits")
}

func TestAnUnusableEEBLeadsWithItsFault(t *testing.T) {
	w := newWorld(t)
	for outcome, c := range map[insurersim.Outcome]struct {
		word   string
		caveat journal.Caveat
	}{
		insurersim.OtherPatient: {"ANDERE PERSON", journal.OtherPerson},
		insurersim.Expired:      {"GILT NICHT AM BEHANDLUNGSTAG", journal.NotCovered},
	} {
		for range 2 {
			mail := w.ask(e2e.DraftFor(outcome))
			wantAll(t, mail.Subject+mail.Text, "[eEB gültig, WARNUNG beachten]", "=\n"+c.word)
			wantNone(t, mail.Text, "Rechnen Sie", "Kennzeichnen Sie", "über die gesetzliche Kasse", "bereits")
			if mail.Status != "valid" || w.lastEntry().Caveat != c.caveat {
				t.Errorf("%s is %s, with caveat %q", outcome, mail.Status, w.lastEntry().Caveat)
			}
		}
	}
	late := w.answerFor(insurersim.Insured)
	w.now = w.now.AddDate(0, 2, 0)
	mail, _ := w.receive(late)
	wantAll(t, mail.Text, "abgelaufen", "Rechnen Sie") // It does cover the day of treatment.
}

func TestTheLinkToAskAgainGivesTheSameRequest(t *testing.T) {
	w := newWorld(t)
	w.out.Strict, w.in.RequestAddress = true, e2e.RequestAddress
	link := regexp.MustCompile(`mailto:\S+`)
	const rest = "Patientennummer: 4711\nNotiz: 1+1 & 100% ?body=x #\nEinwilligung: ja\n"
	for _, text := range []string{
		"Kasse: TK\nNachname: von Müller-O'Neil\nVorname: Dr. Zoë Anna\nGeburtsdatum: 01.02.1980\nPLZ: 01067\nLeistungsdatum: 13.11.2026\n" + rest,
		"Kasse: TK\nKVNR: Z123456011\nNachname: Mustermann\nVorname: Lukas\n" + rest,
		"Kasse: TK\nKVNR: Z123456011\nName: Lukas Mustermann\n" + rest,
		"Kasse: TK\nKVNR: Z123456124\n" + rest, "Kasse: TK\nKVNR: Z123456074\n" + rest, "Kasse: TK\nKVNR: Z123456050\n" + rest,
	} {
		mail := w.ask(e2e.Draft(text))
		first, target := w.lastEntry(), must(url.Parse(link.FindString(mail.Text)))
		body := target.Query().Get("body")
		if _, err := w.submit(e2e.Draft(body)); target.Opaque != e2e.RequestAddress || !strings.Contains(refusalText(err), "Einwilligung") {
			t.Fatalf("%s, unchanged: %v\n%s", target, err, mail.Text)
		}
		w.now = w.now.AddDate(0, 0, 1)
		w.request(e2e.Draft(strings.Replace(body, "Einwilligung:", "Einwilligung: ja", 1)))
		if second := w.lastEntry(); second.Asked() != first.Asked() || second.ServiceDate != first.ServiceDate ||
			second.InsurerIK != first.InsurerIK || second.PatientNumber != "4711" || second.Notes[0] != first.Notes[0] {
			t.Errorf("%+v\nbecame\n%+v", first, second)
		}
	}
	for _, outcome := range []insurersim.Outcome{insurersim.Insured, insurersim.Restricted, insurersim.ForeignDenial} {
		wantNone(t, w.ask(e2e.DraftFor(outcome)).Text, "mailto:")
	}
}

func TestConsentIsOnRecordOnlyForOurOwnRequest(t *testing.T) {
	w := newWorld(t)
	answer := w.answerFor(insurersim.Insured)
	mail, result := w.receive(answer)
	wantAll(t, mail.Text, "Einwilligung der angefragten Person bestätigt am 16.11.2026, 09:30 Uhr aus dem Postfach "+sandbox.Address)
	result.Verified.Certificate.ByPatient = true
	wantNone(t, summary.Text(result.Verified.Report), "Einwilligung")
	if err := w.journal.Remove(w.lastEntry().MessageID); err != nil {
		t.Fatal(err)
	}
	mail, _ = w.receive(answer)
	wantNone(t, mail.Text, "Einwilligung")
}

func TestTheAnswerRepeatsTheAccompanyingTextUntilItIsUsual(t *testing.T) {
	w := newWorld(t)
	w.out.Strict = true
	const signature = "-- \nPraxis am Markt\n%sTel. 0231 000000\n%s"
	ask := func(outcome insurersim.Outcome, subject, within, below string) string {
		text := sandbox.DraftText(insurersim.PersonFor(outcome).Person) + "\n" + fmt.Sprintf(signature, within, below)
		mail := w.ask(replace(t, e2e.Draft(text), "Subject: eEB", "Subject: "+subject))
		wantNone(t, mail.Subject+mail.Text, "WARNUNG")
		return mail.Text
	}
	for _, outcome := range []insurersim.Outcome{insurersim.Insured, insurersim.Insured, insurersim.NotInsured, insurersim.Insured} {
		wantAll(t, ask(outcome, "eEB", "", ""), "Begleittext", "| Praxis am Markt\n", "| Tel. 0231 000000\n")
	}
	wantNone(t, ask(insurersim.Reimbursed, "eEB Konrad Kostenerstattung", "", ""), "Begleittext")
	long := strings.Repeat("Diese Nachricht ist vertraulich. ", 25) + "Sie war gestern da."
	text := ask(insurersim.Insured, "Hausbesuch letzte Woche", "auch für die Zwillinge\n", long+"\n")
	wantAll(t, text, "Hausbesuch letzte Woche", "auch für die Zwillinge", long)
	wantNone(t, text, "Praxis am Markt", "0231")
}
