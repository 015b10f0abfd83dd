package store

import (
	"errors"
	"os"
	"path/filepath"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store/layout"
)

// LastBackup returns when the store in dir was last backed up, or the zero time.
func LastBackup(dir string) time.Time {
	info, err := os.Stat(filepath.Join(dir, layout.LastBackup))
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

// NoteBackup sets what LastBackup returns. That is the time of an empty file, which needs
// no room on a full disk, and which the proxy can see if another user has made the backup.
func NoteBackup(dir string, at time.Time) error {
	path := filepath.Join(dir, layout.LastBackup)
	if err := disk.Remove(path); !isGone(err) {
		return err
	}
	return errors.Join(os.WriteFile(path, nil, privateFile), disk.InheritOwner(path),
		disk.Retry(func() error { return os.Chtimes(path, at, at) }))
}
