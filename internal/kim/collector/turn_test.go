package collector

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/store"
)

var (
	following = Options{HasPort: true, FollowDeletions: true}
	system    = Credentials{strings.Replace(username, "W1", "PVS", 1), password}

	fetched        = store.Pickup{Got: store.GotMail}
	fetchedDeleted = store.Pickup{Got: store.GotMail, Deleted: true}
)

func (r *rig) takeTurn() *Turn {
	r.t.Helper()
	turn, err := r.TakeTurn(r.t.Context(), system)
	r.must(err)
	return turn
}

// pickUp plays a session on the original port.
func (r *rig) pickUp(pickups map[string]store.Pickup, decrypted ...string) {
	r.t.Helper()
	turn := r.takeTurn()
	r.must(turn.Account().RecordPickups(pickups, nil))
	turn.PickedUp(decrypted)
	turn.End()
	r.wait(0)
}

func (r *rig) expectPickups(want int) {
	r.t.Helper()
	if pickups, err := r.stored().Pickups(); err != nil || len(pickups) != want {
		r.t.Errorf("pickups %+v, %v; want %d", pickups, err, want)
	}
}

func TestDeletionsFollowOnceStaffHaveTheMail(t *testing.T) {
	scenario(t, following, func(r *rig) {
		r.upstream.add(mail("1", "deleted"), mail("2", "kept"), mail("3", "undecrypted"), mail("4", "owed"), mail("5", "of old"))
		r.pickUp(map[string]store.Pickup{
			"1": fetchedDeleted, "2": fetched, "3": fetchedDeleted,
			"4": {Got: store.GotErrorMail, Deleted: true}, "5": {Got: store.GotMail, Deleted: true, BeforeUpgrade: true},
		})
		r.wait(awaitInterval)
		r.expectInbox("deleted", "kept", "undecrypted", "owed", "of old")
		r.expectUpstream("kept", "undecrypted", "owed", "of old")

		r.upstream.change(func(u *fakeUpstream) { u.mails[1] = mail("3", "plain") })
		r.wait(2 * r.Poll)
		r.expectUpstream("kept", "owed", "of old")
		r.expectInbox("deleted", "kept", "owed", "of old", "plain")
		if at, err := r.stored().LastDeletionByOther(); err != nil || !at.IsZero() {
			r.t.Errorf("our own deletion is blamed on another program: %v, %v", at, err)
		}
		r.restartAfter(retiredPeriod + day)
		r.expectPickups(3)
	})
}

func TestDeletionsStayHereWithoutTheKey(t *testing.T) {
	scenario(t, Options{HasPort: true}, func(r *rig) {
		r.upstream.add(mail("1", "first"))
		r.pickUp(map[string]store.Pickup{"1": fetchedDeleted})
		r.wait(5 * r.Poll)
		r.expectUpstream("first")
	})
}

func TestDeletionWaitsForTheRepairOfOurCopy(t *testing.T) {
	scenario(t, following, func(r *rig) {
		r.upstream.add(mail("1", "first"))
		r.logIn()
		r.damage("first", os.Remove)
		r.pickUp(map[string]store.Pickup{"1": fetchedDeleted})
		r.expectUpstream("first")
		r.wait(3 * r.Poll)
		r.expectInbox("first")
		r.expectUpstream()
	})
}

func TestDeletionDoesNotHitANewMailWithTheSameID(t *testing.T) {
	for name, pause := range map[string]time.Duration{"at once": 0, "after a poll": 2 * time.Minute} {
		t.Run(name, func(t *testing.T) {
			scenario(t, following, func(r *rig) {
				r.upstream.add(mail("1", "first"))
				r.logIn()
				r.pickUp(map[string]store.Pickup{"1": fetchedDeleted})
				r.expectUpstream()
				r.wait(pause)
				r.upstream.add(mail("1", "second"))
				r.wait(5 * r.Poll)
				r.expectInbox("first", "second")
				r.expectUpstream("second")
				r.expectPickups(0)
			})
		})
	}
}

func TestPickupFollowsAMailToItsNewID(t *testing.T) {
	scenario(t, Options{HasPort: true}, func(r *rig) {
		r.upstream.add(mail("old", "first"))
		r.pickUp(map[string]store.Pickup{"old": fetchedDeleted})
		r.upstream.setMails(mail("new", "first"))
		r.wait(r.Poll)
		if pickups, err := r.stored().Pickups(); err != nil || len(pickups) != 1 || !pickups["new"].Deleted {
			r.t.Errorf("pickups %+v, %v", pickups, err)
		}
	})
}

func TestMailThatMovesToAnOldIDInheritsNoDeletion(t *testing.T) {
	scenario(t, following, func(r *rig) {
		r.upstream.add(mail("1", "first"), mail("2", "second"))
		r.logIn()
		r.pickUp(map[string]store.Pickup{"1": fetchedDeleted})
		r.wait(r.Poll)
		r.upstream.setMails(mail("1", "second"))
		r.wait(5 * r.Poll)
		r.expectInbox("first", "second")
		r.expectUpstream("second")
		r.expectPickups(0)
	})
}

func TestMailWithoutAMessageIDIsKnownAtItsRemoval(t *testing.T) {
	scenario(t, following, func(r *rig) {
		r.upstream.change(func(u *fakeUpstream) { u.varies = true })
		r.upstream.add(fakeMail{id: "1", data: "Subject: first\r\nDate: Mon, 2 Jan 2006 15:04:05 +0100\r\n\r\n"})
		r.logIn()
		r.pickUp(map[string]store.Pickup{"1": fetchedDeleted})
		r.expectInbox("first")
		r.expectUpstream()
	})
}

