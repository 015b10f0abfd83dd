package store

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"time"
)

// Clauses for queryFiles.
const (
	filesOfSource  = `WHERE id IN (SELECT original FROM sources WHERE id = ?1 UNION SELECT file FROM messages WHERE source = ?1)`
	filesOfAccount = `WHERE id IN (SELECT original FROM sources WHERE account = ?1
		UNION SELECT m.file FROM sources s JOIN messages m ON m.source = s.id WHERE s.account = ?1)`
)

// ReadBack reads all that the store holds of a source. If a file is not what was
// written, it marks that as damaged and returns ErrDamaged.
func (a *Account) ReadBack(source Source) error {
	return a.store.readBackAll(filesOfSource, source.Key)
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

// FindDamage marks the files of collected mail that are gone or altered, and
// returns how many it has newly found. It reads only those that look suspect:
// by their size, or because they were written to since the given time.
func (a *Account) FindDamage(ctx context.Context, since time.Time) (found int, err error) {
	files, err := queryFiles(a.store.db, filesOfAccount, a.id)
	for _, f := range files {
		if ctx.Err() != nil {
			break
		}
		info, statErr := os.Stat(a.store.mailPath(f.name))
		if statErr == nil && info.Size() == f.size && info.ModTime().Before(since) && !f.damaged {
			continue
		}
		if readErr := a.store.readBack(f); !errors.Is(readErr, ErrDamaged) {
			err = errors.Join(err, readErr)
		} else if !f.damaged {
			found++
		}
	}
	return found, err
}

// readBack checks a file and keeps its mark up to date. One that cannot be read
// just now, as while a virus scanner holds it, is not marked.
func (s *Store) readBack(f hashedFile) error {
	err := s.checkFile(f)
	damaged := errors.Is(err, ErrDamaged)
	switch {
	case errors.Is(err, ErrNoMessage): // deleted meanwhile
		return nil
	case damaged == f.damaged, err != nil && !damaged:
		return err
	}
	return errors.Join(err, s.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec("UPDATE files SET damaged = ? WHERE id = ?", damaged, f.id)
		return err
	}))
}
