package collector

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/kim/mailbox"
)

func expectRevoked(t *testing.T, access *Access, want bool) {
	t.Helper()
	revoked := false
	select {
	case <-access.Revoked():
		revoked = true
	default:
	}
	if revoked != want {
		t.Errorf("revoked: %v, want %v", revoked, want)
	}
}

func TestOfflineLoginNeedsTheLastAcceptedPassword(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.setDown(true)
		r.expectLogin(username, password, ErrUnavailable)
		r.upstream.setDown(false)
		r.logIn()
		r.upstream.setDown(true)
		for range 2 {
			r.expectLogin(username, "falsch", ErrUnavailable)
			r.expectLogin(username, "", mailbox.ErrRejected)
			r.expectLogin(address+"#mail.other.test:995", password, ErrUnavailable)
			r.expectLogin(username, password, nil)
			r.restart()
		}
	})
}

func TestCollectingResumesAfterAnOfflineLogin(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		r.restart()
		r.upstream.setDown(true)
		r.logIn()
		r.upstream.add(mail("1", "first"))
		r.upstream.setDown(false)
		r.wait(r.Poll)
		r.expectInbox("first")
	})
}

func TestSilentUpstreamDelaysALoginOnlyBriefly(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		r.upstream.setDown(true)
		r.upstream.setSlow(mailbox.DefaultTimeout)
		began := time.Now()
		if r.logIn(); time.Since(began) > answerWait {
			r.t.Errorf("the login took %v", time.Since(began))
		}
	})
}

func TestSlowUpstream(t *testing.T) {
	scenario(t, Options{Poll: time.Hour}, func(r *rig) {
		const slow = 2 * answerWait
		r.upstream.setSlow(slow)
		r.logIn() // No hash could decide the first login.

		r.upstream.add(mail("1", "first"))
		access := r.logIn()
		r.wait(slow)
		r.expectInbox("first")

		r.upstream.setPassword("neu")
		r.logIn()
		r.wait(slow)
		expectRevoked(r.t, access, true)
		r.expectLogin(username, "neu", nil)
	})
}

func TestAbandonedFirstLoginLeavesOneCollector(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "first"))
		r.upstream.setSlow(answerWait)
		ctx, cancel := context.WithTimeout(r.t.Context(), time.Second)
		defer cancel()
		if _, err := r.Login(ctx, username, password, time.Now()); !errors.Is(err, ErrUnavailable) {
			r.t.Errorf("got %v", err)
		}
		r.logIn() // The fake fails the test if sessions overlap.
		r.expectInbox("first")
	})
}

func TestShutdownDoesNotWaitForALogin(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.setSlow(time.Hour)
		began := time.Now()
		time.AfterFunc(time.Second, func() { _ = r.Shutdown(r.t.Context()) })
		if r.expectLogin(username, password, ErrUnavailable); time.Since(began) > time.Second {
			r.t.Errorf("the login ended after %v", time.Since(began))
		}
	})
}

func TestStalledListingHoldsUpNeitherLoginsNorShutdown(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.change(func(u *fakeUpstream) { u.stallsList = true })
		r.logIn()
		asked := time.Now()
		for range 5 {
			_, err := r.Login(r.t.Context(), username, password, asked)
			r.must(err)
		}
		if r.must(r.Shutdown(r.t.Context())); time.Since(asked) > busyWait {
			r.t.Errorf("five logins and the shutdown took %v", time.Since(asked))
		}
	})
}

// Otherwise sessions would open and yield in a tight loop until that login is served.
func TestPollStandsBackForAWaitingLogin(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(fakeMail{id: "1", data: mailAbout("large"), takes: 2 * time.Second})
		r.logIn().account.pollIn(0)
		r.logIn()
		r.expectLogins(2)
	})
}

func TestLoginsAtOnceShareAnAnswer(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.setSlow(time.Second)
		asked := time.Now()
		for range 5 {
			_, err := r.Login(r.t.Context(), username, password, asked)
			r.must(err)
		}
		r.expectLogins(1)
		for _, other := range []Credentials{{username, "falsch"}, {strings.Replace(username, "M1", "wrong", 1), password}} {
			if _, err := r.Login(r.t.Context(), other.Username, other.Password, asked); !errors.Is(err, mailbox.ErrRejected) {
				r.t.Errorf("%v: got %v", other, err)
			}
		}
	})
}

func TestRejectionEndsSessionsAndOfflineLogins(t *testing.T) {
	for name, notice := range map[string]func(*rig){
		"by the timer": func(r *rig) { r.wait(r.Poll) },
		"by a login":   func(r *rig) { r.expectLogin(username, password, mailbox.ErrRejected) },
		"by a login from another workplace": func(r *rig) {
			r.expectLogin(strings.Replace(username, "W1", "W2", 1), password, mailbox.ErrRejected)
		},
	} {
		t.Run(name, func(t *testing.T) {
			scenario(t, Options{}, func(r *rig) {
				access := r.logIn()
				r.upstream.setPassword("neu")
				notice(r)
				expectRevoked(r.t, access, true)

				// More tries would have the provider lock the account.
				logins, _ := r.upstream.counts()
				r.wait(10 * r.Poll)
				r.expectLogins(logins)

				r.upstream.setDown(true)
				r.expectLogin(username, password, ErrUnavailable)
				r.restart()
				r.expectLogin(username, password, ErrUnavailable)
			})
		})
	}
}

func TestRejectionOfTheFirstLoginAfterARestartCounts(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		r.restart()
		r.upstream.setPassword("neu")
		r.expectLogin(username, password, mailbox.ErrRejected)
		r.upstream.setDown(true)
		r.expectLogin(username, password, ErrUnavailable)
	})
}

func TestNewPasswordReplacesTheOld(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		access := r.logIn()
		r.upstream.setPassword("neu")
		r.expectLogin(username, "neu", nil)
		expectRevoked(r.t, access, true)
		r.upstream.setDown(true)
		r.restart()
		r.expectLogin(username, password, ErrUnavailable)
		r.expectLogin(username, "neu", nil)
	})
}

func TestOthersMistakesLockNobodyOut(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		access := r.logIn()
		r.expectLogin(username, "falsch", mailbox.ErrRejected)
		r.expectLogin(strings.Replace(username, "M1", "wrong", 1), password, mailbox.ErrRejected)
		r.wait(r.Poll)
		expectRevoked(r.t, access, false)
		r.upstream.setDown(true)
		r.logIn()
	})
}

func TestRefusedNamesLeaveNoTrace(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.expectLogin("niemand@kim.test", "falsch", mailbox.ErrRejected)
		if accounts, err := r.Store.Accounts(); err != nil || len(accounts)+len(r.accounts) > 0 {
			r.t.Errorf("%d accounts, %d mailboxes, %v", len(accounts), len(r.accounts), err)
		}
	})
}

func TestPasswordIsNotWrittenToDisk(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		files, err := filepath.Glob(filepath.Join(r.dir, "index.db*"))
		r.must(err)
		var all []byte
		for _, file := range files {
			data, err := os.ReadFile(file)
			r.must(err)
			all = append(all, data...)
		}
		if strings.Contains(string(all), password) || !strings.Contains(string(all), "$argon2id$") {
			r.t.Error("the index should hold the hash and not the password")
		}
	})
}
