package store

import (
	"os"
	"time"

	"eeb-proxy/internal/base/disk"

	"github.com/gofrs/flock"

	"eeb-proxy/internal/store/layout"
)

// tidyDelay lets many deletions share the writes that follow them.
const tidyDelay = 5 * time.Second

// removeFiles removes the files that a change has let go of. The rest of the work can wait.
func (s *Store) removeFiles(names []string) {
	s.tidyMu.Lock()
	defer s.tidyMu.Unlock()
	s.removeGarbage(names)
	s.tidySoon()
}

// tidySoon needs tidyMu.
func (s *Store) tidySoon() {
	if !s.tidyDue {
		s.tidyDue = true
		time.AfterFunc(tidyDelay, s.tidy)
	}
}

// tidy removes all that is left of deleted mail, and fills the reserve. A running backup,
// or on Windows a program that holds a file, makes it try again later.
func (s *Store) tidy() {
	s.tidyMu.Lock()
	defer s.tidyMu.Unlock()
	if s.tidyDue = false; s.closed {
		return
	}
	if swept, wiped := s.sweep(), s.wipeLog(); !swept || !wiped {
		s.tidySoon()
	}
	_ = s.admitMail() // On a full disk the log's room came from the reserve, and goes back to it.
}

// removeGarbage returns the names of the files that are gone.
func (s *Store) removeGarbage(names []string) (removed []string) {
	readers := flock.New(s.path(layout.ReadersLock), flock.SetPermissions(privateFile))
	if locked, err := readers.TryLock(); err != nil || !locked {
		return nil
	}
	defer readers.Close()
	for _, name := range names {
		if isGone(os.Remove(s.mailPath(name))) { // no waiting for a virus scanner: all deletions would wait too
			removed = append(removed, name)
		}
	}
	return removed
}

// sweep removes the files that the index lists as garbage, and reports whether all are gone.
func (s *Store) sweep() bool {
	names, err := queryAll(s.db, scanValue[string], "SELECT name FROM garbage")
	if err != nil || len(names) == 0 {
		return err == nil
	}
	// Files go first: on a full disk that makes the room which the index needs.
	removed := s.removeGarbage(names)
	if len(removed) == 0 || disk.SyncDir(s.path(mailDir)) != nil {
		return false
	}
	err = s.update(func(c *change) error {
		for _, name := range removed {
			if _, err := c.exec("DELETE FROM garbage WHERE name = ?", name); err != nil {
				return err
			}
		}
		return nil
	})
	return err == nil && len(removed) == len(names)
}

// wipeLog empties SQLite's write-ahead log, and reports whether it could. Until then the log and
// the index still hold the old pages, with the subjects and names that were cached of deleted mail.
func (s *Store) wipeLog() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	// All changes wait meanwhile, so this must not wait for a backup to finish reading.
	if _, err := s.writer.Exec("PRAGMA busy_timeout = 50"); err != nil {
		return false
	}
	var busy bool
	err := s.writer.QueryRow("PRAGMA wal_checkpoint(TRUNCATE)").Scan(&busy, new(int), new(int))
	_, _ = s.writer.Exec("PRAGMA " + patience) // sets a number, which cannot fail where it just worked
	return err == nil && !busy
}
