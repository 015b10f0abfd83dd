package store

import (
	"os"
	"syscall"

	"eeb-proxy/internal/base/disk"
)

func openRegular(path string) (*os.File, error) { return disk.Open(path) }

func meansDiskFull(errno syscall.Errno) bool {
	const handleDiskFull, diskFull = 39, 112
	return errno == handleDiskFull || errno == diskFull
}
