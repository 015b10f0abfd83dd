package collector

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

func slowMail(id, subject string, takes time.Duration) fakeMail {
	return fakeMail{id: id, data: mailAbout(subject), takes: takes}
}

func (r *rig) expectFetched(want ...string) {
	r.t.Helper()
	r.upstream.change(func(u *fakeUpstream) {
		if !slices.Equal(u.fetched, want) {
			r.t.Errorf("downloads %q, want %q", u.fetched, want)
		}
	})
}

func TestSlowAnswerIsWaitedFor(t *testing.T) {
	for _, takes := range []time.Duration{22 * time.Second, 4 * time.Minute} {
		t.Run(takes.String(), func(t *testing.T) {
			scenario(t, Options{}, func(r *rig) {
				r.logIn()
				r.Await(address)
				r.wait(time.Second)
				r.upstream.add(slowMail("1", "answer", takes))
				r.wait(awaitInterval + takes)
				r.expectInbox("answer")
				r.expectFetched("1")
			})
		})
	}
}

func TestDownloadIsCutOnceAndOnlyForOtherMail(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "behind"), slowMail("2", "large", 4*time.Minute))
		r.logIn()
		r.wait(stallPatience)
		r.expectInbox("behind")
		r.wait(2 * r.Poll)
		r.Await(address)
		r.upstream.add(mail("3", "answer"))
		r.wait(4 * time.Minute)
		r.expectInbox("behind", "large", "answer")
		r.expectFetched("2", "1", "2", "3")
	})
}

func TestNewestMailComesBeforeABacklog(t *testing.T) {
	for _, each := range []time.Duration{10 * time.Millisecond, time.Second, 22 * time.Second} {
		t.Run(each.String(), func(t *testing.T) {
			scenario(t, Options{}, func(r *rig) {
				for i := range 5000 {
					r.upstream.add(slowMail(strconv.Itoa(i), "old"+strconv.Itoa(i), each))
				}
				r.upstream.add(slowMail("new", "answer", each))
				began := time.Now()
				r.logIn()
				for !slices.Contains(r.subjects(), "answer") {
					if r.wait(time.Second); time.Since(began) > each+5*time.Second {
						r.t.Fatal("the newest mail is not there")
					}
				}
			})
		})
	}
}

func TestMailThatComesTogetherKeepsItsOrder(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "a"), mail("2", "b"), mail("3", "c"))
		r.logIn()
		r.expectFetched("3", "2", "1")
		r.expectInbox("a", "b", "c")
	})
}

func TestRefetchingIsBounded(t *testing.T) {
	scenario(t, Options{Poll: time.Hour, Logins: []Credentials{{username, password}}}, func(r *rig) {
		r.upstream.add(mail("1", "undecrypted"))
		for range 2 {
			r.wait(day / 2)
			r.restart()
		}
		if _, fetches := r.upstream.counts(); fetches < 6 || fetches > 10 {
			r.t.Errorf("%d downloads in a day with two restarts", fetches)
		}
	})
}

func TestIncompleteMailsAreRefetchedOneInARound(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "undecrypted"), mail("2", "undecrypted"), mail("3", "undecrypted"))
		r.logIn()
		r.wait(3 * r.Poll)
		r.expectFetched("3", "2", "1", "3", "2", "1")
		r.wait(time.Hour)

		r.upstream.setMails(mail("1", "a"), mail("2", "b"), mail("3", "c"))
		for slices.Equal(r.subjects(), slices.Repeat([]string{"undecrypted"}, 3)) {
			r.wait(r.Poll)
		}
		r.wait(2 * awaitInterval)
		r.expectInAnyOrder("a", "b", "c")
	})
}

