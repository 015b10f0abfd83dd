//go:build !windows

package disk

import (
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// Stamp returns a number that changes when a file is written to or replaced by a copy.
// Unlike the time of modification, tools that copy files do not set it back.
func Stamp(file *os.File) (int64, error) {
	var status unix.Stat_t
	if err := unix.Fstat(int(file.Fd()), &status); err != nil {
		return 0, &fs.PathError{Op: "stat", Path: file.Name(), Err: err}
	}
	return status.Ctim.Nano(), nil
}
