package disk

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

// WriteSynced creates or overwrites a file, and returns once its content is on disk.
// The file is for other programs, so it leaves it to the folder to keep others out.
func WriteSynced(path string, content []byte) error {
	return Retry(func() error {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o660)
		if err != nil {
			return err
		}
		_, err = file.Write(content)
		return errors.Join(err, file.Sync(), file.Close())
	})
}

// SyncDir makes the entries of a folder durable.
func SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil // NTFS logs a new file's directory entry when the file is flushed
	}
	dir, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil // the parent of a folder of ours need not be readable
	} else if err != nil {
		return err
	}
	if err = dir.Sync(); errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.ENOENT) || errors.Is(err, errors.ErrUnsupported) {
		err = nil // network shares and read-only mounts have nothing to sync
	}
	return errors.Join(err, dir.Close())
}
