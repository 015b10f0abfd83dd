package store

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// together makes the changes share one transaction, in this order, and returns their errors.
func together(s *Store, changes ...func(*change) error) []error {
	errs := make([]error, len(changes))
	waiting := func() int {
		s.queue.mu.Lock()
		defer s.queue.mu.Unlock()
		return len(s.queue.waiting)
	}
	var running sync.WaitGroup
	s.mu.Lock()
	for i, fn := range changes {
		running.Go(func() {
			defer func() {
				if recover() != nil {
					errs[i] = errAbandoned
				}
			}()
			errs[i] = s.update(fn)
		})
		for waiting() <= i {
			runtime.Gosched()
		}
	}
	s.mu.Unlock()
	running.Wait()
	return errs
}

// flagging returns a change that flags one mail of the inbox, and then ends as last does.
func flagging(a *Account, uid uint32, last func(*change) error) func(*change) error {
	return func(c *change) error {
		if err := c.each(a.inbox, []uint32{uid}, func(p placement) error { return c.setFlags(p, Seen) }); err != nil {
			return err
		}
		return last(c)
	}
}

func TestChangesThatShareATransaction(t *testing.T) {
	fine := func(*change) error { return nil }
	refused := func(*change) error { return ErrDelivered }
	overflowing := func(c *change) error {
		must(c.Exec("PRAGMA max_page_count = 1"))
		_, err := c.Exec("INSERT INTO garbage VALUES (hex(zeroblob(1000000)))")
		return errors.Join(ErrNoFolder, err)
	}
	for name, test := range map[string]struct {
		last      func(*change) error
		want      string
		wantError func(i int, err error) bool
	}{
		"a refusal undoes only its own work": {fine, `0[\Seen] 1[] 2[\Seen]`, func(i int, err error) bool {
			return i == 1 && errors.Is(err, ErrDelivered) || i != 1 && err == nil
		}},
		"a full disk fails all": {overflowing, "0[] 1[] 2[]", func(_ int, err error) bool {
			return IsDiskFull(err) && !errors.Is(err, ErrDelivered) && !errors.Is(err, ErrNoFolder)
		}},
		"a panic fails all": {func(*change) error { panic("bug") }, "0[] 1[] 2[]", func(_ int, err error) bool {
			return errors.Is(err, errAbandoned)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			a := freshAccount(t)
			for i := range 3 {
				succeed(t, a.Deliver(mailFrom(fmt.Sprint(i), fmt.Sprint(i))))
			}
			inbox := must(a.Folder(InboxName))
			for i, err := range together(a.store, flagging(a, 1, fine), flagging(a, 2, refused), flagging(a, 3, test.last)) {
				if !test.wantError(i, err) {
					t.Errorf("change %d: got %v", i, err)
				}
			}
			expectContent(t, a, InboxName, test.want)
			same := func(a, b *Message) bool { return *a == *b }
			if !slices.EqualFunc(inbox.Snapshot().Messages, must(listMessages(a.store.db, a.inbox)), same) {
				t.Error("the index differs from the open folder")
			}
			succeed(t, inbox.ChangeFlags([]uint32{2}, func(Flags) Flags { return Flagged }))
		})
	}
}

// Ending the transaction from within makes the commit fail, and decides what is on disk.
func TestACommitInDoubtIsSettledAtTheNextStart(t *testing.T) {
	for outcome, want := range map[string]string{"COMMIT": "mail[] in doubt[]", "ROLLBACK": "mail[]"} {
		s := openUnchecked(t, closedStore(t))
		a, files := must(s.FindAccount("praxis")), batch{store: s}
		written := must(files.add(strings.NewReader("in doubt")))
		err := files.commit(func(c *change) error {
			must(c.insert(a.inbox, newMessage(written.file, "", time.Now()), noSource))
			files.files[0].id = 1 // one that is in use, so that nothing more is written
			_, err := c.Exec(outcome)
			return err
		})
		if !errors.Is(err, errCommitInDoubt) || lacksRoom(err) {
			t.Fatalf("%s: got %v", outcome, err)
		}
		expectFiles(t, s, mailDir, 2)
		expectFiles(t, s, incomingDir, 1)
		succeed(t, s.Close())

		s = openChecked(t, s.dir)
		expectContent(t, must(s.FindAccount("praxis")), InboxName, want)
		expectFiles(t, s, mailDir, strings.Count(want, "["))
		expectFiles(t, s, incomingDir, 0)
	}
}
