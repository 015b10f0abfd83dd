package collector

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"eeb-proxy/internal/kim/mailbox"
)

func (r *rig) expectLogins(want int) {
	r.t.Helper()
	if got, _ := r.upstream.counts(); got != want {
		r.t.Fatalf("%d upstream logins, want %d", got, want)
	}
}

func TestCollectsAtLoginAndOnTheTimer(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "first"))
		r.expectLogin(username, password, nil)
		r.expectInbox("first")
		r.upstream.add(mail("2", "second"))
		r.wait(r.Poll - time.Second)
		r.expectInbox("first")
		r.wait(time.Second)
		r.expectInbox("first", "second")
		if logins, fetches := r.upstream.counts(); logins != 2 || fetches != 2 {
			r.t.Errorf("%d logins and %d downloads, want two of each", logins, fetches)
		}
	})
}

func TestClientsRequestsAreRateLimited(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		access := r.logIn()
		r.upstream.add(mail("1", "first"))
		access.Refresh()
		r.expectInbox()
		r.wait(refreshGap)
		access.Refresh()
		r.expectInbox("first")
		for range 40 {
			r.wait(refreshGap / 10)
			access.Refresh()
		}
		r.expectLogins(2 + 4)
	})
}

func TestCollectsOftenForSomeMinutesAfterARequest(t *testing.T) {
	scenario(t, Options{Poll: time.Hour}, func(r *rig) {
		r.logIn()
		r.Await("other@kim.test")
		r.wait(time.Minute)
		r.expectLogins(1)
		r.Await(address)
		r.wait(awaitPeriod - time.Minute)
		r.upstream.add(mail("1", "answer"))
		r.wait(awaitInterval)
		r.expectInbox("answer")
		r.wait(2 * time.Minute)
		logins, _ := r.upstream.counts()
		r.wait(30 * time.Minute)
		r.expectLogins(logins)
	})
}

func TestIdlingSessionCollectsAtOnceAndYields(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.change(func(u *fakeUpstream) { u.arrived = make(chan struct{}, 1) })
		r.logIn()
		r.upstream.add(mail("1", "first"))
		r.wait(0)
		r.expectInbox("first")
		r.expectLogins(1)
		access := r.logIn()
		r.expectLogins(2)
		r.upstream.setPassword("neu")
		r.wait(r.Poll)
		expectRevoked(r.t, access, true)
	})
}

func backlog(count int) (mails []fakeMail) {
	for i := range count {
		m := mail("old"+strconv.Itoa(i), "old"+strconv.Itoa(i))
		m.takes = time.Second
		mails = append(mails, m)
	}
	return mails
}

// The fake upstream is what notices a second session.
func TestOneSessionAtATime(t *testing.T) {
	scenario(t, Options{Poll: time.Second}, func(r *rig) {
		r.upstream.add(backlog(20)...)
		access := r.logIn()
		var clients sync.WaitGroup
		for seed := range uint64(6) {
			random := rand.New(rand.NewPCG(seed, 0))
			clients.Go(func() {
				for range 20 {
					time.Sleep(time.Duration(random.IntN(2000)) * time.Millisecond)
					access.Refresh()
					r.Await(address)
					if _, err := r.Login(r.t.Context(), username, password, time.Now()); err != nil {
						r.t.Error(err)
					}
				}
			})
		}
		clients.Wait()
		r.expectInAnyOrder(r.upstream.subjects()...)
	})
}

func (r *rig) expectQuickLogin() {
	r.t.Helper()
	began := time.Now()
	r.logIn()
	if took := time.Since(began); took > busyWait+freshMailWait {
		r.t.Errorf("the login took %v", took)
	}
}

func TestBacklogBlocksNeitherLoginNorLaterMail(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(backlog(40)...)
		r.expectQuickLogin()
		r.expectQuickLogin()
		r.upstream.add(mail("new", "urgent"))
		r.wait(sessionBudget + 2*time.Second)
		if got := r.subjects(); !slices.Contains(got, "urgent") || len(got) > 20 {
			r.t.Errorf("later mail waits behind the backlog: %q", got)
		}
		r.wait(40 * time.Second)
		if got := r.subjects(); len(got) != 41 {
			r.t.Errorf("%d mails, want 41", len(got))
		}
	})
}

