package collector

import (
	"fmt"
	"testing"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

func TestPollThatFindsNothingLeavesTheStoreAlone(t *testing.T) {
	scenario(t, Options{Poll: glanceTrust / 3}, func(r *rig) {
		r.upstream.add(mail("1", "first"))
		account := r.logIn().Account()
		// Only a round that read the sources could notice this, and it would fetch the mail again.
		sources, err := account.Sources()
		r.must(err)
		r.must(account.Retire(store.Retirement{Key: sources[0].Key}))
		r.wait(4 * r.Poll)
		r.expectFetched("1")
		r.upstream.add(mail("2", "second"))
		r.wait(r.Poll)
		r.expectFetched("1", "2", "1")
	})
}

func TestLongListIsReadOnlyWhenItHasChangedOrAfterAWhile(t *testing.T) {
	scenario(t, Options{Poll: glanceTrust / 10}, func(r *rig) {
		r.upstream.change(func(u *fakeUpstream) { u.glances = true })
		r.logIn()
		r.wait(3 * r.Poll)
		r.upstream.add(mail("1", "first"))
		r.wait(3 * r.Poll)
		if r.expectInbox("first"); r.upstream.lists != 2 {
			r.t.Errorf("the list was read %d times", r.upstream.lists)
		}
		r.upstream.setMails(mail("2", "unseen at a glance"))
		r.wait(glanceTrust)
		r.expectInbox("first", "unseen at a glance")
	})
}

func TestFastPollingEndsWithTheAnswer(t *testing.T) {
	scenario(t, Options{Poll: time.Hour}, func(r *rig) {
		r.logIn()
		r.Await(address)
		r.wait(10 * awaitInterval)
		r.answered.Store(true)
		r.wait(awaitInterval)
		logins, _ := r.upstream.counts()
		r.wait(awaitPeriod)
		r.expectLogins(logins)
	})
}

func TestHealthFollowsWhatTheModuleSaysOfNewMail(t *testing.T) {
	const failed = "X-KIM-DecryptionResult: 01\r\n"
	scenario(t, Options{}, func(r *rig) {
		r.logIn()
		for i, step := range []struct {
			subject, fields string
			want            store.ModuleFault
			outage          bool
		}{
			{"undecrypted", failed, store.ModuleUndecrypted, false},
			{"report", "Content-Type: multipart/report\r\n", store.ModuleUndecrypted, false},
			{"second", failed, store.ModuleUndecrypted, true},
			{"letter", "", store.NoModuleFault, false}, // although the first ones still fail
			{"altered", "X-KIM-IntegrityCheckResult: 02\r\n", store.ModuleTampered, false},
			{"letter", "X-KIM-IntegrityCheckResult: 01\r\n", store.NoModuleFault, false},
			{"answer", failed, store.ModuleUndecrypted, true},
		} {
			r.answered.Store(step.subject != "answer")
			r.upstream.add(fakeMail{id: fmt.Sprint(i), data: "Subject: " + step.subject + "\r\n" + step.fields + "\r\n"})
			r.wait(6 * r.Poll)
			if h := r.expectHealth(store.CollectingWorks); h.ModuleFault != step.want || h.ModuleFaultSince.IsZero() != (step.want == "") || h.ModuleOutageAt.IsZero() == step.outage {
				r.t.Errorf("step %d: %+v", i, h)
			}
		}
	})
}

func TestHealthShowsSlowDownloadsAndABacklog(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		began := time.Now()
		r.upstream.add(fakeMail{id: "stuck", fails: mailbox.ErrMessage}, fakeMail{id: "slow", data: mailAbout("slow"), takes: 4 * slowDownload})
		r.logIn()
		r.wait(2 * slowDownload)
		if h, err := r.stored().Collecting(); err != nil || h.SlowSince.IsZero() {
			r.t.Errorf("amid the download: %+v, %v", h, err)
		}
		r.wait(10 * r.Poll)
		r.upstream.add(mail("quick", "quick"))
		r.wait(r.Poll)
		if h := r.expectHealth(store.CollectingWorks); !h.SlowSince.IsZero() || h.Backlog != 1 || h.BacklogSince.After(began.Add(2*r.Poll)) {
			r.t.Errorf("afterwards: %+v", h)
		}
	})
}

func TestStarAndHostAreOneMailboxWhereASiteShowsIt(t *testing.T) {
	const star = address + "#*#M1#eeb#W1"
	for name, c := range map[string]struct {
		server        string
		first, second string
		want          int
	}{
		"host first":     {"mail.kim.test", username, star, 1},
		"star first":     {"mail.kim.test", star, username, 1},
		"another host":   {"mail.other.test", username, star, 2},
		"another port":   {"mail.kim.test", address + "#mail.kim.test:110#M1#eeb#W1", username, 2},
		"no host is set": {"*", star, username, 2},
	} {
		t.Run(name, func(t *testing.T) {
			options := following
			options.Sites = []policy.Site{{Accounts: []string{address}, SMTPHost: c.server}}
			scenario(t, options, func(r *rig) {
				r.expectLogin(c.first, password, nil)
				r.restart()
				r.expectLogin(c.second, password, nil)
				if accounts, err := r.Store.Accounts(); err != nil || len(accounts) != c.want {
					r.t.Fatalf("%d mailboxes, %v", len(accounts), err)
				}
				r.restart() // so that only the port's mailbox is collected
				r.upstream.add(mail("1", "first"))
				r.pickUp(map[string]store.Pickup{"1": fetchedDeleted})
				r.wait(r.Poll)
				if left := len(r.upstream.subjects()); left != c.want-1 {
					r.t.Errorf("%d mails are left at KIM", left)
				}
			})
		})
	}
}
