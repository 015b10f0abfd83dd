package collector

import (
	"testing"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
)

const (
	smtpUsername = address + "#mail.kim.test:465#M1#eeb#W1"
	// unjudgedName has a Konnektor that the client module does not know.
	unjudgedName = username + "#*#K2"
)

// refuse has the mailbox refuse each login without a reason, and SMTP give this reply. Zero leaves SMTP sound.
func (u *fakeUpstream) refuse(smtpReply int) {
	u.change(func(u *fakeUpstream) { u.refuses, u.smtpReply = true, smtpReply })
}

func (u *fakeUpstream) recover() {
	u.change(func(u *fakeUpstream) { u.refuses, u.smtpReply = false, 0 })
}

func (r *rig) expectWrongPasswords(most int) {
	r.t.Helper()
	r.upstream.change(func(u *fakeUpstream) {
		if u.wrongPasswords > most {
			r.t.Errorf("%d failed logins, want at most %d", u.wrongPasswords, most)
		}
	})
}

func (r *rig) expectHealth(want store.CollectingState) store.Collecting {
	r.t.Helper()
	got, err := r.stored().Collecting()
	if err != nil || got.State != want || got.FailingSince.IsZero() != (want == store.CollectingWorks) {
		r.t.Errorf("collecting: %+v, %v; want %s", got, err, want)
	}
	return got
}

func TestRefusalWithoutEvidenceIsAnOutage(t *testing.T) {
	for name, smtpReply := range map[string]int{"provider away": 454, "card locked": 0, "name not understood": 501} {
		t.Run(name, func(t *testing.T) {
			scenario(t, Options{}, func(r *rig) {
				access := r.logIn()
				r.upstream.refuse(smtpReply)
				r.upstream.add(mail("1", "first"))
				for range 120 {
					r.wait(r.Poll)
					access.Refresh()
				}
				if logins, _ := r.upstream.counts(); logins < 8 || logins > 14 {
					r.t.Errorf("%d logins in two hours", logins)
				}
				expectRevoked(r.t, access, false)
				r.logIn()
				r.upstream.recover()
				r.wait(maxOutagePause)
				r.expectInbox("first")
			})
		})
	}
}

func TestChangedPasswordCostsFewFailedLogins(t *testing.T) {
	for name, before := range map[string]func(*rig){
		"on a good day": func(*rig) {},
		"while the provider is away": func(r *rig) {
			r.upstream.refuse(454)
			r.wait(10 * r.Poll)
		},
		"while the card is locked": func(r *rig) {
			r.upstream.refuse(0)
			r.wait(10 * r.Poll)
		},
		"while a patient waits": func(r *rig) { r.Await(address) },
	} {
		t.Run(name, func(t *testing.T) {
			scenario(t, Options{}, func(r *rig) {
				r.upstream.change(func(u *fakeUpstream) { u.bare = true })
				access := r.logIn()
				before(r)
				r.upstream.setPassword("neu")
				r.upstream.recover()
				r.wait(time.Hour)
				expectRevoked(r.t, access, true)
				r.expectWrongPasswords(2)
				r.expectHealth(store.CollectingRejected)

				// A client that keeps the old password causes its own logins, and one more over SMTP.
				for range 3 {
					r.expectLogin(username, password, mailbox.ErrRejected)
				}
				r.expectWrongPasswords(2 + 3 + 1)
				r.expectLogin(username, "neu", nil)
				r.expectHealth(store.CollectingWorks)
			})
		})
	}
}

func TestMistypedPasswordIsToldFromAnOutage(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.change(func(u *fakeUpstream) { u.bare = true })
		r.expectLogin(username, "falsch", mailbox.ErrRejected)
		if names := r.upstream.smtpNames; len(names) != 1 || names[0] != smtpUsername {
			r.t.Errorf("SMTP was asked for %q", names)
		}
		access := r.logIn()
		r.expectLogin(username, "falsch", mailbox.ErrRejected)
		r.upstream.refuse(454)
		r.expectLogin(username, "anders", ErrUnavailable)
		expectRevoked(r.t, access, false)
		r.expectHealth(store.CollectingWorks)
	})
}

func TestNameThatKIMCannotJudgeShieldsNoPassword(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		r.restart()
		r.expectLogin(unjudgedName, password, nil)
		r.restart()
		r.upstream.setPassword("neu")
		r.expectLogin(unjudgedName, password, mailbox.ErrRejected)
		r.expectLogin(unjudgedName, password, mailbox.ErrRejected)
	})
}

func TestNameThatKIMCannotJudgeIsNotCollectedWith(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		r.restart()
		r.upstream.setPassword("neu")
		r.upstream.setDown(true)
		access, err := r.Login(r.t.Context(), unjudgedName, password, time.Now())
		r.must(err)
		r.upstream.setDown(false)
		r.wait(r.Poll)
		expectRevoked(r.t, access, true)
	})
}

