package transform_test

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

func bodyOf(mail []byte) []byte {
	_, body, _ := bytes.Cut(mail, []byte("\r\n\r\n"))
	return body
}

func certificateMail(fields string, parts ...[]byte) []byte {
	var m compose.Mail
	m.WriteString("X-KIM-Dienstkennung: eEB;Bescheinigung;V1.1\r\n" + fields)
	boundary := compose.NewBoundary()
	m.Multipart("mixed", boundary)
	for _, part := range parts {
		m.WriteString(boundary.Next())
		m.Field("Content-Type", "application/octet-stream")
		m.Base64(part)
	}
	m.WriteString(boundary.End())
	return m.Bytes()
}

func TestAnAnswerThreadsUnderItsDraft(t *testing.T) {
	w := newWorld(t)
	draft := e2e.DraftFor(insurersim.NotInsured)
	refusal := w.insurer.Answer(w.request(draft))
	entry := w.lastEntry()
	unreferenced := []byte("From: " + sandbox.Insurers[0].Address + "\r\nX-KIM-Dienstkennung: eEB;Fehler;V1.0\r\nX-KIM-Fehlercode: 100\r\n\r\nNein.\r\n")
	for name, raw := range map[string][]byte{
		"by the document": regexp.MustCompile(`(?m)^(In-Reply-To|References):.*\n`).ReplaceAll(refusal, nil),
		"by In-Reply-To":  append([]byte("In-Reply-To: <"+entry.MessageID+">\r\n"), unreferenced...),
	} {
		mail, result := w.receive(raw)
		wantAll(t, mail.Text, "Z123456148", "100")
		if got, want := mail.Header.Get("References"), e2e.ParseMail(draft).Header.Get("Message-ID"); got != want || result.RequestID != entry.RequestID {
			t.Errorf("%s: references %s, want %s", name, got, want)
		}
	}
	if entry = w.lastEntry(); entry.State() != journal.Refused || entry.ErrorCode != "100" {
		t.Errorf("journal: %+v", entry)
	}
}

func TestAnotherServersMailboxLearnsNothing(t *testing.T) {
	w := newWorld(t)
	mail, _ := w.receiveAs(policy.ParseLogin(sandbox.Address+"#mail.other.kim.telematik-test:995"), w.answerFor(insurersim.NotInsured))
	if strings.Contains(mail.Text, "Z123456148") || w.lastEntry().State() != journal.Open {
		t.Errorf("the journal was used:\n%s", mail.Text)
	}
}

func TestAForgeryLeavesTheRequestOpen(t *testing.T) {
	w := newWorld(t)
	if w.receive(w.answerFor(insurersim.DoctorSigned)); w.lastEntry().State() != journal.Open || w.lastEntry().Verdict != policy.WrongIssuer {
		t.Errorf("journal: %+v", w.lastEntry())
	}
}

func TestReportsAreNoAnswers(t *testing.T) {
	w := newWorld(t)
	w.request(e2e.DraftFor(insurersim.Silent))
	for _, c := range []struct {
		action string
		want   journal.State
	}{{"delivered", journal.Open}, {"delayed", journal.Open}, {"failed", journal.Bounced}} {
		report := []byte("In-Reply-To: <" + w.lastEntry().MessageID + ">\r\nContent-Type: multipart/report; boundary=b\r\n\r\n" +
			"--b\r\nContent-Type: message/delivery-status\r\n\r\nReporting-MTA: dns; x\r\n\r\nAction: " + c.action + "\r\n--b--\r\n")
		if mail, _ := w.receive(report); !bytes.Equal(mail.Raw, report) || w.lastEntry().State() != c.want {
			t.Errorf("%s: the request is %s", c.action, w.lastEntry().State())
		}
	}
}

func TestWhileTheKonnektorIsDown(t *testing.T) {
	w := newWorld(t)
	answer := w.answerFor(insurersim.Insured)
	w.device.fault = errors.New("no route")
	if mail, result := w.receive(answer); mail.Status != "unchecked" || !result.VerifyAgain {
		t.Errorf("%s, %+v", mail.Status, result)
	}
	w.device.fault = nil
	if _, result := w.receive(answer); result.VerifyAgain || w.lastEntry().Verdict != policy.Valid {
		t.Errorf("%+v, journal %+v", result, w.lastEntry())
	}
}

