package transform_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/policy"
)

func TestTheSubjectSaysWhomAnAnswerIsAbout(t *testing.T) {
	w := newWorld(t)
	for outcome, c := range map[insurersim.Outcome]struct {
		subject string
		state   journal.State
	}{
		insurersim.Insured:       {"[eEB gültig] Mustermann, Erika, 12.08.1964 - ", journal.Answered},
		insurersim.Private:       {"[eEB gültig] privat - Musterprivat, Paula, 23.05.1979 - ", journal.Answered},
		insurersim.OtherInsurer:  {"[eEB gültig, WARNUNG beachten] Kassenwechsel, Karl, 07.07.1977 - ", journal.Answered},
		insurersim.OtherPatient:  {"[eEB gültig, WARNUNG beachten] Anders, Otto, 04.04.1951 - ", journal.Open},
		insurersim.Altered:       {"[eEB UNGÜLTIG] KVNR Z123456074 - ", journal.Open},
		insurersim.Garbled:       {"[eEB nicht lesbar] KVNR Z123456124 - ", journal.Open},
		insurersim.NotInsured:    {"[eEB abgelehnt] KVNR Z123456148 - ", journal.Refused},
		insurersim.ForeignDenial: {"[eEB abgelehnt] nicht von der Kasse - KVNR Z123456201 - ", journal.Open},
	} {
		w.now = w.now.Add(1) // keeps the journal's order
		raw := w.answerFor(outcome)
		if mail, _ := w.receive(raw); mail.Subject != c.subject+e2e.ParseMail(raw).Subject || w.lastEntry().State() != c.state {
			t.Errorf("%s: %q, and the request is %s", outcome, mail.Subject, w.lastEntry().State())
		}
	}
}

func TestNoWordsOfTheSenderFollowOurMark(t *testing.T) {
	w := newWorld(t)
	container := w.containerFor(insurersim.Insured)
	const ours = "[eEB gültig] Mustermann, Erika, 12.08.1964"
	for subject, want := range map[string]string{
		"Müller, Max, 01.01.1990":                      ours,
		"TEEB0_BES_Max_Mueller":                        ours,
		"TEEB0_BES_1a für Max Müller":                  ours + " - TEEB0_BES_1a",
		"[eEB gültig] Müller, Max - TEEB0_BES_1a":      ours + " - TEEB0_BES_1a",
		"TEEB0_BES_1a\r\nSubject: [eEB gültig] Müller": ours + " - TEEB0_BES_1a",
	} {
		mail, _ := w.receive(certificateMail("Subject: "+subject+"\r\n", container))
		if mail.Subject != want || len(mail.Header.Values("Subject")) != 1 {
			t.Errorf("%q became %q", subject, mail.Header.Values("Subject"))
		}
	}
}

func TestAnUncheckedSignerNamesNobodyUnasked(t *testing.T) {
	w := newWorld(t)
	answer := w.answerFor(insurersim.Insured)
	w.device.fault = errors.New("no route")
	if mail, _ := w.receive(answer); !strings.HasPrefix(mail.Subject, "[eEB noch nicht geprüft] Mustermann, Erika") {
		t.Errorf("asked for: %s", mail.Subject)
	}
	if err := w.journal.Remove(w.lastEntry().MessageID); err != nil {
		t.Fatal(err)
	}
	if mail, _ := w.receive(answer); !strings.HasPrefix(mail.Subject, "[eEB noch nicht geprüft] TEEB0_BES_") {
		t.Errorf("not asked for: %s", mail.Subject)
	}
}

func TestPassingFaultsOfTheClientModule(t *testing.T) {
	w := newWorld(t)
	for _, outcome := range []insurersim.Outcome{insurersim.Insured, insurersim.NotInsured} {
		w.now = w.now.Add(1)
		answer := string(w.answerFor(outcome))
		for _, fault := range []string{
			"IntegrityCheckResult: 06", "IntegrityCheckResult: 07", "Fehlermeldung: 4264", "Fehlermeldung: 4006", "Fehlermeldung: 4013",
		} {
			fields := "X-KIM-" + fault + "\r\nIn-Reply-To: <" + w.lastEntry().MessageID + ">\r\n"
			for _, raw := range []string{fields + answer, fields + "Subject: Warnung\r\n" + mixed("outer", textPart, enclosed(answer))} {
				mail, result := w.receive([]byte(raw))
				if result.Status != policy.Unchecked || !result.FetchAgain || result.VerifyAgain ||
					strings.Contains(mail.Subject+mail.Text, "Mustermann") || strings.Contains(mail.Text, "Fehlercode") {
					t.Errorf("%s with %s: %+v\n%s", outcome, fault, result, mail.Text)
				}
			}
			letter := fields + "\r\nBrief\r\n"
			if mail, result := w.receive([]byte(letter)); string(mail.Raw) != letter || !result.FetchAgain {
				t.Errorf("a letter with %s: %+v", fault, result)
			}
		}
		if w.device.asked > 0 || w.lastEntry().State() != journal.Open {
			t.Errorf("%s: the Konnektor was asked %d times, and the request is %s", outcome, w.device.asked, w.lastEntry().State())
		}
	}
}

func TestAWrappedMailThatWasTamperedWithIsNeverValid(t *testing.T) {
	w := newWorld(t)
	const tampered = "X-KIM-IntegrityCheckResult: 02\r\n"
	answer := string(w.answerFor(insurersim.Insured))
	w.wantStatus("says the wrapper", tampered+mixed("outer", enclosed(answer)), policy.Invalid)
	w.wantStatus("says the mail", answerFields+mixed("outer", enclosed(tampered+answer)), policy.Invalid)
}

func TestASubjectAloneIsNoDecryptionError(t *testing.T) {
	w := newWorld(t)
	const subject = "Subject: Die Nachricht konnte nicht entschlüsselt werden\r\n"
	for body, want := range map[string]bool{
		"\r\nText\r\n": false,
		mixed("b", textPart, enclosed("Subject: Hallo\r\n\r\nText")):                       false,
		mixed("b", textPart, enclosed("X-KOM-LE-Version: 1.0\r\n\r\nx")):                   true,
		mixed("b", textPart, enclosed("Content-Type: application/pkcs7-mime\r\n\r\nMIAG")): true,
	} {
		if mail, result := w.receive([]byte(subject + body)); result.FetchAgain != want || string(mail.Raw) != subject+body {
			t.Errorf("%q: %+v", body, result)
		}
	}
}

func TestTheDraftsOwnLinesComeBackInTheAnswer(t *testing.T) {
	w := newWorld(t)
	answer := w.answerFor(insurersim.Insured)
	entry := w.lastEntry()
	entry.PatientNumber, entry.Notes, entry.Unread = "4711", []string{"Zimmer <3>"}, []string{"Karte liegt zu Hause"}
	if err := errors.Join(w.journal.Remove(entry.MessageID), w.journal.Add(entry)); err != nil {
		t.Fatal(err)
	}
	mail, result := w.receive(answer)
	wantAll(t, mail.Text, "Patientennummer: 4711", "Zimmer <3>", "Nicht gelesen", "Karte liegt zu Hause")
	if v := result.Verified; v.Facts().PatientNumber != "4711" || !bytes.Contains(v.Container, v.Bundle) || len(v.Certificate.VSD) != 3 || !v.TestMail {
		t.Errorf("%+v", v)
	}
	first := w.lastEntry()
	w.now = w.now.AddDate(0, 0, 1)
	if w.receive(answer); w.lastEntry().Progress != first.Progress {
		t.Errorf("a repetition changed %+v to %+v", first.Progress, w.lastEntry().Progress)
	}
}
