package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"eeb-proxy/internal/base/disk"
)

// createLayout creates what a store lacks, and makes it private: a restored copy may have lost its modes.
func createLayout(dir, index string) error {
	for _, name := range []string{mailDir, incomingDir} {
		if err := os.MkdirAll(filepath.Join(dir, name), privateDir); err != nil {
			return err
		}
	}
	for _, name := range []string{index, readersLockFile} {
		// An existing index must not be opened here: closing it would drop SQLite's POSIX locks.
		if path := filepath.Join(dir, name); !exists(path) {
			if err := os.WriteFile(path, nil, privateFile); err != nil {
				return err
			}
		}
	}
	return errors.Join(makePrivate(dir), disk.SyncDir(dir), disk.SyncDir(filepath.Dir(dir)))
}

// makePrivate leaves the rights of dir itself alone if the directory is shared with other things.
func makePrivate(dir string) error {
	own := []string{
		indexFile, indexFile + "-wal", indexFile + "-shm", partialIndexFile,
		mailDir, incomingDir, writerLockFile, readersLockFile, reserveFile, lastBackupFile,
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	foreign := func(entry fs.DirEntry) bool { return !slices.Contains(own, entry.Name()) }
	if !slices.ContainsFunc(entries, foreign) {
		// A mounted volume may belong to someone else; what lies in it is private all the same.
		if err := disk.Restrict(dir); err != nil && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	for _, entry := range slices.DeleteFunc(entries, foreign) {
		if err := disk.Restrict(filepath.Join(dir, entry.Name())); err != nil {
			return err
		}
	}
	return nil
}

// createPrivate makes sure that dir exists and is closed to other users.
func createPrivate(dir string) error {
	if err := os.MkdirAll(dir, privateDir); err != nil {
		return err
	}
	return makePrivate(dir)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
