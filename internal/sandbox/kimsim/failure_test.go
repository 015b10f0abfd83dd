package kimsim

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-smtp"

	kimmailbox "eeb-proxy/internal/kim/mailbox"
)

func TestFailures(t *testing.T) {
	type result struct {
		code, sent, received int
		pop3Outage           bool
	}
	wants := map[Failure]result{
		Down:            {0, 0, 0, true},
		ProviderDown:    {454, 0, 0, true},
		RejectData:      {451, 0, 0, false},
		LoseReply:       {0, 1, 1, false},
		Bounce:          {250, 1, 1, false},
		Undecryptable:   {250, 1, 1, false},
		IntegrityBroken: {250, 1, 1, false},
	}
	for _, failure := range Failures {
		s := start(t, Options{})
		s.Fail(failure)
		got := result{code: code(send(t, s, insurer, request))}
		got.sent, got.received = len(s.Sent()), s.Count(practice)
		mailbox, err := login(t, s, practice.userName(), practice.Password)
		if got.pop3Outage = err != nil && !errors.Is(err, kimmailbox.ErrRejected); err == nil {
			_ = mailbox.Close()
		}
		if got != wants[failure] {
			t.Errorf("%s: got %+v, want %+v", failure, got, wants[failure])
		}

		s.Fail(Healthy)
		err = send(t, s, insurer, request)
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

	s.Fail(IntegrityBroken)
	mails, _ = fetch(t, s, practice)
	if header, parts := parse(t, mails[0]); header.Get("X-KIM-IntegrityCheckResult") != "02" || parts["message/rfc822"] != answer {
		t.Errorf("integrity broken: %s", mails[0])
	}

	s.Fail(Healthy)
	if mails, later := fetch(t, s, practice); mails[0] != answer || !slices.Equal(later, ids) {
		t.Errorf("healthy again: %q under %q, before under %q", mails, later, ids)
	}
}
