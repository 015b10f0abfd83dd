// Package writable finds out, by trying, whether this user could write
// somewhere. It leaves nothing behind.
package writable

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Folder checks a folder, or the place where it would be made with its parents.
func Folder(dir string) error {
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) && filepath.Dir(dir) != dir {
		return Folder(filepath.Dir(dir))
	}
	return probe(dir)
}

// File checks a file, or the folder in which it would be made.
func File(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return probe(filepath.Dir(path))
	} else if err != nil {
		return fmt.Errorf("cannot write to %s: %w", path, errors.Unwrap(err))
	}
	return file.Close()
}

func probe(dir string) error {
	file, err := os.CreateTemp(dir, ".probe-")
	if err == nil {
		_, err = file.WriteString("probe")
		err = errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write in %s: %w", dir, cause.Err)
	}
	return err
}