func TestIncompleteMailIsReplacedOnlyByABetterOneAndStaysUpstream(t *testing.T) {
	scenario(t, removal, func(r *rig) {
		r.judge(policy.Valid, nil)
		r.upstream.add(mail("1", "undecrypted"))
		r.logIn()
		r.flag(1, store.Seen)
		for _, step := range []struct {
			upstream string
			uid      uint32
			flags    store.Flags
		}{{"wrapped", 2, `\Seen $EEB-unchecked`}, {"undecrypted", 2, `\Seen $EEB-unchecked`}, {"certificate", 3, `\Seen $EEB-valid`}} {
			r.wait(r.DeleteAfter)
			if len(r.upstream.subjects()) == 0 {
				r.t.Fatal("the incomplete mail was deleted upstream")
			}
			r.upstream.setMails(mail("1", step.upstream))
			r.restart()
			r.logIn()
			r.expectOnly(step.uid, step.flags)
		}
	})
}

var damages = map[string]func(path string) error{
	"gone":    os.Remove,
	"cut":     func(path string) error { return os.Truncate(path, 5) },
	"altered": alter,
}

func alter(path string) error {
	data, err := os.ReadFile(path)
	return errors.Join(err, os.WriteFile(path, []byte(strings.Replace(string(data), "Text", "XXXX", 1)), 0o600))
}

// damage treats the files of the mail with this subject.
func (r *rig) damage(subject string, treat func(path string) error) {
	r.t.Helper()
	for _, path := range r.files() {
		data, err := os.ReadFile(path)
		if r.must(err); subjectOf(data) == subject {
			r.must(treat(path))
		}
	}
}

// notice reads the collected mail, as a client or the background search would.
func (r *rig) notice() {
	sources, err := r.stored().Sources()
	r.must(err)
	for _, source := range sources {
		_ = r.stored().ReadBack(source) // It marks what is damaged.
	}
}

func (r *rig) files() []string {
	paths, err := filepath.Glob(filepath.Join(r.dir, "mail", "*"))
	r.must(err)
	return paths
}

func TestDamagedMailIsFetchedAgain(t *testing.T) {
	for name, treat := range damages {
		t.Run(name, func(t *testing.T) {
			scenario(t, Options{}, func(r *rig) {
				r.upstream.change(func(u *fakeUpstream) { u.varies = true })
				r.upstream.add(mail("1", "first"))
				r.logIn()
				r.flag(1, store.Flagged)
				r.damage("first", treat)
				r.notice()
				r.wait(r.Poll)
				r.expectInbox("first")
				r.expectOnly(2, store.Flagged)
			})
		})
	}
}

func TestMailIsNotRemovedUpstreamBeforeItIsReadBack(t *testing.T) {
	scenario(t, removal, func(r *rig) {
		r.upstream.add(mail("1", "first"))
		r.logIn()
		// With an old date and the same size, only reading shows the damage.
		r.damage("first", func(path string) error {
			return errors.Join(alter(path), os.Chtimes(path, time.Unix(1, 0), time.Unix(1, 0)))
		})
		r.wait(r.DeleteAfter + 2*r.Poll)
		r.expectUpstream("first")
		r.expectOnly(2, "")
		r.wait(r.DeleteAfter)
		r.expectUpstream()
	})
}

func TestMailThatIsLostAgainAndAgainIsRarelyFetched(t *testing.T) {
	scenario(t, removal, func(r *rig) {
		r.upstream.add(mail("1", "virus"))
		r.logIn()
		for range 180 {
			r.damage("virus", os.Remove)
			r.notice()
			r.wait(r.Poll)
		}
		r.expectUpstream("virus")
		if _, fetches := r.upstream.counts(); fetches > 15 {
			r.t.Errorf("%d downloads in three hours", fetches)
		}
		r.wait(maxRefetchPause)
		r.expectInbox("virus")
	})
}

func TestAlteredOriginalGivesNoVerdict(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.collectUnchecked()
		r.upstream.setDown(true)
		r.damage("certificate", alter)
		r.judge(policy.Valid, nil)
		r.wait(2 * maxVerifyPause)
		r.expectInbox("unchecked")
		r.upstream.setDown(false)
		r.wait(maxOutagePause)
		r.expectInbox("valid")
	})
}
