package store

import (
	"sync"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store/layout"
)

// Any start may be that of a snapshot which was put back, while clients know UIDs that were given
// after it was taken. So each folder has a reach, which grows by one with each tick and is never
// below a UID that was given. A folder's first UID in a run skips to the reach; the next ones
// follow without gaps, and so build up a credit for the day when thousands of mails are moved.
const (
	// uidTick makes 31 bits last 34 years, and 32 bits twice that.
	uidTick = 500 * time.Millisecond
	// maxTicks is what a clock that is far ahead can cost.
	maxTicks = int64(2 * 365 * 24 * time.Hour / uidTick)
	// maxReach leaves 294 million UIDs for mail, whatever the clock has done.
	maxReach = 4_000_000_000
	// firstTick is 2026-01-01. A clock before it has lost its battery, and is not counted from.
	firstTick = 1_767_225_600 * int64(time.Second/uidTick)

	// copyLeap covers mail that came faster than the ticks, where the store is seen to be a copy.
	// It is small, because for as many ticks it is the original that would give UIDs again.
	copyLeap = 1000
	// clockJump tells a machine that was resumed, or a clock that was set, from drift.
	clockJump = 10 * time.Second
)

// wallClock is replaced by tests.
var wallClock = func() time.Time { return time.Now().Round(0) }

func tickOf(t time.Time) int64 { return t.UnixMilli() / uidTick.Milliseconds() }

// A run is a time in which the store has surely not been put back. A snapshot that includes
// a machine's memory does not start the proxy anew, but makes its clock jump.
type run struct {
	mu      sync.Mutex
	began   time.Time // by the wall clock
	counted time.Time // the same moment by the monotonic clock
}

// current returns when the present run began, and the time.
func (r *run) current() (began, now time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now = wallClock()
	if r.began.IsZero() || (now.Sub(r.began)-time.Since(r.counted)).Abs() > clockJump {
		r.began, r.counted = now, time.Now()
	}
	return r.began, now
}

// uidCounter is what a folder's row says about its UIDs.
type uidCounter struct{ next, reach, tick, run int64 }

// advance brings the counter to the present, before UIDs are given.
func (u uidCounter) advance(began, now time.Time) uidCounter {
	u.reach = max(u.reach, u.next)
	var credit int64
	if tick := tickOf(now); tick >= firstTick {
		passed := min(max(tick-max(u.tick, firstTick), 0), maxTicks)
		u.reach, u.tick, credit = min(u.reach+passed, maxReach), tick, min(tick-tickOf(began), passed)
	}
	if u.run != began.UnixNano() {
		u.next, u.run = max(u.next, u.reach-max(credit, 0)), began.UnixNano()
	}
	return u
}

// nextUID gives out a folder's next UID.
func (c *change) nextUID(folder int64) (int64, error) {
	if len(c.folder(folder).added) == 0 {
		if err := c.advanceUIDs(folder); err != nil {
			return 0, whenMissing(err, ErrNoFolder)
		}
	}
	return c.value("UPDATE folders SET uid_next = uid_next + 1 WHERE id = ? RETURNING uid_next - 1", folder)
}

func (c *change) advanceUIDs(folder int64) error {
	find, err := c.prepare("SELECT uid_next, uid_reach, uid_tick, uid_run FROM folders WHERE id = ?")
	if err != nil {
		return err
	}
	var old uidCounter
	if err := find.QueryRow(folder).Scan(&old.next, &old.reach, &old.tick, &old.run); err != nil {
		return err
	}
	if u := old.advance(c.run.current()); u != old {
		_, err = c.exec("UPDATE folders SET uid_next = ?, uid_reach = ?, uid_tick = ?, uid_run = ? WHERE id = ?", u.next, u.reach, u.tick, u.run, folder)
	}
	return err
}

// leapIfCopied adds copyLeap to each folder's reach if the lock file is not the one of the last start.
func (s *Store) leapIfCopied() error {
	lock, err := disk.Open(s.path(layout.WriterLock))
	if err != nil {
		return err
	}
	defer lock.Close()
	stamp, err := disk.Stamp(lock)
	if err != nil {
		return err
	}
	var known int64
	if err := s.db.QueryRow("SELECT lock_stamp FROM upkeep").Scan(&known); err != nil || known == stamp {
		return err
	}
	return s.updateWithReserve(func(c *change) error {
		_, err := c.Exec("UPDATE folders SET uid_reach = max(uid_reach, uid_next) + ?1 WHERE ?2 != 0", copyLeap, known)
		if err == nil {
			_, err = c.Exec("UPDATE upkeep SET lock_stamp = ?", stamp)
		}
		return err
	})
}
