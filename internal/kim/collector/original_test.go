package collector

import (
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

var withPort = Options{OfferOriginals: true}

// expectOriginals takes "UIDL subject" for each, and returns their keys.
func (r *rig) expectOriginals(want ...string) (keys []int64) {
	r.t.Helper()
	originals, err := r.stored().Originals()
	r.must(err)
	var got []string
	for _, o := range originals {
		file, err := r.stored().OpenOriginal(o.Key)
		r.must(err)
		data, err := io.ReadAll(file)
		r.must(errors.Join(err, file.Close()))
		if !strings.HasPrefix(string(data), mailAbout(subjectOf(data))) || o.Size != int64(len(data)) {
			r.t.Errorf("%+v holds %q", o, data)
		}
		got, keys = append(got, o.UIDL+" "+subjectOf(data)), append(keys, o.Key)
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("the originals are %q, want %q", got, want)
	}
	return keys
}

func (r *rig) expectFiles(want int) {
	r.t.Helper()
	if got := len(r.files()); got != want {
		r.t.Errorf("%d files, want %d", got, want)
	}
}

func TestOriginalsAndFoldersLeaveEachOtherAlone(t *testing.T) {
	scenario(t, withPort, func(r *rig) {
		r.judge(policy.Unchecked, nil)
		r.upstream.add(mail("a", "letter"), mail("b", "certificate"), mail("c", "other"))
		r.must(r.logIn().Account().DeliverNote("1", strings.NewReader(mailAbout("note"))))
		r.expectFiles(5) // Only the certificate is there twice.
		r.expunge(1)
		keys := r.expectOriginals("a letter", "b certificate", "c other")

		r.must(r.stored().TakeOriginals(keys[1:]))
		r.judge(policy.Valid, nil)
		r.wait(maxVerifyPause)
		r.restart()
		r.logIn()
		r.expectInbox("other", "note", "valid")
		r.expectOriginals("a letter")
		r.expectFiles(4)
		r.expectFetched("c", "b", "a")
	})
}

func TestWithoutThePortDeletedMailIsGone(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("a", "letter"))
		r.logIn()
		r.expunge(1)
		r.expectFiles(0)
	})
}

func TestOriginalsOutliveUpstreamButNotTheirTime(t *testing.T) {
	scenario(t, Options{OfferOriginals: true, KeepOriginals: 2 * retiredPeriod}, func(r *rig) {
		r.upstream.add(mail("a", "letter"))
		r.logIn()
		r.expunge(1)
		r.upstream.setMails()
		r.wait(r.Poll)
		r.restartAfter(r.KeepOriginals - day)
		r.expectOriginals("a letter")
		r.restartAfter(2 * day)
		r.expectOriginals()
		r.expectFiles(0)
	})
}

func TestEarlierMailIsOfferedFromTheStoreOrFetchedAgain(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.judge(policy.Valid, nil)
		r.upstream.add(mail("a", "unchanged"), mail("b", "certificate"), mail("c", "deleted"))
		r.logIn()
		r.expunge(3)
		r.upstream.change(func(u *fakeUpstream) { u.fetched, u.varies = nil, true })
		r.options.OfferOriginals, r.options.DeleteAfter = true, day
		r.restartAfter(200 * day)
		r.expectOriginals("a unchanged")
		r.logIn()
		r.expectFetched("c", "b", "a") // the last only to delete it
		r.wait(2 * r.Poll)
		r.expectUpstream()
		r.expectOriginals("a unchanged", "b certificate", "c deleted")
		r.expectInbox("unchanged", "valid")
		r.expectFiles(4)
	})
}

func TestLockedCardEndsTheFetchingOfOriginals(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("a", "first"), mail("b", "second"))
		r.logIn()
		r.expunge(1)
		r.expunge(2)
		r.upstream.setMails(mail("a", "undecrypted"), mail("b", "undecrypted"))
		r.options.OfferOriginals = true
		r.restart()
		r.logIn()
		r.expectFetched("b", "a", "b")
		r.expectOriginals()
		r.upstream.setMails(mail("a", "first"), mail("b", "second"))
		r.wait(2 * r.Poll)
		r.expectOriginals("a first", "b second")
		r.expectInbox()
	})
}

func TestBetterCopyIsOfferedAgain(t *testing.T) {
	for name, takeFirst := range map[string]bool{"deleted before": true, "deleted by an older session": false} {
		t.Run(name, func(t *testing.T) {
			scenario(t, withPort, func(r *rig) {
				r.upstream.add(mail("a", "undecrypted"))
				r.logIn()
				worse := r.expectOriginals("a undecrypted")
				if takeFirst {
					r.must(r.stored().TakeOriginals(worse))
				}
				r.upstream.setMails(mail("a", "plain"))
				r.wait(r.Poll)
				r.must(r.stored().TakeOriginals(worse))
				r.expectOriginals("a plain")
				r.expectFiles(1)
			})
		})
	}
}

func TestTwoOriginalsNeverShareAUIDL(t *testing.T) {
	scenario(t, withPort, func(r *rig) {
		r.upstream.add(mail("a", "first"))
		r.logIn()
		for _, listing := range [][]fakeMail{{mail("renamed", "first")}, {mail("a", "second")}} {
			r.upstream.setMails(listing...)
			r.wait(r.Poll)
		}
		r.expectOriginals("a first", "a~2 second")
	})
}

func TestDamagedOriginalIsFetchedAgain(t *testing.T) {
	scenario(t, withPort, func(r *rig) {
		r.judge(policy.Valid, nil)
		r.upstream.add(mail("a", "letter"), mail("b", "certificate"))
		r.logIn()
		r.upstream.setDown(true)
		r.damage("letter", os.Remove)
		r.damage("certificate", os.Remove)
		r.wait(r.Poll + upkeepInterval)
		r.expectOriginals()
		r.upstream.setDown(false)
		r.wait(maxOutagePause)
		r.expectOriginals("a letter", "b certificate")
		r.expectInbox("valid", "letter")
		r.expectFiles(3)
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
	scenario(t, Options{OfferOriginals: true, DeleteAfter: day}, func(r *rig) {
		r.collectUnchecked()
		r.clockIsWrong.Store(true)
		r.restartAfter(2 * verifyPeriod)
		r.logIn()
		r.wait(2 * r.Poll)
		r.expectUpstream("certificate")
		r.expectOriginals("1 certificate")
		if pending, err := r.stored().PendingSources(); err != nil || len(pending) != 1 || pending[0].Retry != store.RetryVerify {
			r.t.Errorf("pending: %+v, %v", pending, err)
		}
		r.clockIsWrong.Store(false)
		r.wait(2 * r.Poll)
		r.expectUpstream()
		r.expectOriginals()
	})
}
