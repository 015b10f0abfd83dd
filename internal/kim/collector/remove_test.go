package collector

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/store"
)

// removal keeps the number of simulated polls small.
var removal = Options{Poll: time.Minute, DeleteAfter: time.Hour}

func TestMailStaysUpstreamByDefaultAndDoesNotComeBack(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "deleted"), mail("2", "taken"), mail("3", "kept"))
		r.must(r.logIn().Account().TakeFromInbox([]uint32{2}))
		r.expunge(1)
		r.wait(r.Poll)
		r.restart()
		r.logIn()
		r.expectInbox("kept")
		r.expectUpstream("deleted", "taken", "kept")
	})
}

func TestRemovesOldMailButNoUndecryptedOne(t *testing.T) {
	scenario(t, removal, func(r *rig) {
		r.upstream.change(func(u *fakeUpstream) { u.varies = true })
		r.upstream.add(mail("1", "first"), mail("2", "undecrypted"))
		r.logIn()
		r.wait(r.DeleteAfter - r.Poll)
		r.upstream.add(mail("3", "young"))
		r.expectUpstream("first", "undecrypted", "young")
		r.wait(2 * r.Poll)
		r.expectUpstream("undecrypted", "young")
		r.expectInbox("first", "undecrypted", "young")
	})
}

func TestUnstoredMailStaysUpstreamAndComesSoon(t *testing.T) {
	scenario(t, removal, func(r *rig) {
		r.logIn()
		files, away := filepath.Join(r.dir, "mail"), filepath.Join(r.dir, "away")
		r.must(os.Rename(files, away))
		r.upstream.add(mail("1", "first"))
		r.wait(r.DeleteAfter + 5*r.Poll)
		r.expectUpstream("first")
		if r.lastOutage() == nil {
			r.t.Error("the failure was not reported")
		}
		r.must(os.Rename(away, files))
		r.wait(r.Poll)
		r.expectInbox("first")
	})
}

func TestIneffectiveRemovalIsRarelyRepeated(t *testing.T) {
	scenario(t, removal, func(r *rig) {
		r.upstream.change(func(u *fakeUpstream) { u.keeps = true })
		r.upstream.add(mail("1", "first"))
		r.logIn()
		r.wait(4 * time.Hour)
		r.expectInbox("first")
		if _, fetches := r.upstream.counts(); fetches > 15 {
			r.t.Errorf("%d downloads", fetches)
		}
	})
}

func TestReusedIDIsAnotherMail(t *testing.T) {
	for name, c := range map[string]struct {
		vacate func(*rig)
		delay  time.Duration
	}{
		"right after our removal": {vacate: func(r *rig) {
			r.wait(r.DeleteAfter)
			r.expectUpstream()
		}},
		"after another program's removal and a restart": {vacate: func(r *rig) {
			r.upstream.setMails()
			r.wait(r.Poll)
			r.restart()
		}},
		"unseen, between two listings": {func(*rig) {}, removal.DeleteAfter},
	} {
		t.Run(name, func(t *testing.T) {
			scenario(t, removal, func(r *rig) {
				r.upstream.add(mail("1", "first"))
				r.logIn()
				c.vacate(r)
				r.upstream.setMails(mail("1", "second"))
				r.logIn()
				r.wait(c.delay + 2*r.Poll)
				r.expectInbox("first", "second")
				r.expectUpstream("second")
			})
		})
	}
}

func TestMailIsNotRemovedWhileItCannotBeRecognised(t *testing.T) {
	scenario(t, removal, func(r *rig) {
		r.upstream.add(mail("1", "first"))
		r.logIn()
		r.upstream.setMails(mail("1", "undecrypted"))
		r.wait(r.DeleteAfter + 5*r.Poll)
		r.expectUpstream("undecrypted")
		r.upstream.setMails(mail("1", "first"))
		r.wait(maxFetchPause)
		r.expectUpstream()
		r.expectInbox("first")
	})
}

func TestListingThatIsEmptyForAWhileBringsNoDuplicates(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		mails := []fakeMail{mail("1", "deleted"), mail("2", "kept")}
		r.upstream.change(func(u *fakeUpstream) { u.varies = true })
		r.upstream.setMails(mails...)
		r.logIn()
		r.expunge(1)
		r.upstream.setMails()
		r.wait(r.Poll)
		r.restart()
		r.upstream.setMails(mails...)
		r.logIn()
		r.expectInbox("kept")
	})
}

