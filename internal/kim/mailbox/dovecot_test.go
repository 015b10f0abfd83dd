package mailbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e/testenv"
)

func TestDovecot(t *testing.T) {
	t.Parallel()
	d := testenv.Dovecot(t)
	trust := must(tlsconf.Options{CAFile: d.CertFile}.Config())
	mails := []string{
		testMail,
		"Subject: dots\r\n\r\n.\r\n..\r\n.x\r\n" + strings.Repeat("y", 300_000) + "\r\n\xff\rbare\r\n",
		"Subject: last\r\n\r\n",
	}
	for scheme, addr := range map[string]string{"pop3": d.POP3, "pop3s": d.POP3S, "imap": d.IMAP, "imaps": d.IMAPS} {
		t.Run(scheme, func(t *testing.T) {
			e := Endpoint{URL: scheme + "://" + addr, TLS: trust, Timeout: patience}
			if _, err := e.Open(t.Context(), testUser, "fälsch"); !errors.Is(err, ErrRejected) {
				t.Errorf("wrong password: %v", err)
			}
			if err := e.Probe(t.Context()); err != nil {
				t.Error(err)
			}
			for _, mail := range mails {
				d.Deliver(t, testAddress, []byte(mail))
			}
			ids := drain(t, e, mails, 1)
			if rest := drain(t, e, mails[1:], 2); !slices.Equal(rest, ids[1:]) {
				t.Errorf("ids changed from %q to %q", ids, rest)
			}
			if n := d.Count(t, testAddress); n != 0 {
				t.Errorf("%d mails are left", n)
			}
			drain(t, e, nil, 0)
		})
	}
	err := Endpoint{URL: "imaps://" + d.IMAPS, Timeout: patience}.Probe(t.Context())
	if _, explained := errors.AsType[*tlsconf.HandshakeError](err); !explained {
		t.Errorf("unknown certificate: %v", err)
	}
}

// drain checks in one session that the mailbox holds mails, and deletes the first few.
func drain(t *testing.T, e Endpoint, mails []string, deletions int) (ids []string) {
	t.Helper()
	mailbox := open(t, e, testenv.DovecotPassword)
	if ids = must(mailbox.List(t.Context())); len(ids) != len(mails) {
		t.Fatalf("listed %q, want %d mails", ids, len(mails))
	}
	for i, id := range ids {
		wantMail(t, mailbox, id, mails[i])
	}
	for _, id := range ids[:deletions] {
		if err := mailbox.Delete(t.Context(), id); err != nil {
			t.Error(err)
		}
	}
	if err := mailbox.Close(); err != nil {
		t.Error(err)
	}
	return ids
}

var errDiskFull = errors.New("disk full")

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errDiskFull }

func TestMailThatCannotBeTaken(t *testing.T) {
	t.Parallel()
	d := testenv.Dovecot(t)
	large := testMail + strings.Repeat("line\r\n", 500_000)
	d.Deliver(t, testAddress, []byte(large))
	d.Deliver(t, testAddress, []byte(testMail))
	for _, url := range []string{"pop3://" + d.POP3, "imap://" + d.IMAP} {
		fetch := func(w io.Writer, limit int, want error, goesOn bool) {
			s, link, err := Endpoint{URL: url, Timeout: patience}.connect(t.Context())
			if err != nil || s.login(t.Context(), testUser, testenv.DovecotPassword) != nil {
				t.Fatalf("%s: no session: %v", url, err)
			}
			defer s.Close()
			link.maxSize = int64(limit)
			ids := must(s.List(t.Context()))
			if err := s.Fetch(t.Context(), ids[0], w); !errors.Is(err, want) || errors.Is(err, ErrMessage) {
				t.Errorf("%s, limit %d: got %v, want %v", url, limit, err, want)
			}
			if goesOn {
				wantMail(t, s, ids[1], testMail)
			} else if err := s.Fetch(t.Context(), ids[1], io.Discard); !errors.Is(err, errEnded) {
				t.Errorf("%s, limit %d: the next mail gave %v", url, limit, err)
			}
		}
		fetch(io.Discard, len(large), nil, true)
		fetch(io.Discard, len(large)-1, ErrTooLarge, true)
		fetch(io.Discard, 1000, ErrTooLarge, false)
		fetch(fullDisk{}, len(large), errDiskFull, false)
	}
}

