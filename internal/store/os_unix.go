//go:build !windows

package store

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// openRegular is os.Open without its five system calls that try to make the file pollable.
// When thousands of small mails are fetched, those are a good part of the time.
func openRegular(path string) (*os.File, error) {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return os.Open(path) // which retries if it should, and words the error
	}
	return os.NewFile(uintptr(fd), path), nil
}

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