func TestNewIDsNeitherDuplicateNorLose(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "twin"), mail("2", "twin"), mail("3", "single"))
		r.logIn()
		namesake := fakeMail{id: "a", data: mailAbout("single") + "Other text\r\n"}
		r.upstream.setMails(namesake, mail("b", "twin"), mail("c", "twin"), mail("d", "twin"))
		r.wait(r.Poll)
		r.expectInbox("twin", "twin", "single", "single", "twin")
	})
}

func TestLongGoneMailIsForgottenButNotesAreNot(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "first"))
		account := r.logIn().Account()
		r.must(account.DeliverNote("1", strings.NewReader(mailAbout("note"))))
		r.restart()
		r.upstream.setMails()
		r.logIn()
		r.restartAfter(retiredPeriod + day)
		if sources, err := r.logIn().Account().Sources(); err != nil || len(sources) > 0 {
			r.t.Errorf("sources: %+v, %v", sources, err)
		}
		if err := r.stored().DeliverNote("1", strings.NewReader(mailAbout("note"))); !errors.Is(err, store.ErrDelivered) {
			r.t.Errorf("the note again: %v", err)
		}
		r.expectInbox("first", "note")
	})
}

func TestDeletionByAnotherProgramIsNoticed(t *testing.T) {
	dated := func(id string, age time.Duration) fakeMail {
		return fakeMail{id: id, data: "Subject: " + id + "\r\nDate: " + time.Now().Add(-age).Format(time.RFC1123Z) + "\r\n\r\n"}
	}
	for name, c := range map[string]struct {
		options Options
		stored  time.Duration
		then    func(old, young fakeMail) []fakeMail
		want    bool
	}{
		"all mail":         {then: func(_, _ fakeMail) []fakeMail { return nil }, want: true},
		"young mail":       {then: func(old, _ fakeMail) []fakeMail { return []fakeMail{old} }, want: true},
		"expired backlog":  {then: func(_, young fakeMail) []fakeMail { return []fakeMail{young} }},
		"expired in time":  {stored: shortestRetention, then: func(_, _ fakeMail) []fakeMail { return nil }},
		"our own deletion": {options: removal, stored: day, then: func(old, young fakeMail) []fakeMail { return []fakeMail{old, young} }},
		"new ids": {then: func(old, young fakeMail) []fakeMail {
			return []fakeMail{{id: "x", data: old.data}, {id: "y", data: young.data}}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			scenario(t, c.options, func(r *rig) {
				old, young := dated("old", 90*day), dated("young", time.Hour)
				r.upstream.add(old, young)
				r.logIn()
				r.restartAfter(c.stored)
				r.upstream.setMails(c.then(old, young)...)
				r.logIn()
				r.wait(2 * r.Poll)
				if at, err := r.stored().LastDeletionByOther(); err != nil || at.IsZero() == c.want {
					r.t.Errorf("got %v, %v", at, err)
				}
			})
		})
	}
}

func TestNothingGoesByAgeWhileTheClockIsWrong(t *testing.T) {
	scenario(t, Options{DeleteAfter: day}, func(r *rig) {
		r.collectUnchecked()
		r.clockIsWrong.Store(true)
		r.restartAfter(2 * verifyPeriod)
		r.logIn()
		r.wait(2 * r.Poll)
		r.expectUpstream("certificate")
		if pending, err := r.stored().PendingSources(); err != nil || len(pending) != 1 || pending[0].Retry != store.RetryVerify {
			r.t.Errorf("pending: %+v, %v", pending, err)
		}
		r.clockIsWrong.Store(false)
		r.wait(2 * r.Poll)
		r.expectUpstream()
	})
}

func TestDeletedMailLeavesNoFile(t *testing.T) {
	scenario(t, Options{HasPort: true}, func(r *rig) {
		r.upstream.add(mail("a", "letter"))
		r.logIn()
		r.expunge(1)
		if files := r.files(); len(files) > 0 {
			r.t.Errorf("%d files are left", len(files))
		}
	})
}
