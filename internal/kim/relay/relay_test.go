package relay

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/server/pop3"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

var (
	practice = kimsim.Account{Address: "praxis@test.kim.telematik-test", Server: "mail.test", Password: "geheim"}
	system   = collector.Credentials{Username: practice.Address + "#mail.test:995#M1#eeb#PVS", Password: practice.Password}
	proxy    = collector.Credentials{Username: practice.Address + "#mail.test:995#M1#eeb#W1", Password: practice.Password}
)

// rig is a port and a collector before the sandbox's client module.
type rig struct {
	*Port
	t       *testing.T
	kim     *kimsim.Server
	account *store.Account
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{t: t}
	var err error
	r.kim, err = kimsim.Start(kimsim.Options{Accounts: []kimsim.Account{practice}})
	r.must(err)
	t.Cleanup(func() { r.kim.Close() })
	s, err := store.Open(t.TempDir())
	r.must(err)
	t.Cleanup(func() { s.Close() })
	log := slog.New(slog.DiscardHandler)
	c, err := collector.Start(collector.Options{
		Store: s, Upstream: mailbox.Endpoint{URL: r.kim.POP3URL()}, Processor: r, Observer: r, Logger: log,
		TrySMTP:      func(context.Context, collector.Credentials) error { return errors.ErrUnsupported },
		Template:     func(string) []byte { return nil },
		Handovers:    func(policy.Login, transform.Result, io.Reader) ([]store.Handover, error) { return nil, nil },
		AwaitsAnswer: func(string, time.Time) (bool, error) { return true, nil },
		ClockIsWrong: func() bool { return false },
		Logins:       []collector.Credentials{proxy}, Poll: 50 * time.Millisecond, HasPort: true, FollowDeletions: true,
	})
	r.must(err)
	t.Cleanup(func() { _ = c.Shutdown(context.Background()) })
	r.account, err = s.FindAccount(c.MailboxOf(system.Username).Key())
	r.must(err)
	r.Port = NewPort(c, log)
	return r
}

func (r *rig) Process(_ context.Context, _ policy.Login, mail *io.SectionReader) (transform.Result, error) {
	data, err := io.ReadAll(mail)
	failed := bytes.Contains(data, []byte("X-KIM-Fehlermeldung"))
	return transform.Result{Mail: bytes.NewReader(data), FetchAgain: failed, Undecrypted: failed}, err
}

func (*rig) Delivered(policy.Login, transform.Result)      {}
func (*rig) Stuck(policy.Login, *store.Account, string)    {}
func (*rig) Collected(policy.Login, *store.Account, error) {}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) post(subject string) string {
	mail := fmt.Sprintf("Subject: %s\r\nMessage-ID: <%x@test>\r\n\r\nText\r\n", subject, subject)
	r.kim.Deliver(practice, []byte(mail))
	return mail
}

// session runs a client's commands, and then its QUIT unless those end with errHangsUp.
func (r *rig) session(commands func(pop3.Maildrop) (marked []int, err error)) []pop3.Message {
	r.t.Helper()
	drop, err := r.Open(r.t.Context(), system, time.Now())
	r.must(err)
	defer func() { r.must(drop.Close()) }()
	if marked, err := commands(drop); !errors.Is(err, errHangsUp) {
		r.must(err)
		r.must(drop.Update(marked))
	}
	return drop.Messages()
}

var errHangsUp = errors.New("the client hangs up")

func (r *rig) list() []pop3.Message {
	return r.session(func(pop3.Maildrop) ([]int, error) { return nil, nil })
}

// take fetches and deletes all that is listed.
func (r *rig) take() (mails []string, listed []pop3.Message) {
	listed = r.session(func(drop pop3.Maildrop) (marked []int, err error) {
		for i := range drop.Messages() {
			var mail strings.Builder
			err = errors.Join(err, drop.Retrieve(r.t.Context(), i, &mail))
			mails, marked = append(mails, mail.String()), append(marked, i)
		}
		return marked, err
	})
	return mails, listed
}

func (r *rig) awaitPolls() {
	sessions := r.kim.Sessions()
	testenv.Eventually(r.t, "three polls", func() bool { return r.kim.Sessions() >= sessions+3 })
}

func (r *rig) awaitOffer() {
	testenv.Eventually(r.t, "the letter", func() bool { return len(r.list()) > 0 })
}

