package store

import (
	"context"
	"errors"
	"time"
)

// How many bytes one call reads, so that its time does not grow with the store.
const (
	quickReadLimit = 32 << 20
	scrubReadLimit = 1 << 30
)

// DamagedFiles counts the mail files that are missing, unreadable or altered. It is quicker than Check:
// it looks at the size of each file, but reads only the newest, and those that Scrub has found altered.
func (s *Store) DamagedFiles() (int, error) {
	files, err := queryFiles(s.db, "ORDER BY damaged DESC, id DESC")
	count, unread := 0, int64(quickReadLimit)
	for _, f := range files {
		check := s.checkSize
		if f.damaged || f.size <= unread {
			check, unread = s.checkFile, unread-f.size
		}
		if err := check(f); err != nil && !errors.Is(err, ErrNoMessage) {
			count++
		}
	}
	return count, err
}

func (s *Store) checkSize(f hashedFile) error {
	in, err := s.openFile(f.file)
	if err != nil {
		return err
	}
	return in.Close()
}

// Scrub reads the files that have gone unread longest, and records which of them are damaged.
// Called regularly, it comes round to every file.
func (s *Store) Scrub(ctx context.Context) error {
	files, err := queryFiles(s.db, "ORDER BY damaged DESC, read_at, id")
	if err != nil {
		return err
	}
	damaged, unread := map[int64]bool{}, int64(scrubReadLimit)
	for _, f := range files {
		if unread <= 0 || ctx.Err() != nil {
			break
		}
		damaged[f.id] = errors.Is(s.checkFile(f), ErrDamaged)
		if !f.damaged {
			unread -= f.size
		}
	}
	now := time.Now().Unix()
	return s.update(func(c *change) error {
		for id, bad := range damaged {
			if _, err := c.exec("UPDATE files SET read_at = ?, damaged = ? WHERE id = ?", now, bad, id); err != nil {
				return err
			}
		}
		return nil
	})
}