func TestAgeSparesWhatTheSystemLacks(t *testing.T) {
	scenario(t, Options{HasPort: true, DeleteAfter: 5 * time.Minute}, func(r *rig) {
		r.upstream.add(mail("1", "fetched"), mail("2", "unfetched"), mail("3", "error mail"), mail("4", "skipped"))
		r.logIn()
		collected := time.Now()
		r.pickUp(map[string]store.Pickup{"1": fetched, "3": {Got: store.GotErrorMail}, "4": {Got: store.GotSkipped}})
		r.wait(r.DeleteAfter + 2*r.Poll)
		r.expectUpstream("unfetched", "error mail", "skipped")
		if h := r.expectHealth(store.CollectingWorks); h.Unfetched != 1 || !h.UnfetchedSince.Equal(collected) {
			r.t.Errorf("got %+v", h)
		}
		r.pickUp(map[string]store.Pickup{"2": fetched})
		r.expectUpstream("error mail", "skipped")
		if h := r.expectHealth(store.CollectingWorks); h.Unfetched != 0 || !h.UnfetchedSince.IsZero() {
			r.t.Errorf("got %+v", h)
		}
	})
}

func TestLetterThatTheSystemGotWholeIsFetchedAgainAtOnce(t *testing.T) {
	scenario(t, Options{HasPort: true}, func(r *rig) {
		r.upstream.add(mail("1", "undecrypted"))
		r.logIn()
		r.wait(10 * r.Poll)
		r.upstream.setMails(mail("1", "plain"))
		r.pickUp(map[string]store.Pickup{"1": fetched}, "1")
		r.expectInbox("plain")
	})
}

// The fake fails the test if two sessions overlap.
func TestPortAndCollectorTakeTurns(t *testing.T) {
	scenario(t, Options{HasPort: true}, func(r *rig) {
		const mails, takes = 40, 100 * time.Millisecond
		for i := range mails {
			r.upstream.add(fakeMail{id: fmt.Sprint(i), data: mailAbout(fmt.Sprint(i)), takes: takes})
		}
		r.logIn()
		for turns := 0; len(r.subjects()) < mails; turns++ { // a system that polls without pause
			asked := time.Now()
			turn := r.takeTurn()
			if waited := time.Since(asked); waited > fairShare+2*takes || turns == 0 && waited > takes || turns > mails/4 {
				turn.End()
				r.t.Fatalf("turn %d came after %v", turns, waited)
			}
			time.Sleep(time.Second)
			turn.End()
		}
	})
}

func TestStaffReadOnWhileThePortHasItsTurn(t *testing.T) {
	scenario(t, Options{HasPort: true}, func(r *rig) {
		defer r.takeTurn().End()
		began := time.Now()
		if r.logIn(); time.Since(began) > busyWait {
			r.t.Errorf("the login took %v", time.Since(began))
		}
	})
}

func TestSilentDownloadGivesWayToThePort(t *testing.T) {
	scenario(t, Options{HasPort: true}, func(r *rig) {
		r.upstream.add(fakeMail{id: "1", takes: stallTimeout, fails: errOutage})
		r.logIn()
		r.takeTurn().End()
	})
}

func TestOnlyKIMLetsThePortIn(t *testing.T) {
	scenario(t, Options{HasPort: true}, func(r *rig) {
		r.logIn()
		r.upstream.setDown(true)
		if _, err := r.TakeTurn(r.t.Context(), system); !errors.Is(err, errOutage) {
			r.t.Errorf("got %v", err)
		}
	})
}

func TestCollectorKeepsTheConfiguredUserName(t *testing.T) {
	scenario(t, Options{Logins: []Credentials{{username, password}}}, func(r *rig) {
		desk := strings.Replace(username, "W1", "W2", 1)
		for i, password := range []string{password, "neu"} {
			r.upstream.setPassword(password)
			r.upstream.add(mail(fmt.Sprint("at the login ", i), "letter"))
			r.expectLogin(desk, password, nil)
			r.upstream.add(mail(fmt.Sprint("later ", i), "letter"))
			r.wait(r.Poll)
			if h := r.expectHealth(store.CollectingWorks); h.LoginOutdatedSince.IsZero() != (i == 0) {
				r.t.Errorf("with password %d: %+v", i, h)
			}
		}
		if names := r.upstream.fetchedAs; !slices.Equal(names, slices.Repeat([]string{username}, 4)) {
			r.t.Errorf("fetched as %q", names)
		}
		r.options.Logins = []Credentials{{username, "neu"}}
		r.restart()
		if h := r.expectHealth(store.CollectingWorks); !h.LoginOutdatedSince.IsZero() {
			r.t.Errorf("with the file corrected: %+v", h)
		}
	})
}

func TestDeskStandsInForAConfiguredNameThatKIMRefuses(t *testing.T) {
	scenario(t, Options{Logins: []Credentials{{unjudgedName, password}}}, func(r *rig) {
		r.logIn()
		r.upstream.add(mail("1", "first"))
		r.wait(r.Poll)
		r.expectInbox("first")
	})
}

// Each download could make the card terminal ask for the PIN.
func TestLockedCardSlowsDeletionsToOneTryAPoll(t *testing.T) {
	scenario(t, following, func(r *rig) {
		r.upstream.add(mail("1", "first"), mail("2", "second"))
		r.logIn()
		r.upstream.setMails(mail("1", "undecrypted"), mail("2", "undecrypted"))
		r.pickUp(map[string]store.Pickup{"1": fetchedDeleted, "2": fetchedDeleted})
		r.expectFetched("2", "1", "2")
	})
}
