//go:build !windows

package disk

import (
	"io/fs"
	"syscall"
)

// SpaceAt returns the room on the volume that holds dir.
func SpaceAt(dir string) (Space, error) {
	var volume syscall.Statfs_t
	if err := syscall.Statfs(dir, &volume); err != nil {
		return Space{}, &fs.PathError{Op: "statfs", Path: dir, Err: err}
	}
	block := uint64(volume.Bsize)
	return Space{Free: volume.Bavail * block, Total: volume.Blocks * block}, nil
}
