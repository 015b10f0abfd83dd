package store

import (
	"os"
	"syscall"

	"eeb-proxy/internal/base/disk"
)

func openRegular(path string) (*os.File, error) { return disk.Open(path) }

// syncDir has nothing to do: NTFS logs a new file's directory entry when the file is flushed.
func syncDir(string) error { return nil }

func meansDiskFull(errno syscall.Errno) bool {
	const handleDiskFull, diskFull = 39, 112
	return errno == handleDiskFull || errno == diskFull
}