func TestPasswordFromFormat1FallsAtAnyRejection(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		r.must(r.stored().SetPassword(store.Password{Hash: hashPassword(password), ConfirmedAt: time.Now()}))
		r.restart()
		r.upstream.setPassword("neu")
		r.upstream.setDown(true)
		access, err := r.Login(r.t.Context(), unjudgedName, password, time.Now())
		r.must(err)
		r.upstream.setDown(false)
		r.expectLogin(username, password, mailbox.ErrRejected)
		expectRevoked(r.t, access, true)
	})
}

func TestUnknownKonnektorShieldsNoPasswordFromFormat1(t *testing.T) {
	for atKIM, want := range map[string]error{password: nil, "neu": mailbox.ErrRejected} {
		t.Run(atKIM, func(t *testing.T) {
			scenario(t, Options{}, func(r *rig) {
				r.logIn()
				r.must(r.stored().SetPassword(store.Password{Hash: hashPassword(password), ConfirmedAt: time.Now()}))
				r.restart()
				r.upstream.change(func(u *fakeUpstream) { u.bare, u.password = true, atKIM })
				r.upstream.add(mail("1", "first"))
				r.expectLogin(unjudgedName, password, want)
				r.expectWrongPasswords(2)
				if want == nil {
					r.expectInbox("first")
				}
			})
		})
	}
}

func TestPasswordIsTriedAtTheSMTPServerThatClientsUse(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		const usual = address + "#mail.kim.test:10465#M1#eeb#W1"
		r.logIn()
		r.Resume(usual, password)
		r.Resume(address+"#mail.kim.test:25#M1#eeb#W1", "falsch")
		r.Resume(address+"#mail.other.test:465#M1#eeb#W1", password)
		r.upstream.change(func(u *fakeUpstream) { u.bare, u.password = true, "neu" })
		r.wait(r.Poll)
		if names := r.upstream.smtpNames; len(names) != 1 || names[0] != usual {
			r.t.Errorf("SMTP was asked for %q", names)
		}
	})
}

func TestUnconfirmedPasswordReadsForALimitedTime(t *testing.T) {
	scenario(t, Options{OfflineFor: time.Hour}, func(r *rig) {
		r.logIn()
		r.wait(2 * r.OfflineFor)
		r.upstream.refuse(454)
		r.restart()
		r.wait(r.OfflineFor - 2*r.Poll)
		access := r.logIn()
		r.wait(2*r.Poll + upkeepInterval)
		expectRevoked(r.t, access, true)
		r.expectLogin(username, password, errUnconfirmed)
		r.restart()
		r.expectLogin(username, password, ErrUnavailable)

		r.upstream.recover()
		r.upstream.add(mail("1", "first"))
		r.wait(r.Poll)
		r.expectInbox("first")
		r.upstream.refuse(0) // SMTP goes on confirming it.
		access = r.logIn()
		r.wait(2 * r.OfflineFor)
		expectRevoked(r.t, access, false)
	})
}

func TestConfiguredLoginIsCollectedFromTheStart(t *testing.T) {
	scenario(t, Options{Logins: []Credentials{{username, password}}}, func(r *rig) {
		r.expectHealth(store.CollectingWorks)
		r.upstream.add(mail("1", "first"))
		r.restart()
		r.expectInbox("first")
		r.upstream.setDown(true)
		r.restart()
		r.expectHealth(store.CollectingFails)
		r.logIn()
	})
}

func TestConfiguredPasswordOpensNothingUntilKIMAcceptsIt(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.change(func(u *fakeUpstream) { u.bare = true })
		r.logIn()
		r.options.Logins = []Credentials{{username, "veraltet"}}
		r.upstream.setDown(true)
		r.restart()
		r.expectLogin(username, "veraltet", ErrUnavailable)
		access := r.logIn()

		r.upstream.setDown(false)
		r.upstream.add(mail("1", "first"))
		r.wait(time.Hour)
		r.expectWrongPasswords(2)
		expectRevoked(r.t, access, false)
		r.expectInbox("first")
	})
}

func TestSMTPLoginResumesCollecting(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		r.restart()
		r.upstream.add(mail("1", "first"))
		r.Resume(smtpUsername, "falsch")
		r.Resume(address+"#mail.other.test:465#M1#eeb#W1", password)
		r.wait(r.Poll)
		r.expectLogins(1)
		r.expectHealth(store.CollectingNoPassword)
		r.Resume(smtpUsername, password)
		r.wait(0)
		r.expectInbox("first")
	})
}

func TestHealthSaysSinceWhenCollectingFails(t *testing.T) {
	scenario(t, Options{Logins: []Credentials{{username, password}}}, func(r *rig) {
		r.wait(5 * r.Poll)
		lastSuccess := time.Now()
		r.upstream.setDown(true)
		r.wait(time.Hour)
		r.restart()
		got := r.expectHealth(store.CollectingFails)
		if !got.LastSuccess.Equal(lastSuccess) || !got.FailingSince.Equal(lastSuccess.Add(r.Poll)) || got.Failure != errOutage.Error() {
			r.t.Errorf("got %+v after a success at %v", got, lastSuccess)
		}
	})
}
