package store

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
)

// refuseMailWithoutIndex keeps a new, empty index from being laid over existing mail.
func (s *Store) refuseMailWithoutIndex() error {
	dir, err := os.Open(s.path(mailDir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer dir.Close()
	switch _, err := dir.Readdirnames(1); {
	case err == nil:
		return ErrIndexMissing
	case errors.Is(err, io.EOF):
		return nil
	default:
		return err
	}
}

// cleanUp removes what a crash left behind: downloads, files that never got a UID, and garbage.
// Any other file that the index does not know stays, for it may be the only copy of a mail.
func (s *Store) cleanUp() error {
	entries, err := os.ReadDir(s.path(incomingDir))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), spoolSuffix) {
			removeFile(filepath.Join(s.dir, incomingDir, entry.Name()))
		} else if name, ok := strings.CutSuffix(entry.Name(), markerSuffix); ok {
			indexed, err := s.isIndexed(name)
			if err != nil {
				return err
			}
			if indexed || removeFile(s.mailPath(name)) {
				removeFile(s.markerPath(name))
			}
		}
	}
	s.sweepDue = !s.sweep()
	return nil
}

func (s *Store) isIndexed(name string) (indexed bool, err error) {
	err = s.onDisk.QueryRow(`SELECT EXISTS (SELECT 1 FROM files WHERE name = ?1)
		OR EXISTS (SELECT 1 FROM garbage WHERE name = ?1)`, name).Scan(&indexed)
	return indexed, err
}

// sweep removes the files of deleted mail and reports whether all are gone. A running backup,
// or on Windows a program that holds the file, delays that until a later change.
func (s *Store) sweep() bool {
	readers := flock.New(s.path(readersLockFile), flock.SetPermissions(privateFile))
	if locked, err := readers.TryLock(); err != nil || !locked {
		return false
	}
	defer readers.Close()

	names, err := queryAll(s.writer, scanValue[string], "SELECT name FROM garbage")
	if err != nil || len(names) == 0 {
		return err == nil
	}
	// Files go first: on a full disk that makes the room which the index needs.
	var removed []string
	for _, name := range names {
		if isGone(os.Remove(s.mailPath(name))) { // no waiting for a virus scanner: all changes would wait too
			removed = append(removed, name)
		}
	}
	if syncDir(s.path(mailDir)) != nil {
		return false
	}
	_, err = s.commit(func(c *change) error {
		for _, name := range removed {
			if _, err := c.exec("DELETE FROM garbage WHERE name = ?", name); err != nil {
				return err
			}
		}
		return nil
	})
	return err == nil && len(removed) == len(names)
}

// holdFiles keeps every process from removing mail files until the result is closed.
func (s *Store) holdFiles() (io.Closer, error) {
	readers := flock.New(s.path(readersLockFile), flock.SetFlag(os.O_RDONLY))
	// Without the lock file no writer has this store open.
	if err := readers.RLock(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return readers, nil
}
