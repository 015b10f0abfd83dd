package store

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func expectDamaged(t *testing.T, s *Store, want int) {
	t.Helper()
	if got := must(s.DamagedFiles()); got != want {
		t.Errorf("%d damaged files, want %d", got, want)
	}
}

func TestDamageIsSeenAtOnceInNewMail(t *testing.T) {
	s := openUnchecked(t, closedStore(t))
	reader := must(OpenReadOnly(s.dir))
	defer reader.Close()
	for content, want := range map[string]int{"mail": 0, "mall": 1, "ma": 1} {
		succeed(t, os.WriteFile(firstFile(s), []byte(content), privateFile))
		expectDamaged(t, reader, want)
	}
	succeed(t, os.Remove(firstFile(s)))
	expectDamaged(t, reader, 1)
}

func TestScrubFindsAlteredOldMail(t *testing.T) {
	s := openUnchecked(t, closedStore(t))
	succeed(t, must(s.FindAccount("praxis")).Deliver(mailFrom("2", strings.Repeat("x", quickReadLimit))))
	succeed(t, os.WriteFile(firstFile(s), []byte("mall"), privateFile))
	expectDamaged(t, s, 0)
	succeed(t, s.Scrub(t.Context()))
	expectDamaged(t, s, 1)
	succeed(t, os.WriteFile(firstFile(s), []byte("mail"), privateFile)) // put back from a backup
	expectDamaged(t, s, 0)
	succeed(t, s.Scrub(t.Context()))
	if marked := must(queryFiles(s.db, "WHERE damaged OR NOT read_at")); len(marked) > 0 {
		t.Errorf("still marked, or never read: %v", marked)
	}
}

func TestAForgottenNoteComesAgain(t *testing.T) {
	a := freshAccount(t)
	deliver := func(id string) error { return a.DeliverNote(id, strings.NewReader(id)) }
	succeed(t, errors.Join(deliver("one"), deliver("other"), a.store.ForgetNote("one"), a.store.ForgetNote("unknown"), deliver("one")))
	if err := deliver("other"); !errors.Is(err, ErrDelivered) {
		t.Errorf("the other note: %v", err)
	}
}
