package store

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"
)

var newYear = time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)

// shiftClock lets the wall clock run from newYear plus what the result points to.
func shiftClock(t *testing.T) *time.Duration {
	real, began, shift := wallClock, time.Now(), new(time.Duration)
	t.Cleanup(func() { wallClock = real })
	wallClock = func() time.Time { return newYear.Add(time.Since(began) + *shift) }
	return shift
}

func appendToInbox(s *Store) uint32 {
	return appendText(must(must(s.Account("praxis", nil)).Folder(InboxName)), "mail", "")
}

func TestACopyThatIsPutBackAtOnceGivesNoUIDAgain(t *testing.T) {
	dir := closedStore(t)
	snapshot := filepath.Join(t.TempDir(), "data")
	succeed(t, os.CopyFS(snapshot, os.DirFS(dir)))
	s := openChecked(t, dir)
	first := appendToInbox(s)
	inbox := must(must(s.FindAccount("praxis")).Folder(InboxName))
	uids := make([]uint32, 300)
	for i := range uids {
		uids[i] = first
	}
	last := must(inbox.Copy(uids, inbox))[299]
	if next := appendToInbox(openChecked(t, snapshot)); last != first+300 || next <= last {
		t.Errorf("the store gave %d to %d, and its copy %d", first, last, next)
	}
}

func TestUIDsSkipWhenTheClockJumps(t *testing.T) {
	shift := shiftClock(t)
	s := openChecked(t, t.TempDir())
	first, second := appendToInbox(s), appendToInbox(s)
	*shift = time.Hour // as when a machine is resumed
	if third, fourth := appendToInbox(s), appendToInbox(s); first != 1 || second != 2 || third < 7200 || fourth != third+1 {
		t.Errorf("UIDs %d, %d, %d, %d", first, second, third, fourth)
	}
}

// A history is runs of the proxy, some of which begin with any earlier state of the folder.
func TestNoHistoryOfSnapshotsGivesAUIDTwice(t *testing.T) {
	for seed := range uint64(200) {
		random, now := rand.New(rand.NewPCG(seed, 0)), newYear
		u := uidCounter{next: 1, tick: tickOf(now)}
		snapshots, highest := []uidCounter{u}, int64(0)
		pass := func() time.Duration {
			d := time.Second << random.IntN(20)
			now = now.Add(d)
			return d
		}
		for range 20 {
			if pass(); random.IntN(2) == 0 {
				u = snapshots[random.IntN(len(snapshots))]
			}
			for began, i := now, random.IntN(4); i > 0; i-- {
				mails := 1 + random.Int64N(int64(pass()/uidTick)-1) // as many as the time allows
				if u = u.advance(began, now); u.next <= highest {
					t.Fatalf("seed %d: UID %d after %d", seed, u.next, highest)
				}
				u.next += mails
				snapshots, highest = append(snapshots, u), u.next-1
			}
		}
	}
}

func TestUIDsLastWhateverTheClockDoes(t *testing.T) {
	year := func(year int) time.Time { return time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC) }
	for name, test := range map[string]struct {
		wrong func(day int) time.Time // the clock at a start before the right one
		limit int64
	}{
		"right":              {func(int) time.Time { return time.Time{} }, math.MaxInt32},
		"dead battery":       {func(int) time.Time { return year(2009) }, math.MaxInt32},
		"far ahead once":     {func(day int) time.Time { return map[int]time.Time{9: year(2199)}[day] }, math.MaxInt32},
		"far ahead each day": {func(int) time.Time { return year(2199) }, maxReach + 10_000_000},
	} {
		u := uidCounter{next: 1, tick: tickOf(newYear)}
		for day := range 30 * 365 {
			for _, now := range []time.Time{test.wrong(day), newYear.AddDate(0, 0, day)} {
				if before := u.next; !now.IsZero() {
					if u = u.advance(now, now); u.next < before {
						t.Fatalf("%s: UID %d after %d", name, u.next, before)
					}
					u.next += 200
				}
			}
		}
		if u.next > test.limit {
			t.Errorf("%s: after 30 years the next UID is %d", name, u.next)
		}
	}
}
