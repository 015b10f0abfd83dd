package roundtrip

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

const aboutErika = "Kasse: TK\nKVNR: Z123456011\nEinwilligung: ja\n"

func TestWhatStaysInThePracticeComesBackInTheAnswer(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network, quickPoll)
	p.Request(e2e.Draft(aboutErika + "Name: Erika Mustermann\nPatientennummer: P-4711\nNotiz: Zimmer drei\nhat Husten\n"))
	answer := p.IMAP().AwaitMail("INBOX", hasStatus("valid"))
	wantAll(t, answer.Text, "P-4711", "Zimmer drei", "hat Husten")
	wantAll(t, answer.Subject, "[eEB gültig] Mustermann, Erika, 12.08.1964 - TEEB0_BES_")

	sent := network.KIM.Sent()[0].Data
	sent = append(sent, containerOf(t, sent)...)
	for _, own := range []string{"P-4711", "Zimmer", "Husten", "Mustermann"} {
		if bytes.Contains(sent, []byte(own)) || !bytes.Contains(sent, []byte("Z123456011")) {
			t.Errorf("the request has %q, or lacks the KVNR", own)
		}
	}
}

func TestASettingKeepsPatientsOutOfTheSubject(t *testing.T) {
	p := e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}), quickPoll, "answers.name_person = false")
	outcomes := []insurersim.Outcome{insurersim.Insured, insurersim.Private, insurersim.NotInsured}
	for _, outcome := range outcomes {
		p.Request(e2e.DraftFor(outcome))
	}
	nameless := regexp.MustCompile(`^(\[eEB gültig\]( privat -)? TEEB0_BES|\[eEB abgelehnt\] TEEB0_FEH)_[0-9a-f-]+$`)
	var subjects, texts string
	for _, answer := range p.IMAP().AwaitInbox(len(outcomes)) {
		if !nameless.MatchString(answer.Subject) {
			t.Errorf("the subject is %q", answer.Subject)
		}
		subjects, texts = subjects+answer.Subject, texts+answer.Text
	}
	wantAll(t, subjects, "[eEB gültig] TEEB0", "privat", "abgelehnt")
	wantAll(t, texts, "Mustermann")
}

func TestAnAnswerAboutSomeoneElseLeavesTheRequestOpen(t *testing.T) {
	p := e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}), quickPoll, "requests.strict = true")
	others := []string{"Name: Max Mustermann", "Patient: Mia Mustermann", "Mustermann, Mia *02.05.2019", "Geburtsdatum: 12.08.19", "Bitte eine eEB für Herrn Mustermann"}
	for _, line := range others {
		p.Request(e2e.Draft(line + "\n" + aboutErika))
	}
	for _, answer := range p.IMAP().AwaitInbox(len(others)) {
		wantAll(t, answer.Subject+answer.Text, "WARNUNG", "Andere Person")
	}
	if open := p.Command("requests", "--open").Stdout; strings.Count(open, "Z123456011") != len(others) {
		t.Errorf("open requests:\n%s", open)
	}
}
