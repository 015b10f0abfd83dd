package store

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"eeb-proxy/internal/store/layout"
)

// refuseMailWithoutIndex keeps a new, empty index from being laid over existing mail.
func (s *Store) refuseMailWithoutIndex() error {
	names, err := layout.MailNames(s.dir)
	if len(names) > 0 {
		return ErrIndexMissing
	}
	return err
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
	s.tidy()
	return nil
}

func (s *Store) isIndexed(name string) (indexed bool, err error) {
	err = s.onDisk.QueryRow(`SELECT EXISTS (SELECT 1 FROM files WHERE name = ?1)
		OR EXISTS (SELECT 1 FROM garbage WHERE name = ?1)`, name).Scan(&indexed)
	return indexed, err
}

// HoldFiles keeps every process from removing mail files until the result is closed.
func (s *Store) HoldFiles() (io.Closer, error) {
	readers := flock.New(s.path(layout.ReadersLock), flock.SetFlag(os.O_RDONLY))
	// Without the lock file no writer has this store open.
	if err := readers.RLock(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return readers, nil
}