func TestIMAPBesideAnotherProgram(t *testing.T) {
	t.Parallel()
	d := testenv.Dovecot(t)
	for n := range 3 {
		d.Deliver(t, testAddress, fmt.Appendf(nil, "Subject: %d\r\n\r\n", n))
	}
	e := Endpoint{URL: "imap://" + d.IMAP, Timeout: patience}
	mailbox, other := open(t, e, testenv.DovecotPassword), open(t, e, testenv.DovecotPassword).(*imapMailbox)
	ids := must(mailbox.List(t.Context()))

	wantMail(t, mailbox, ids[0], "Subject: 0\r\n\r\n")
	flags := must(other.client.Fetch(imap.UIDSetNum(1), &imap.FetchOptions{Flags: true}).Collect())[0].Flags
	if slices.Contains(flags, imap.FlagSeen) {
		t.Error("Fetch marked the mail as read")
	}

	must(other.client.Store(imap.UIDSetNum(1), &imap.StoreFlags{Flags: []imap.Flag{imap.FlagDeleted}}, nil).Collect())
	if err := mailbox.Delete(t.Context(), ids[1]); err != nil || d.Count(t, testAddress) != 2 {
		t.Errorf("Delete: %v; %d mails are left, want 2", err, d.Count(t, testAddress))
	}

	if err := errors.Join(other.Delete(t.Context(), ids[2]), other.Close()); err != nil {
		t.Fatal(err)
	}
	if err := mailbox.Fetch(t.Context(), ids[2], io.Discard); !errors.Is(err, ErrMessage) {
		t.Errorf("a mail that the other has removed: %v", err)
	}

	_ = mailbox.Close()
	d.ResetUIDValidity(t, testAddress)
	mailbox = open(t, e, testenv.DovecotPassword)
	if now := must(mailbox.List(t.Context())); len(now) != 1 || slices.Contains(ids, now[0]) {
		t.Errorf("ids %q before the reset, %q after it", ids, now)
	}
	if err := mailbox.Delete(t.Context(), ids[0]); !errors.Is(err, ErrMessage) || d.Count(t, testAddress) != 1 {
		t.Errorf("deleting by an old id: %v", err)
	}
}

func TestWait(t *testing.T) {
	t.Parallel()
	d := testenv.Dovecot(t)
	mailbox := open(t, Endpoint{URL: "imap://" + d.IMAP, Timeout: patience}, testenv.DovecotPassword)
	wait := func(limit time.Duration, wantWoken bool, wantMails int) {
		t.Helper()
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		defer cancel()
		if err := mailbox.(Waiter).Wait(ctx); err != nil || (ctx.Err() == nil) != wantWoken {
			t.Fatalf("Wait: %v; context: %v", err, ctx.Err())
		}
		if ids := must(mailbox.List(t.Context())); len(ids) != wantMails {
			t.Fatalf("listed %q, want %d mails", ids, wantMails)
		}
	}
	wait(0, false, 0)
	wait(100*time.Millisecond, false, 0)

	d.Deliver(t, testAddress, []byte(testMail))
	wait(patience, true, 1)

	// Dovecot announces this one in the reply to another command.
	d.Deliver(t, testAddress, []byte(testMail))
	testenv.Eventually(t, "the announcement", func() bool {
		m := mailbox.(*imapMailbox)
		return m.client.Noop().Wait() == nil && m.client.Mailbox().NumMessages == 2
	})
	wait(patience, true, 2)

	delivered := make(chan struct{})
	time.AfterFunc(100*time.Millisecond, func() {
		defer close(delivered)
		d.Deliver(t, testAddress, []byte(testMail))
	})
	wait(patience, true, 3)
	<-delivered
	wait(100*time.Millisecond, false, 3)
}

func TestGlanceChangesWithALongList(t *testing.T) {
	t.Parallel()
	d := testenv.Dovecot(t)
	glances := func() (all [2]string) {
		for i, url := range []string{"pop3://" + d.POP3, "imap://" + d.IMAP} {
			mailbox := open(t, Endpoint{URL: url, Timeout: patience}, testenv.DovecotPassword)
			all[i] = must(mailbox.Glance(t.Context()))
			if err := mailbox.Close(); err != nil {
				t.Error(err)
			}
		}
		return all
	}
	if got := glances(); got != [2]string{} {
		t.Errorf("a short list has %q", got)
	}
	for range longList {
		d.Deliver(t, testAddress, []byte(testMail))
	}
	before := glances()
	if again := glances(); again != before {
		t.Errorf("%q has become %q", before, again)
	}
	d.Deliver(t, testAddress, []byte(testMail))
	mailbox := open(t, Endpoint{URL: "pop3://" + d.POP3, Timeout: patience}, testenv.DovecotPassword)
	if err := errors.Join(mailbox.Delete(t.Context(), must(mailbox.List(t.Context()))[0]), mailbox.Close()); err != nil {
		t.Fatal(err)
	}
	if after := glances(); after[0] == before[0] || after[1] == before[1] { // Count and size are as they were.
		t.Errorf("%q before, and %q after an exchange", before, after)
	}
}