func TestAnUndecryptedMailCanStillBeForwarded(t *testing.T) {
	w := newWorld(t)
	const note = "X-KIM-DecryptionResult: 03\r\nSubject: x\r\n\r\nverschlüsselt\r\n"
	const service = "X-KIM-Dienstkennung: eEB;Bescheinigung;V1.1\r\n"
	for raw, want := range map[string]string{note: note, service + note: "X-EEB-Status: unreadable\r\n" + service + note} {
		if mail, result := w.receive([]byte(raw)); string(mail.Raw) != want || !result.FetchAgain {
			t.Errorf("got %q, %+v", mail.Raw, result)
		}
	}
}

func TestSettings(t *testing.T) {
	w := newWorld(t)
	answer := w.answerFor(insurersim.Insured)
	original := e2e.ParseMail(answer).Subject
	w.in.Production = true
	mail, _ := w.receive(answer)
	if wantAll(t, mail.Text, "Testnachricht"); mail.Subject != "[eEB gültig, WARNUNG beachten] Mustermann, Erika, 12.08.1964 - "+original {
		t.Errorf("in production: %s", mail.Subject)
	}
	w.in.Production, w.in.OmitPerson = false, true
	if mail, _ = w.receive(answer); mail.Subject != "[eEB gültig] "+original {
		t.Errorf("without names: %s", mail.Subject)
	}
	w.in.KeepSubject = true
	if mail, _ = w.receive(answer); mail.Subject != original || mail.Status != "valid" {
		t.Errorf("left alone: %s, %s", mail.Subject, mail.Status)
	}
}

func TestANameBesideTheKVNRIsCompared(t *testing.T) {
	w := newWorld(t)
	for name, warned := range map[string]bool{"Mustermann, Erika": false, "Erika Mustermann": false, "Musterkind, Mia": true, "Max Mustermann": true} {
		request := w.request([]byte("Subject: [eEB]\r\n\r\nKasse: TK\r\nKVNR: Z123456011\r\nName: " + name + "\r\nEinwilligung: ja\r\n"))
		if bytes.Contains(must(transform.FindParts(request)).Containers[0], []byte("Muster")) {
			t.Errorf("%s was sent", name)
		}
		if mail, _ := w.receive(w.insurer.Answer(request)); strings.Contains(mail.Text, "Andere Person") != warned || (w.lastEntry().State() == journal.Open) != warned {
			t.Errorf("%s:\n%s", name, mail.Text)
		}
	}
}

func TestOfflineInspectionNamesNoEnvironment(t *testing.T) {
	w := newWorld(t)
	offline := transform.Setup{Now: w.in.Now}
	if text := must(offline.Inspect(t.Context(), w.answerFor(insurersim.NotInsured))).Text; strings.Contains(text, "TESTUMGEBUNG") {
		t.Error(text)
	}
}

func TestAnotherPracticesMailboxLearnsNothing(t *testing.T) {
	w := newWorld(t)
	const neighbour = "nachbar@test.kim.telematik-test"
	w.in.Practices = append(w.in.Practices,
		transform.Practice{Site: policy.Site{Accounts: []string{neighbour}, SMTPHost: sandbox.Provider}, Verifier: w.device})
	refusal := w.answerFor(insurersim.NotInsured)
	mail, result := w.receiveAs(policy.ParseLogin(strings.Replace(sandbox.POP3User, sandbox.Address, neighbour, 1)), refusal)
	if bytes.Contains(mail.Raw, []byte("X-EEB-Original-In-Reply-To")) || strings.Contains(mail.Text, "Z123456148") ||
		result.RequestID != "" || w.lastEntry().State() != journal.Open {
		t.Errorf("the neighbour saw the request:\n%s", mail.Text)
	}
	if _, result = w.receive(refusal); result.RequestID != w.lastEntry().RequestID {
		t.Errorf("the practice that asked finds no request: %+v", result)
	}
}
