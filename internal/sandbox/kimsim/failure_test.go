package kimsim

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/e2e/testenv"
)

func TestFailures(t *testing.T) {
	type result struct {
		code, sent, received int
		pop3                 string
	}
	wants := map[Failure]result{
		Down:            {0, 0, 0, ""},
		ProviderDown:    {454, 0, 0, "-ERR Der Fachdienst ist nicht erreichbar"},
		BareOutage:      {454, 0, 0, "-ERR"},
		CardNotEnabled:  {454, 0, 0, "-ERR Karte nicht freigeschaltet"},
		PasswordChanged: {535, 0, 0, "-ERR"},
		RejectData:      {451, 0, 0, "+OK"},
		LoseReply:       {0, 1, 1, "+OK"},
	}
	for _, failure := range []Failure{
		Bounce, Undecryptable, IntegrityBroken, SlowRetr,
		IntegrityUnknown, CertificateUnknown, StatusUncheckable, AttachmentMissing, AttachmentFailed,
	} {
		wants[failure] = result{250, 1, 1, "+OK"}
	}
	for _, failure := range Failures {
		s := start(t, Options{})
		s.Fail(failure)
		got := result{code: code(send(t, s, insurer, request))}
		got.sent, got.received = len(s.Sent()), s.Count(practice)
		got.pop3 = loginReply(s, practice.userName(), practice.Password)
		if got != wants[failure] {
			t.Errorf("%s: got %+v, want %+v", failure, got, wants[failure])
		}

		s.Fail(Healthy)
		err := send(t, s, insurer, request)
		if mails, _ := fetch(t, s, practice); err != nil || !slices.Contains(mails, successHeaders+answer) {
			t.Errorf("after %s: %v, %q", failure, err, mails)
		}
	}
}

func TestDownDropsOpenSessions(t *testing.T) {
	s := start(t, Options{})
	mailbox := must(login(t, s, practice.userName(), practice.Password))
	defer mailbox.Close()
	s.Fail(Down)
	if _, err := mailbox.List(t.Context()); err == nil {
		t.Error("the session went on")
	}
}

func TestBounce(t *testing.T) {
	s := start(t, Options{})
	s.Fail(Bounce)
	if err := errors.Join(send(t, s, insurer, request), send(t, s, insurer, request, smtp.DSNNotifyNever)); err != nil {
		t.Fatal(err)
	}
	mails, _ := fetch(t, s, practice)
	if _, parts := parse(t, mails[0]); len(mails) != 1 || !strings.Contains(parts["message/delivery-status"], "Action: failed") {
		t.Errorf("got %q", mails)
	}
}

func TestErrorMails(t *testing.T) {
	s := start(t, Options{})
	s.Deliver(practice, []byte(answer))

	s.Fail(Undecryptable)
	mails, ids := fetch(t, s, practice)
	header, parts := parse(t, mails[0])
	if must(header.Subject()) != "Die Nachricht konnte nicht entschlüsselt werden" || header.Get("From") != insurer ||
		header.Get("X-KIM-DecryptionResult") != "01" || strings.Contains(mails[0], "Musterfrau") ||
		!strings.Contains(parts["message/rfc822"], "X-KOM-LE-Version") {
		t.Errorf("undecryptable: %s", mails[0])
	}

	for failure, want := range map[Failure]string{
		IntegrityBroken: "02", IntegrityUnknown: "06", CertificateUnknown: "07",
		StatusUncheckable: "4264", AttachmentMissing: "4006", AttachmentFailed: "4013",
	} {
		s.Fail(failure)
		mails, _ = fetch(t, s, practice)
		header, parts := parse(t, mails[0])
		if header.Get("X-KIM-IntegrityCheckResult")+header.Get("X-KIM-Fehlermeldung") != want || parts["message/rfc822"] != answer {
			t.Errorf("%s: %s", failure, mails[0])
		}
	}

	s.Fail(Healthy)
	if mails, later := fetch(t, s, practice); mails[0] != answer || !slices.Equal(later, ids) {
		t.Errorf("healthy again: %q under %q, before under %q", mails, later, ids)
	}
}

func TestSlowRetrIsSilentUntilItHasTheMail(t *testing.T) {
	s := start(t, Options{})
	s.Deliver(practice, []byte(answer))
	s.SetRetrDelay(time.Hour)
	s.Fail(SlowRetr)
	fetched := make(chan []string, 1)
	go func() {
		mails, _ := fetch(t, s, practice)
		fetched <- mails
	}()
	testenv.Eventually(t, "the RETR", func() bool { return s.Retrs() == 1 })
	if got := loginReply(s, practice.userName(), practice.Password); !strings.Contains(got, "IN-USE") || len(fetched) > 0 {
		t.Errorf("the RETR has ended; a second login gets %q", got)
	}
	s.Fail(Healthy)
	if mails := <-fetched; !slices.Equal(mails, []string{answer}) {
		t.Errorf("got %q", mails)
	}
}
