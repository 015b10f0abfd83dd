package collector

import (
	"os"
	"testing"

	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

func (r *rig) expectOnly(uid uint32, flags store.Flags) {
	r.t.Helper()
	got := r.folder(store.InboxName).Snapshot().Messages
	if len(got) != 1 || got[0].UID != uid || got[0].Flags.Without(flags)+flags.Without(got[0].Flags) != "" {
		r.t.Fatalf("want only UID %d with %q, got %d mails, the first %+v", uid, flags, len(got), got[0])
	}
}

func TestUndecryptedMailIsFetchedAgainAndReplaced(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.upstream.add(mail("1", "undecrypted"))
		r.logIn()
		r.flag(1, store.Flagged)
		r.wait(10 * r.Poll)
		r.expectOnly(1, store.Flagged)
		r.restart()
		r.upstream.setMails(mail("1", "plain"))
		r.logIn()
		r.expectInbox("plain")
		r.expectOnly(2, store.Flagged)
		_, before := r.upstream.counts()
		r.wait(2 * maxFetchPause)
		if _, after := r.upstream.counts(); after != before {
			r.t.Error("the decrypted mail is still fetched")
		}
	})
}

func (r *rig) collectUnchecked() {
	r.judge(policy.Unchecked, nil)
	r.upstream.add(mail("1", "certificate"))
	r.logIn()
	r.expectOnly(1, "$EEB-unchecked")
}

func TestCertificateIsVerifiedAgainWithItsFlagsKept(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.collectUnchecked()
		r.flag(1, `\Seen Erledigt`)
		r.upstream.setMails()
		for _, step := range []struct {
			verdict, shown policy.Status
			uid            uint32
			restart        bool
		}{
			{policy.Unchecked, policy.Unchecked, 1, false},
			{policy.Inconclusive, policy.Inconclusive, 2, false},
			{policy.Unchecked, policy.Inconclusive, 2, true},
			{policy.Valid, policy.Valid, 3, true},
			{policy.Invalid, policy.Valid, 3, false},
		} {
			if step.restart {
				r.restart() // and nobody logs in
			}
			r.judge(step.verdict, nil)
			r.wait(maxVerifyPause + upkeepInterval)
			r.expectInbox(string(step.shown))
			r.expectOnly(step.uid, store.Flags(`\Seen Erledigt $EEB-`+step.shown))
		}
	})
}

func TestVerificationIsGivenUpInTheEnd(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.collectUnchecked()
		r.restartAfter(verifyPeriod + day)
		if pending, err := r.logIn().Account().PendingSources(); err != nil || len(pending) > 0 {
			r.t.Errorf("pending: %+v, %v", pending, err)
		}
		r.expectOnly(1, "$EEB-unchecked")
	})
}

func TestLateVerdictDoesNotReplaceTheNextOwnerOfTheID(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		r.collectUnchecked()
		gate := make(chan struct{})
		r.judge(policy.Valid, gate)
		r.upstream.setMails()
		r.wait(r.Poll)
		r.upstream.setMails(mail("1", "other"))
		r.wait(r.Poll)
		close(gate)
		r.wait(r.Poll)
		r.expectInbox("other", "valid")
	})
}

func TestLaterVerdictQueuesTheHandoverOnce(t *testing.T) {
	scenario(t, Options{}, func(r *rig) {
		expectWaiting := func(want int) []store.WaitingHandover {
			waiting, err := r.Store.WaitingHandovers()
			if err != nil || len(waiting) != want {
				r.t.Fatalf("waiting: %+v, %v", waiting, err)
			}
			return waiting
		}
		r.collectUnchecked()
		expectWaiting(0)
		r.judge(policy.Valid, nil)
		r.wait(maxVerifyPause)
		files, err := r.Store.HandoverFiles(expectWaiting(1)[0].Key)
		if err != nil || len(files) != 1 || string(files[0].Content) != mailAbout("certificate") {
			r.t.Errorf("files: %q, %v", files, err)
		}
		r.damage("valid", os.Remove)
		r.notice()
		r.wait(2 * r.Poll)
		r.expectInbox("valid")
		expectWaiting(1)
	})
}