func TestLetterFollowsItsDeletedErrorMail(t *testing.T) {
	for name, fail := range map[string]func(*kimsim.Server){
		"locked card":          func(kim *kimsim.Server) { kim.Fail(kimsim.Undecryptable) },
		"missing attachment":   func(kim *kimsim.Server) { kim.Fail(kimsim.AttachmentMissing) },
		"no card at that desk": func(kim *kimsim.Server) { kim.RestrictCard("W1") },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			fail(r.kim)
			letter := r.post("Befund")
			mails, first := r.take()
			if len(mails) != 1 || mails[0] == letter {
				t.Fatalf("got %q", mails)
			}
			if r.awaitPolls(); len(r.list()) > 0 || r.kim.Count(practice) != 1 {
				t.Fatal("the error mail is listed again, or the letter is deleted at KIM")
			}
			r.kim.Fail(kimsim.Healthy)
			r.kim.RestrictCard("")
			r.awaitOffer()
			if mails, second := r.take(); !slices.Equal(mails, []string{letter}) || second[0].UID != first[0].UID+"~2" {
				t.Errorf("got %q as %v", mails, second)
			}
			testenv.Eventually(t, "the deletion", func() bool { return r.kim.Count(practice) == 0 })
		})
	}
}

func TestOwedLettersComeTogetherAndInOrder(t *testing.T) {
	r := newRig(t)
	r.kim.Fail(kimsim.Undecryptable)
	letters := []string{r.post("Befund"), r.post("Korrektur"), r.post("Nachtrag")}
	_, listed := r.take()
	r.list()
	for _, m := range listed[:2] {
		r.trials[system.Username][m.UID].next = time.Now().Add(maxTrialPause)
	}
	r.kim.Fail(kimsim.Healthy)
	if mails, _ := r.take(); !slices.Equal(mails, letters) {
		t.Errorf("got %q", mails)
	}
}

func TestSlowOwedLetterSparesTheLoginAndStillComes(t *testing.T) {
	r := newRig(t)
	r.kim.Fail(kimsim.Undecryptable)
	owed := r.post("Befund")
	r.take()
	r.trialPatience = time.Millisecond
	r.kim.SetRetrDelay(300 * time.Millisecond)
	r.kim.Fail(kimsim.SlowRetr)
	for _, want := range []string{r.post("Neu"), owed} {
		if mails, _ := r.take(); !slices.Equal(mails, []string{want}) {
			t.Fatalf("got %q, want %q", mails, want)
		}
		for _, trial := range r.trials[system.Username] {
			trial.next = time.Time{}
		}
	}
}

func TestErrorMailIsRememberedWithoutAQuit(t *testing.T) {
	r := newRig(t)
	r.kim.Fail(kimsim.Undecryptable)
	r.post("Befund")
	r.session(func(drop pop3.Maildrop) ([]int, error) {
		r.must(drop.Retrieve(t.Context(), 0, io.Discard))
		if pickups, err := r.account.Pickups(); pickups[drop.Messages()[0].UID].Got != store.GotErrorMail {
			t.Errorf("a kill would now lose it: %+v, %v", pickups, err)
		}
		return nil, errHangsUp
	})
	r.session(func(pop3.Maildrop) ([]int, error) { return []int{0}, nil })
	r.kim.Fail(kimsim.Healthy)
	r.awaitOffer()
}

func TestOnlyQuitShowsWhatTheSystemHasGot(t *testing.T) {
	r := newRig(t)
	r.post("known from before")
	r.kim.Withhold([]byte(r.post("withheld")))
	r.post("fetched")
	r.post("not yet")
	for _, c := range []struct {
		end  error
		want []store.Got
	}{
		{errHangsUp, make([]store.Got, 4)},
		{nil, []store.Got{store.GotSkipped, store.GotNothing, store.GotMail, store.GotNothing}},
	} {
		listed := r.session(func(drop pop3.Maildrop) ([]int, error) {
			err := drop.Retrieve(t.Context(), 1, io.Discard)
			if reply, ok := errors.AsType[*pop3.Error](err); !ok || !strings.Contains(reply.Text, "nicht abgerufen") || strings.Contains(err.Error(), reply.Text) {
				t.Errorf("the reply must be the module's, and stay out of the log: %v", err)
			}
			r.must(drop.Retrieve(t.Context(), 2, io.Discard))
			return nil, c.end
		})
		pickups, err := r.account.Pickups()
		r.must(err)
		for i, m := range listed {
			if got := pickups[m.UID].Got; got != c.want[i] {
				t.Errorf("after %v, mail %d has %v", c.end, i, got)
			}
		}
	}
}

