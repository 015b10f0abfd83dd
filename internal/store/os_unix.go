//go:build !windows

package store

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// readFlags open a mail file. O_NONBLOCK means nothing for a regular file,
// but spares the four system calls with which os.OpenFile would set and clear it.
const readFlags = os.O_RDONLY | syscall.O_NONBLOCK

// syncDir makes the entries of a directory durable.
func syncDir(path string) error {
	dir, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil // the parent of a store need not be readable
	} else if err != nil {
		return err
	}
	if err = dir.Sync(); errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		err = nil // network shares and read-only mounts have nothing to sync
	}
	return errors.Join(err, dir.Close())
}

func meansDiskFull(errno syscall.Errno) bool {
	return errno == syscall.ENOSPC || errno == syscall.EDQUOT
}
