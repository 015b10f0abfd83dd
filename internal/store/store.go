// Package store keeps mail durably: an index in SQLite and one immutable file per mail.
// Package layout names what lies in its directory.
//
// A file and its directory entry reach the disk before the index gives the mail a UID, and a
// file is removed only after the index has let go of it. So a crash leaves spare files at worst.
// Errors never hold message data or a folder's name.
package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/gofrs/flock"

	"eeb-proxy/internal/store/layout"
)

const (
	indexFile   = layout.Index
	mailDir     = layout.Mail
	incomingDir = layout.Incoming
	privateFile = layout.PrivateFile
)

// Reasons why a store does not open, or does not take a change.
var (
	ErrLocked           = layout.ErrLocked
	ErrNewerFormat      = errors.New("the store was written by a newer version of eeb-proxy: install that again, or restore a backup from before the upgrade")
	ErrOlderFormat      = errors.New("the store has an older format: start the proxy once to upgrade it")
	ErrNoStore          = errors.New("there is no store in this directory: check data_dir; the proxy makes the store at its first start")
	ErrIndexMissing     = errors.New("the store holds mail but its index is missing or empty: restore a backup, or run `eeb-proxy store repair --yes`")
	ErrUnfinished       = errors.New("a restore or repair was broken off: start the proxy, which finishes it")
	ErrIncompleteBackup = errors.New("this directory is a backup that was never finished: restore another one")
	ErrSeveralBackups   = errors.New("this directory holds dated backups: use one of the folders in it")
	ErrReadOnly         = errors.New("the store is open for reading only")
)

// Store is an open mail store. It is safe for concurrent use.
type Store struct {
	dir    string
	db     *sql.DB // for reading
	onDisk *sql.DB // the same as db, unless that is an upgraded copy in memory
	writer *sql.DB // nil if read-only; use transact or update
	lock   *flock.Flock
	held   io.Closer // keeps the files that a copy in memory names

	queue      changeQueue
	mu         sync.Mutex // orders all changes, and guards statements
	statements compiledStatements

	journalChanges broadcast

	foldersMu sync.Mutex
	folders   map[int64]*Folder // the open ones

	tidyMu          sync.Mutex // is taken before mu
	tidyDue, closed bool

	mayClaim     func(key string) bool
	run          run
	scrubber     scrubber
	checked      checkedFiles
	indexDamaged atomic.Bool

	reserveMu    sync.Mutex
	reserveWhole bool // else the next new mail has to fill the reserve first
}

// Open opens the store in dir for one writing process, and creates it if there is none.
func Open(dir string) (*Store, error) { return open(dir, (*Store).openForWriting) }

// OpenReadOnly opens an existing store, also while another process writes to it.
// One of an older format reads as if it had been upgraded.
func OpenReadOnly(dir string) (*Store, error) { return open(dir, (*Store).openForReading) }

// InUse reports whether a process has the store open for writing. It creates no file.
func InUse(dir string) bool {
	lock := flock.New(filepath.Join(dir, layout.WriterLock), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	return err == nil && !free
}

func open(dir string, how func(*Store) error) (*Store, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{dir: dir, folders: map[int64]*Folder{}, statements: compiledStatements{}}
	s.queue.writing = make(chan struct{}, 1)
	if err = s.checkComplete(); err == nil {
		err = how(s)
	}
	if err != nil {
		return nil, fmt.Errorf("open store %s: %w", dir, errors.Join(s.noteIndexDamage(err), s.Close()))
	}
	return s, nil
}

// checkComplete rejects an unfinished backup and mail without an index, before anything is written.
func (s *Store) checkComplete() error {
	if layout.Unfinished(s.dir) {
		return nil // which a writer mends, and a reader refuses
	}
	if layout.Exists(s.path(layout.PartialIndex)) {
		return ErrIncompleteBackup
	}
	if info, err := os.Stat(s.path(indexFile)); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		if len(layout.DatedBackups(s.dir)) > 0 {
			return ErrSeveralBackups
		}
		return s.refuseMailWithoutIndex()
	}
	return nil
}

func (s *Store) openForWriting() (err error) {
	if s.lock, err = layout.Lock(s.dir); err != nil {
		return err
	}
	if err := layout.FinishReplacement(s.dir); err != nil {
		return err
	}
	if err := layout.Create(s.dir, indexFile); err != nil {
		return err
	}
	s.writer = openIndex(s.path(indexFile), writerSettings, 1)
	if err := s.migrate(s.writer); err != nil {
		return err
	}
	s.onDisk = openIndex(s.path(indexFile), readerSettings, maxReaders)
	s.db = s.onDisk
	if err := s.renewRestoredFolders(); err != nil {
		return err
	}
	s.run.current()
	if err := s.leapIfCopied(); err != nil && !IsDiskFull(err) {
		return err
	}
	return s.cleanUp()
}

func (s *Store) openForReading() error {
	if layout.Unfinished(s.dir) {
		return ErrUnfinished
	}
	if _, err := os.Stat(s.path(indexFile)); errors.Is(err, fs.ErrNotExist) {
		return ErrNoStore
	} else if err != nil {
		return err
	}
	s.onDisk = openIndex(s.path(indexFile), readerSettings, maxReaders)
	s.db = s.onDisk
	format, err := s.readFormat(s.db)
	switch {
	case err != nil:
		return err
	case format == 0:
		return ErrNoStore
	case format < len(migrations):
		return s.upgradeInMemory()
	}
	return nil
}

// Close waits for a change in progress and releases the store.
func (s *Store) Close() error {
	s.tidyMu.Lock()
	defer s.tidyMu.Unlock()
	s.closed = true
	s.mu.Lock()
	defer s.mu.Unlock()
	var errs []error
	if s.db != nil {
		errs = append(errs, s.db.Close(), s.onDisk.Close())
	}
	if s.held != nil {
		errs = append(errs, s.held.Close())
	}
	if s.writer != nil {
		errs = append(errs, closeWriter(s.writer))
	}
	if s.lock != nil {
		errs = append(errs, s.lock.Close())
	}
	return errors.Join(errs...)
}

// Dir is the store's directory.
func (s *Store) Dir() string { return s.dir }

func (s *Store) path(name string) string { return filepath.Join(s.dir, name) }
