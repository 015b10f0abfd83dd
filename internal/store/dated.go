package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"eeb-proxy/internal/base/disk"
)

// datedLayout names a backup by its local time, so that names sort by age.
const datedLayout = "2006-01-02_150405"

// HoldsBackups reports whether dir is a backup, or has dated backups in it.
func HoldsBackups(dir string) bool { return isBackup(dir) || len(datedBackups(dir)) > 0 }

// isBackup tells a backup, finished or not, from a store that a proxy has run on,
// and from another program's index.db.
func isBackup(dir string) bool {
	s := &Store{dir: dir}
	finished := exists(s.path(indexFile)) && exists(s.path(readersLockFile))
	return (finished || exists(s.path(partialIndexFile))) && !exists(s.path(writerLockFile))
}

// datedBackups lists the names of the backups in dir, oldest first.
func datedBackups(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // what cannot be read has none
	for _, entry := range entries {
		if _, err := time.Parse(datedLayout, entry.Name()); err == nil && entry.IsDir() && isBackup(filepath.Join(dir, entry.Name())) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// BackupDated is Backup into a new folder in dir, whose path it returns. It then removes
// all but the newest keep backups there, unless keep is 0 or the new one has a fault.
func (s *Store) BackupDated(dir string, keep int, now time.Time) (string, error) {
	err := s.checkOutside(dir)
	if err == nil {
		err = disk.MkdirPrivate(dir)
	}
	if err == nil {
		err = giveDate(dir)
	}
	if err != nil {
		return "", fmt.Errorf("back up to %s: %w", dir, err)
	}
	older := datedBackups(dir)
	dest := filepath.Join(dir, nextName(older, now))
	if err := s.Backup(dest); err != nil || keep == 0 {
		return dest, err
	}
	kept := 1
	for _, name := range slices.Backward(older) {
		if old := filepath.Join(dir, name); kept < keep && exists(filepath.Join(old, indexFile)) {
			kept++
		} else if err := removeBackup(old); err != nil {
			return dest, fmt.Errorf("%s is written, but an older backup stays: %w", dest, err)
		}
	}
	return dest, nil
}

// nextName keeps backups in order that are made within one second.
func nextName(taken []string, now time.Time) string {
	for ahead := time.Minute; ahead >= 0; ahead -= time.Second {
		if slices.Contains(taken, now.Add(ahead).Format(datedLayout)) {
			return now.Add(ahead + time.Second).Format(datedLayout)
		}
	}
	return now.Format(datedLayout)
}

// giveDate moves a backup that lies directly in dir down into a dated folder.
// The index goes after the mail, so that the next call finishes a move that was broken off.
func giveDate(dir string) error {
	if exists(filepath.Join(dir, indexFile)) && !isBackup(dir) {
		return errors.New("it holds an index.db that is no backup: name another directory")
	}
	for _, index := range []string{indexFile, partialIndexFile} {
		info, err := os.Stat(filepath.Join(dir, index))
		if err != nil {
			continue
		}
		dated := filepath.Join(dir, nextName(datedBackups(dir), info.ModTime()))
		if err := createPrivate(dated); err != nil {
			return err
		}
		for _, name := range []string{mailDir, incomingDir, index, readersLockFile} {
			if err := disk.Rename(filepath.Join(dir, name), filepath.Join(dated, name)); err != nil && !errors.Is(err, os.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

// removeBackup first marks the backup as unfinished, so that half of one is never restored.
func removeBackup(dir string) error {
	if err := disk.Rename(filepath.Join(dir, indexFile), filepath.Join(dir, partialIndexFile)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	if err := disk.RemoveAll(filepath.Join(dir, mailDir)); err != nil {
		return err
	}
	return disk.RemoveAll(dir)
}
