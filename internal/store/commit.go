package store

import (
	"database/sql"
	"errors"
	"fmt"
	"sync"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

var (
	// errCommitInDoubt marks a failed commit that may yet prove to be on disk after a restart.
	errCommitInDoubt = errors.New("commit")
	errAbandoned     = errors.New("another change in the same transaction panicked")
)

// changeQueue gathers the changes that arrive while one is being written.
// They share the next transaction, and so wait for the disk only once.
type changeQueue struct {
	writing chan struct{} // holds a value while a goroutine writes for all

	mu      sync.Mutex
	waiting []*queuedChange
}

type queuedChange struct {
	change
	fn   func(*change) error
	err  error
	done chan struct{}
}

func (q *changeQueue) add(fn func(*change) error) *queuedChange {
	q.mu.Lock()
	defer q.mu.Unlock()
	queued := &queuedChange{fn: fn, done: make(chan struct{})}
	q.waiting = append(q.waiting, queued)
	return queued
}

func (q *changeQueue) takeAll() (group []*queuedChange) {
	q.mu.Lock()
	defer q.mu.Unlock()
	group, q.waiting = q.waiting, nil
	return group
}

// transact runs fn in a durable transaction. Whatever touches messages or folders uses update.
func (s *Store) transact(fn func(*sql.Tx) error) error {
	return s.update(func(c *change) error { return fn(c.Tx) })
}

// update runs fn once, perhaps on another goroutine, makes all or none of its work durable,
// and then shows the result to the open folders.
func (s *Store) update(fn func(*change) error) error {
	if s.writer == nil {
		return ErrReadOnly
	}
	own := s.queue.add(fn)
	select {
	case <-own.done:
	case s.queue.writing <- struct{}{}:
		s.writeWaiting()
	}
	if own.err == nil && len(own.garbage) > 0 {
		s.removeFiles(own.garbage)
	}
	return s.noteIndexDamage(own.err)
}

// writeWaiting completes all waiting changes, and then lets another goroutine write.
func (s *Store) writeWaiting() {
	defer func() { <-s.queue.writing }()
	s.mu.Lock()
	defer s.mu.Unlock()
	group, failure := s.queue.takeAll(), errAbandoned
	if len(group) == 0 {
		return
	}
	defer func() {
		for _, c := range group {
			if failure != nil { // Even a change's own error may rest on work that is now undone.
				c.err = failure
			} else if c.err == nil {
				s.publish(&c.change)
			}
			close(c.done)
		}
	}()
	failure = s.commit(group)
	s.statements.compileWanted(s.writer)
}

// commit runs a group of changes in one transaction. Its error is that of them all.
func (s *Store) commit(group []*queuedChange) error {
	tx, err := s.writer.Begin()
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // no effect after a commit
	for _, c := range group {
		c.change = change{Tx: tx, run: &s.run, compiled: s.statements, statements: map[string]*sql.Stmt{}, folders: map[int64]*folderChange{}}
		if len(group) == 1 {
			err = c.fn(&c.change)
		} else {
			err = c.runAmongOthers()
		}
		if err != nil {
			return err
		}
	}
	switch err := tx.Commit(); sqliteCode(err) {
	case sqlite3.SQLITE_OK, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE: // after these two the commit record is not whole
		return err
	default:
		return fmt.Errorf("%w: %w", errCommitInDoubt, err)
	}
}

// runAmongOthers undoes only this change if it fails. The error says that the transaction is lost,
// as SQLite may decide on a full disk.
func (c *queuedChange) runAmongOthers() error {
	if _, err := c.exec("SAVEPOINT change"); err != nil {
		return err
	}
	if c.err = c.fn(&c.change); c.err != nil {
		if _, err := c.exec("ROLLBACK TO change"); err != nil {
			return lostTransaction(c.err, err)
		}
	}
	_, err := c.exec("RELEASE change")
	return err
}

// lostTransaction passes on the index's own failure, but no error that means something to one caller only.
func lostTransaction(cause, err error) error {
	if indexErr, ok := errors.AsType[*sqlite.Error](cause); ok {
		return indexErr
	}
	return err
}

func (s *Store) publish(c *change) {
	s.foldersMu.Lock()
	defer s.foldersMu.Unlock()
	for id, fc := range c.folders {
		if folder := s.folders[id]; folder != nil {
			folder.publish(fc)
		}
		if fc.deleted {
			delete(s.folders, id)
		}
	}
}