func TestSecondSessionIsRefusedUntilTheFirstEnds(t *testing.T) {
	r := newRig(t)
	r.session(func(pop3.Maildrop) ([]int, error) {
		if _, err := r.Open(t.Context(), proxy, time.Now().Add(-lockWait)); !errors.Is(err, errInUse) {
			t.Errorf("got %v", err)
		}
		return nil, nil
	})
	r.list()
}

func TestIdleSessionLetsTheCollectorInAndGoesOn(t *testing.T) {
	r := newRig(t)
	r.restAfter = 10 * time.Millisecond
	letter := r.post("Befund")
	r.session(func(drop pop3.Maildrop) ([]int, error) {
		r.post("Antwort")
		testenv.Eventually(t, "both mails in the inbox", func() bool {
			inbox, err := r.account.Inbox()
			return err == nil && len(inbox) == 2
		})
		var mail strings.Builder
		if r.must(drop.Retrieve(t.Context(), 0, &mail)); mail.String() != letter {
			t.Errorf("got %q", &mail)
		}
		return []int{0}, nil
	})
	testenv.Eventually(t, "the deletion", func() bool { return r.kim.Count(practice) == 1 })
}

func TestLongSessionGivesWayToAWaitingPatient(t *testing.T) {
	r := newRig(t)
	r.post("Befund")
	r.session(func(drop pop3.Maildrop) ([]int, error) {
		r.post("Antwort")
		r.collector.Await(practice.Address)
		drop.(*session).upstream.began = time.Now().Add(-2 * restAfter)
		r.must(drop.Retrieve(t.Context(), 0, io.Discard))
		if sources, err := r.account.Sources(); err != nil || !slices.ContainsFunc(sources, func(s store.Source) bool { return s.ID != drop.Messages()[0].UID }) {
			t.Errorf("the answer is not collected: %+v, %v", sources, err)
		}
		return nil, nil
	})
}

func TestLostSessionAtKIMEndsTheClients(t *testing.T) {
	r := newRig(t)
	r.post("Befund")
	r.session(func(drop pop3.Maildrop) ([]int, error) {
		r.kim.Fail(kimsim.Down)
		if err := drop.Retrieve(t.Context(), 0, io.Discard); !errors.Is(err, pop3.ErrHangUp) {
			t.Errorf("got %v", err)
		}
		return nil, errHangsUp
	})
	if _, err := r.Open(t.Context(), system, time.Now()); !errors.Is(err, errUnreachable) {
		t.Errorf("got %v", err)
	}
}

func TestErrorMailIsRecognisedHoweverItIsCut(t *testing.T) {
	const subject = "Subject: Die Nachricht konnte nicht =?utf-8?q?entschl=C3=BCsselt?= werden\r\n"
	for mail, want := range map[string]bool{
		"To: a\r\nX-KIM-DecryptionResult: 03\r\n\r\n": true,
		subject + "\r\n": true,
		subject + "X-KIM-DecryptionResult: 00\r\n\r\n":    false, // a colleague's question
		"To: a\r\n\r\nX-KIM-DecryptionResult: 03\r\n\r\n": false,
		"X-KIM-IntegrityCheckResult: 02\r\n\r\n":          false, // no later try is better

		"X-KIM-IntegrityCheckResult: 07\r\n\r\nBefund\r\n":                              false, // the letter itself, with a note
		"X-KIM-IntegrityCheckResult: 07\r\n\r\n--a\r\nContent-Type: Message/RFC822\r\n": true,
		"X-KIM-Fehlermeldung: 4006\r\n\r\nBefund\r\n":                                   true,
	} {
		for size := 1; size <= len(mail); size++ {
			var start tap
			for piece := range slices.Chunk([]byte(mail), size) {
				_, _ = start.Write(piece)
			}
			if start.isErrorMail() != want {
				t.Errorf("%q in pieces of %d: want %v", mail, size, want)
			}
		}
	}
}
