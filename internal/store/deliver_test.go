package store

import (
	"errors"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"
)

func pending(id, text string, retry Retry) Delivery {
	d := mailFrom(id, text, "$EEBUnchecked")
	d.Source.Retry, d.Original = retry, strings.NewReader("original")
	return d
}

func TestDeliverExactlyOnce(t *testing.T) {
	a := freshAccount(t)
	var delivered atomic.Int32
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			if err := a.Deliver(mailFrom("1", "mail", "$EEBValid")); err == nil {
				delivered.Add(1)
			} else if !errors.Is(err, ErrDelivered) {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if delivered.Load() != 1 {
		t.Errorf("delivered %d times", delivered.Load())
	}
	expectContent(t, a, InboxName, "mail[$EEBValid]")
	expectFiles(t, a.store, mailDir, 1)
	expectFiles(t, a.store, incomingDir, 0)

	succeed(t, deleteMails(must(a.Folder(InboxName)), 1))
	if err := a.Deliver(mailFrom("1", "mail")); !errors.Is(err, ErrDelivered) {
		t.Errorf("deleted mail came back: %v", err)
	}
	expectFiles(t, a.store, mailDir, 0)
	succeed(t, must(a.store.Account("other", nil)).Deliver(mailFrom("1", "another account's mail")))
}

func TestFailedDeliveryLeavesNothing(t *testing.T) {
	a := freshAccount(t)
	broken := errors.New("broken")
	halfway := io.MultiReader(strings.NewReader("half"), iotest.ErrReader(broken))
	verify := Source{ID: "1", Retry: RetryVerify}
	for _, c := range []struct {
		delivery Delivery
		want     error
	}{
		{Delivery{Source: verify, Message: halfway}, broken},
		{Delivery{Source: verify, Message: strings.NewReader("mail"), Original: halfway}, broken},
		{Delivery{Source: verify, Message: strings.NewReader("mail")}, ErrNoOriginal},
		{mailFrom("1", "mail", "two words"), ErrBadFlag},
	} {
		if err := a.Deliver(c.delivery); !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
	}
	if sources := must(a.Sources()); len(sources) > 0 {
		t.Errorf("recorded %v", sources)
	}
	expectFiles(t, a.store, mailDir, 0)
	expectFiles(t, a.store, incomingDir, 0)
}

func TestReplaceReachesEveryCopy(t *testing.T) {
	a := freshAccount(t)
	succeed(t, a.Deliver(pending("1", "old", RetryVerify)))
	succeed(t, a.Deliver(mailFrom("2", "other")))
	inbox, archive := must(a.Folder(InboxName)), must(a.Folder("Archive"))
	must(inbox.Copy([]uint32{1}, archive))
	must(archive.Move([]uint32{1}, must(a.Folder("Trash"))))
	succeed(t, inbox.ChangeFlags([]uint32{1}, adding(Seen+" erledigt")))

	succeed(t, a.Replace(mailFrom("1", "new", "$EEBValid")))
	expectContent(t, a, InboxName, `other[] new[$EEBValid \Seen erledigt]`)
	expectContent(t, a, "Trash", "new[$EEBValid]")
	expectContent(t, a, "Archive", "")
	if inbox.Snapshot().Find(1) != nil || inbox.Snapshot().Find(3) == nil {
		t.Error("the new mail must have a new UID")
	}
	expectFiles(t, a.store, mailDir, 2)
	if err := a.Replace(mailFrom("3", "new")); !errors.Is(err, ErrNoSource) {
		t.Errorf("unknown id: %v", err)
	}
}

func TestReplaceWithoutCopy(t *testing.T) {
	deleted := func(a *Account) error { return deleteMails(must(a.Folder(InboxName)), 1) }
	taken := func(a *Account) error { return a.TakeFromInbox([]uint32{1, 99}) }
	for name, c := range map[string]struct {
		retry  Retry
		remove func(*Account) error
		want   string
	}{
		"deleted":             {RetryVerify, deleted, ""},
		"deleted undecrypted": {RetryFetch, deleted, "new[]"},
		"taken by POP3":       {RetryVerify, taken, "new[]"},
	} {
		t.Run(name, func(t *testing.T) {
			a := freshAccount(t)
			succeed(t, a.Deliver(pending("1", "old", c.retry)))
			succeed(t, c.remove(a))
			succeed(t, a.Replace(mailFrom("1", "new")))
			expectContent(t, a, InboxName, c.want)
			if left := must(a.PendingSources()); len(left) > 0 {
				t.Errorf("still pending: %v", left)
			}

			succeed(t, deleteMails(must(a.Folder(InboxName)), 2))
			succeed(t, a.Replace(mailFrom("1", "newer")))
			expectContent(t, a, InboxName, "")
			expectFiles(t, a.store, mailDir, 0)
		})
	}
}

func TestSourceLifeCycle(t *testing.T) {
	a := freshAccount(t)
	d := pending("1", "mail", RetryVerify)
	d.Source.Digest[15], d.Source.Verdict, d.Source.CollectedAt = 7, "unchecked", time.Unix(1_800_000_000, 5)
	succeed(t, a.Deliver(d))
	succeed(t, a.Deliver(mailFrom("2", "other")))
	succeed(t, a.Relist(d.Source, "one"))
	want := d.Source
	want.ID, want.Key, want.OriginalKey = "one", 1, 2
	if got := must(a.PendingSources()); len(got) != 1 || got[0] != want {
		t.Errorf("pending %v, want %v", got, want)
	}
	if err := a.Relist(want, "2"); !errors.Is(err, ErrDelivered) {
		t.Errorf("rebind to a known id: %v", err)
	}

	succeed(t, a.Replace(Delivery{Source: want, Message: strings.NewReader("again")}))
	if got := readAll(a.OpenOriginal(want.OriginalKey)); got != "original" {
		t.Errorf("original %q", got)
	}
	succeed(t, a.Settle(want))
	if _, err := a.OpenOriginal(want.OriginalKey); !errors.Is(err, ErrNoMessage) {
		t.Errorf("original after Settle: %v", err)
	}

	succeed(t, a.Deliver(pending("3", "third", RetryVerify)))
	succeed(t, a.Retire(Retirement{Key: want.Key}, Retirement{Key: 3}, Retirement{Key: 99}))
	succeed(t, a.ForgetRetired(time.Now().Add(time.Hour)))
	if got := must(a.Sources()); len(got) != 1 || got[0].ID != "2" {
		t.Errorf("sources %v", got)
	}
	expectContent(t, a, InboxName, "other[] again[] third[$EEBUnchecked]")
	expectFiles(t, a.store, mailDir, 3)
}

func TestInboxForPOP3(t *testing.T) {
	a := freshAccount(t)
	succeed(t, a.Deliver(mailFrom("1", "mail")))
	inbox := must(a.Folder(InboxName))
	must(inbox.Copy([]uint32{1}, inbox))
	before := must(a.Inbox())
	if len(before) != 2 || before[0].UniqueID == before[1].UniqueID || len(before[0].UniqueID) > 70 || before[0].Size != int64(len("mail\r\n")) {
		t.Fatalf("inbox %v", before)
	}
	succeed(t, a.TakeFromInbox([]uint32{1}))
	if after := must(a.Inbox()); len(after) != 1 || after[0] != before[1] {
		t.Errorf("inbox %v, want the last of %v", after, before)
	}
	if got := readAll(a.OpenInbox(2)); got != "mail" {
		t.Errorf("read %q", got)
	}
	if _, err := a.OpenInbox(1); !errors.Is(err, ErrNoMessage) {
		t.Errorf("taken mail: %v", err)
	}
}