func TestBadMailBlocksNeitherLoginNorLaterMail(t *testing.T) {
	for name, c := range map[string]struct {
		bad   fakeMail
		delay time.Duration
	}{
		"refused":         {bad: fakeMail{data: mailAbout("bad"), fails: mailbox.ErrMessage}},
		"too large":       {bad: fakeMail{data: mailAbout("bad"), fails: mailbox.ErrTooLarge}},
		"hang-up":         {fakeMail{data: mailAbout("bad"), fails: errOutage}, awaitInterval},
		"stall":           {fakeMail{takes: stallTimeout, fails: errOutage}, stallPatience},
		"processor error": {bad: mail("", "error")},
		"processor panic": {bad: mail("", "panic")},
	} {
		t.Run(name, func(t *testing.T) {
			scenario(t, Options{DeleteAfter: time.Hour}, func(r *rig) {
				c.bad.id = "bad"
				r.upstream.add(mail("1", "behind"), c.bad)
				r.expectQuickLogin()
				r.expectQuickLogin()
				r.wait(c.delay)
				r.expectInbox("behind")
				r.upstream.add(mail("2", "later"))
				r.wait(r.Poll)
				r.expectInbox("behind", "later")

				r.wait(2 * time.Hour)
				r.expectUpstream(subjectOf([]byte(c.bad.data)))
				if id := r.stuck.Load(); id == nil || *id != "bad" {
					r.t.Error("nobody was told of the mail that does not come")
				}
				if _, fetches := r.upstream.counts(); fetches > 25 {
					r.t.Errorf("%d downloads in two hours", fetches)
				}
				r.upstream.setMails(mail("bad", "mended"))
				r.wait(time.Hour / 2)
				r.expectInbox("behind", "later", "mended")
			})
		})
	}
}

func TestSilentDownloadYieldsOnlyToAnAwaitedAnswer(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(fakeMail{id: "1", data: mailAbout("large"), takes: 4 * time.Minute})
		r.logIn()
		r.wait(time.Minute)
		r.Await(address)
		r.upstream.add(mail("2", "answer"))
		r.wait(2 * awaitInterval)
		r.expectInbox("answer")
		r.wait(15 * time.Minute)
		r.expectInbox("answer", "large")
	})
}

func TestStalledVerificationIsEnded(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "slow"), mail("2", "behind"))
		r.expectQuickLogin()
		r.expectQuickLogin()
		r.wait(processTimeout)
		r.expectInbox("slow", "behind")
	})
}

func TestOutagesAreReported(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		for _, want := range []error{errOutage, nil} {
			r.upstream.setDown(want != nil)
			r.wait(r.Poll)
			if got := r.lastOutage(); !errors.Is(got, want) {
				r.t.Errorf("reported %v, want %v", got, want)
			}
		}
	})
}

func TestShutdownFinishesADownloadOrRepeatsIt(t *testing.T) {
	for grace, want := range map[time.Duration][]string{time.Minute: {"large"}, time.Second: nil} {
		t.Run(fmt.Sprint(grace), func(t *testing.T) {
			scenario(t, Options{}, func(r *rig) {
				r.upstream.add(mail("1", "next"), fakeMail{id: "2", data: mailAbout("large"), takes: 4 * time.Second})
				r.logIn()
				ctx, cancel := context.WithTimeout(r.t.Context(), grace)
				defer cancel()
				if err := r.Shutdown(ctx); (err == nil) != (want != nil) {
					r.t.Errorf("shutdown: %v", err)
				}
				r.expectInbox(want...)
				r.restart()
				r.logIn()
				r.wait(r.Poll)
				r.expectInAnyOrder("large", "next")
			})
		})
	}
}
