//go:build !windows

package store

import (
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

func meansDiskFull(errno syscall.Errno) bool {
	return errno == syscall.ENOSPC || errno == syscall.EDQUOT
}
