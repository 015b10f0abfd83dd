package store

import (
	"errors"
	"fmt"

	sqlite3 "modernc.org/sqlite/lib"
)

// ErrIndexDamaged means that the index cannot be trusted until it is repaired.
var ErrIndexDamaged = errors.New("the index is damaged: stop the proxy, and run `eeb-proxy store repair --yes`")

// IsIndexDamage reports whether err says that the index is damaged or gone.
func IsIndexDamage(err error) bool {
	code := sqliteCode(err) & 0xff
	return code == sqlite3.SQLITE_CORRUPT || code == sqlite3.SQLITE_NOTADB || errors.Is(err, ErrIndexDamaged) || errors.Is(err, ErrIndexMissing)
}

// CheckIndex reads the whole index, but no mail. IsIndexDamage tells what its error means.
func (s *Store) CheckIndex() error {
	var result string
	err := s.onDisk.QueryRow("PRAGMA integrity_check(1)").Scan(&result)
	if err == nil && result != "ok" || IsIndexDamage(err) {
		err = ErrIndexDamaged
	}
	return s.noteIndexDamage(err)
}

// IndexDamaged reports whether this Store has met damage in its index. It reads nothing.
func (s *Store) IndexDamaged() bool { return s.indexDamaged.Load() }

// noteIndexDamage passes an error on, with the remedy if it is damage of the index.
func (s *Store) noteIndexDamage(err error) error {
	if !IsIndexDamage(err) {
		return err
	}
	s.indexDamaged.Store(true)
	if errors.Is(err, ErrIndexDamaged) || errors.Is(err, ErrIndexMissing) {
		return err
	}
	return fmt.Errorf("%w (%w)", ErrIndexDamaged, err)
}

// DamagedFiles counts the mail files that were missing, unreadable or altered when they were last read.
func (s *Store) DamagedFiles() (count int, err error) {
	err = s.db.QueryRow("SELECT count(*) FROM files WHERE damaged").Scan(&count)
	return count, s.noteIndexDamage(err)
}

// DamagedSources returns the keys of the sources whose mail or original is marked as damaged.
// Its cost grows with the number of marks, and not with the store.
func (a *Account) DamagedSources() ([]int64, error) {
	return queryAll(a.store.db, scanValue[int64], `
		SELECT s.id FROM files f CROSS JOIN messages m ON m.file = f.id CROSS JOIN sources s ON s.id = m.source WHERE f.damaged AND s.account = ?1
		UNION SELECT s.id FROM files f CROSS JOIN sources s ON s.original = f.id WHERE f.damaged AND +s.account = ?1`, a.id)
}

// ReadBack reads all that the store holds of a source. If a file is not what was
// written, it marks that as damaged and returns ErrDamaged.
func (a *Account) ReadBack(source Source) error {
	return a.store.readBackAll("WHERE id IN (SELECT original FROM sources WHERE id = ?1 UNION SELECT file FROM messages WHERE source = ?1)", source.Key)
}

// ReadBackOriginal is ReadBack for the original alone.
func (a *Account) ReadBackOriginal(source Source) error {
	return a.store.readBackAll("WHERE id = ?", source.OriginalKey)
}

func (s *Store) readBackAll(where string, key int64) error {
	files, err := queryFiles(s.db, where, key)
	for _, f := range files {
		err = errors.Join(err, s.readBack(f))
	}
	return err
}

// readBack checks a file and keeps its mark up to date. Only a read that succeeds clears one.
func (s *Store) readBack(f hashedFile) error {
	in, err := s.openFile(f.file, afresh)
	switch {
	case errors.Is(err, ErrNoMessage): // deleted meanwhile
		return nil
	case err != nil:
		return err
	case f.damaged:
		err = s.mark(f.file, false)
	}
	return errors.Join(err, in.Close())
}

func (s *Store) mark(f file, damaged bool) error {
	var marked bool
	if err := s.db.QueryRow("SELECT damaged FROM files WHERE id = ?", f.id).Scan(&marked); err != nil || marked == damaged {
		return whenMissing(err, nil)
	}
	return s.update(func(c *change) error {
		_, err := c.exec("UPDATE files SET damaged = ? WHERE id = ?", damaged, f.id)
		return err
	})
}
