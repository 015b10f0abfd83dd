package store

import (
	"database/sql"
	"errors"
	"fmt"
	"syscall"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// errCommitInDoubt marks a failed commit that may yet prove to be on disk after a restart.
var errCommitInDoubt = errors.New("commit")

// A change is a transaction that also tracks what it does to folders,
// so that their snapshots can follow once it is durable.
type change struct {
	*sql.Tx
	statements map[string]*sql.Stmt
	folders    map[int64]*folderChange
	garbage    bool
}

// transact runs fn in a durable transaction. Whatever touches messages or folders uses update.
func (s *Store) transact(fn func(*sql.Tx) error) error {
	return s.update(func(c *change) error { return fn(c.Tx) })
}

// update runs fn in a durable transaction and then shows the result to the open folders.
func (s *Store) update(fn func(*change) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, err := s.commit(fn)
	if err != nil {
		return err
	}
	for id, fc := range c.folders {
		if folder := s.folders[id]; folder != nil {
			folder.publish(fc)
		}
		if fc.deleted {
			delete(s.folders, id)
		}
	}
	if s.sweepDue || c.garbage {
		s.sweepDue = !s.sweep()
	}
	return nil
}

func (s *Store) commit(fn func(*change) error) (*change, error) {
	if s.writer == nil {
		return nil, ErrReadOnly
	}
	tx, err := s.writer.Begin()
	if err != nil {
		return nil, err
	}
	defer func() { _ = tx.Rollback() }() // no effect after a commit
	c := &change{Tx: tx, statements: map[string]*sql.Stmt{}, folders: map[int64]*folderChange{}}
	if err := fn(c); err != nil {
		return nil, err
	}
	switch err := tx.Commit(); sqliteCode(err) {
	case sqlite3.SQLITE_OK:
		return c, nil
	case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE: // the commit record was never whole
		return nil, err
	default:
		return nil, fmt.Errorf("%w: %w", errCommitInDoubt, err)
	}
}

// exec runs a statement and returns how many rows it changed.
func (c *change) exec(query string, args ...any) (int64, error) {
	statement, err := c.prepare(query)
	if err != nil {
		return 0, err
	}
	result, err := statement.Exec(args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// value runs a statement that yields one number.
func (c *change) value(query string, args ...any) (n int64, err error) {
	statement, err := c.prepare(query)
	if err != nil {
		return 0, err
	}
	err = statement.QueryRow(args...).Scan(&n)
	return n, err
}

// prepare compiles a statement once per transaction, which may run it for thousands of mails.
func (c *change) prepare(query string) (statement *sql.Stmt, err error) {
	if statement = c.statements[query]; statement == nil {
		statement, err = c.Prepare(query)
		c.statements[query] = statement
	}
	return statement, err
}

func (c *change) folder(id int64) *folderChange {
	if c.folders[id] == nil {
		c.folders[id] = &folderChange{changed: map[uint32]*Message{}}
	}
	return c.folders[id]
}

// IsDiskFull reports whether err says that there is no room for a mail or for the index.
func IsDiskFull(err error) bool {
	errno, ok := errors.AsType[syscall.Errno](err)
	return ok && meansDiskFull(errno) || sqliteCode(err) == sqlite3.SQLITE_FULL
}

func sqliteCode(err error) int {
	if sqlErr, ok := errors.AsType[*sqlite.Error](err); ok {
		return sqlErr.Code()
	} else if err != nil {
		return sqlite3.SQLITE_ERROR
	}
	return sqlite3.SQLITE_OK
}
