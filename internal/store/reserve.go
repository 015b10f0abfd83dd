package store

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store/layout"
)

// To delete a mail, the index must write. So the store keeps some room in a file, and
// gives it up piece by piece when the disk is full. The file has the size of the volume's
// Margin, which lies above that of the cache rows that go with one mail, whose wiping is logged.
const reservePiece = 256 << 10

// Space returns the room on the store's volume.
func (s *Store) Space() (disk.Space, error) { return disk.SpaceAt(s.dir) }

// DiskFull reports whether there is no room for new mail beyond the size of the reserve.
func (a *Account) DiskFull() bool {
	space, err := a.store.Space()
	return err == nil && space.Full()
}

// updateWithReserve is update for the steps by which mail is deleted. It may run fn more than once.
func (s *Store) updateWithReserve(fn func(*change) error) error {
	for first := true; ; first = false {
		err := s.update(fn)
		if !lacksRoom(err) || !first && !s.shrinkReserve() {
			return err
		}
		s.restartLog()
	}
}

// lacksRoom reports a change that a full disk has surely undone.
func lacksRoom(err error) bool { return IsDiskFull(err) && !errors.Is(err, errCommitInDoubt) }

// updateEach is updateWithReserve for those of the given messages that still exist.
// Only on a full disk can it fail with some of them done.
func (s *Store) updateEach(folder int64, uids []uint32, fn func(*change, placement) error) error {
	return inPiecesIfFull(uids, func(uids []uint32) error {
		return s.updateWithReserve(func(c *change) error {
			return c.each(folder, uids, func(p placement) error { return fn(c, p) })
		})
	})
}

// inPiecesIfFull changes messages in halves where the disk has no room to log the change of all.
func inPiecesIfFull(uids []uint32, change func([]uint32) error) error {
	err := change(uids)
	if len(uids) < 2 || !lacksRoom(err) {
		return err
	}
	if err := inPiecesIfFull(uids[:len(uids)/2], change); err != nil {
		return err
	}
	return inPiecesIfFull(uids[len(uids)/2:], change)
}

// restartLog moves SQLite's write-ahead log into the index, so that the next change overwrites
// the log and need not extend it.
func (s *Store) restartLog() {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, _ = s.writer.Exec("PRAGMA wal_checkpoint(PASSIVE)") // if this lacks room too, so does the next try
}

// shrinkReserve reports whether there was anything left to give up.
func (s *Store) shrinkReserve() bool {
	s.reserveMu.Lock()
	defer s.reserveMu.Unlock()
	s.reserveWhole = false
	info, err := os.Stat(s.path(layout.Reserve))
	return err == nil && info.Size() > 0 && os.Truncate(s.path(layout.Reserve), max(0, info.Size()-reservePiece)) == nil
}

// admitMail comes before each new mail, which must not take the room that is meant for deleting.
// Only a full disk is an error: the store works without a reserve.
func (s *Store) admitMail() error {
	if s.writer == nil {
		return ErrReadOnly
	}
	s.reserveMu.Lock()
	defer s.reserveMu.Unlock()
	if s.reserveWhole {
		return nil
	}
	err := s.writeReserve()
	if s.reserveWhole = !IsDiskFull(err); !s.reserveWhole {
		return fmt.Errorf("keep room for deleting mail: %w", err)
	}
	return nil
}

func (s *Store) writeReserve() error {
	space, err := s.Space()
	if err != nil {
		return err
	}
	reserve, err := os.OpenFile(s.path(layout.Reserve), os.O_WRONLY|os.O_CREATE, privateFile)
	if err != nil {
		return err
	}
	size, err := reserve.Seek(0, io.SeekEnd)
	if err == nil {
		// Zeros would take no room on a volume that compresses.
		_, err = io.CopyN(reserve, rand.Reader, int64(space.Margin())-size)
	}
	return errors.Join(err, reserve.Close())
}
