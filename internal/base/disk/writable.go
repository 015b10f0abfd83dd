package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// CheckFolderWritable tries to write in a folder, or where it would be made with its
// parents. It leaves nothing behind.
func CheckFolderWritable(dir string) error {
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) && filepath.Dir(dir) != dir {
		return CheckFolderWritable(filepath.Dir(dir))
	}
	return probe(dir)
}

// CheckFileWritable tries to open a file for writing, or to write in the folder in which it would be made.
func CheckFileWritable(path string) error {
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
		err = errors.Join(err, file.Close(), Remove(file.Name()))
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write in %s: %w", dir, cause.Err)
	}
	return err
}
