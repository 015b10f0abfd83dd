package store

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// upgraded opens the recorded format-1 store after adding to it what the recording lacks.
func upgraded(t *testing.T, statements string) *Store {
	t.Helper()
	dir := format1Store(t)
	index := openIndex(filepath.Join(dir, indexFile), changeSettings, 1)
	must(index.Exec(statements))
	succeed(t, index.Close())
	return openChecked(t, dir)
}

func TestFormat1IsUnpacked(t *testing.T) {
	const digest = `CAST('content.........name............' AS BLOB)`
	s := upgraded(t, `INSERT INTO sources (account, upstream_id, digest, collected_at, retry, verdict) VALUES
		(1, 'retired' || char(10) || '1700000000000000007' || char(10) || 'x' || char(9) || '2', `+digest+`, 5, 0, 'valid'),
		(1, 'x' || char(9) || '2', `+digest+`, 6, 2, ''),
		(1, 'note:of KIM', `+digest+`, 7, 0, ''),
		(1, 'note:card', zeroblob(32), 8, 0, '')`)
	a := must(s.Accounts())[0]
	content, name := Digest([]byte("content.........")), Digest([]byte("name............"))
	sources := must(a.Sources())
	for i, want := range []Source{
		{ID: "x\t2", CollectedAt: time.Unix(0, 5), Verdict: "valid", RetiredAt: time.Unix(1_700_000_000, 7)},
		{ID: "x\t2", CollectedAt: time.Unix(0, 6), Retry: RetryFetch, Undecrypted: true},
		{ID: "note:of KIM", CollectedAt: time.Unix(0, 7)},
	} {
		got := sources[len(sources)-3+i]
		if want.Key, want.Digest, want.NameDigest = got.Key, content, name; got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if err := a.DeliverNote("card", strings.NewReader("note")); !errors.Is(err, ErrDelivered) {
		t.Errorf("an old note again: %v", err)
	}
	if p := must(a.Password()); p.Hash == "" || p.User != "" || p.ConfirmedAt.IsZero() {
		t.Errorf("password %+v", p)
	}
}

func TestFormat1MailKeepsItsSource(t *testing.T) {
	a := must(upgraded(t, "SELECT 1").Accounts())[0]
	sources := must(a.Sources())
	for _, source := range sources {
		succeed(t, a.Replace(Delivery{Source: source, Message: strings.NewReader("replaced")}))
	}
	if got := strings.Count(content(a, InboxName), "replaced"); got != 3 {
		t.Errorf("%d of 3 mails were replaced", got)
	}
}

func TestFormat1MailboxWithoutServerKeepsItsMail(t *testing.T) {
	s := upgraded(t, "UPDATE accounts SET key = 'praxis@kim.test#?*'")
	if _, err := s.FindAccount("praxis@kim.test#*"); err != nil {
		t.Error(err)
	}
}

func TestOriginalsOfOtherAccountsAreOutOfReach(t *testing.T) {
	a := freshAccount(t)
	succeed(t, a.Deliver(pending("1", "mail", RetryVerify)))
	key, other := must(a.Sources())[0].OriginalKey, must(a.store.Account("other", nil))
	if _, err := other.OpenOriginal(key); !errors.Is(err, ErrNoMessage) {
		t.Errorf("another account opens it: %v", err)
	}
	if got := readAll(a.OpenOriginal(key)); got != "original" {
		t.Errorf("got %q", got)
	}
}
