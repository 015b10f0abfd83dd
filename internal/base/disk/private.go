package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// ErrNotPrivate means that ordinary users of this machine can read or change a file or folder.
var ErrNotPrivate = errors.New("is open to other users")

// MkdirPrivate makes a folder, with its parents, that ordinary users cannot look into.
// A folder that exists keeps its rights, since someone may have chosen them.
func MkdirPrivate(dir string) error {
	_, statErr := os.Stat(dir)
	if err := os.MkdirAll(dir, 0o700); err != nil || !errors.Is(statErr, fs.ErrNotExist) {
		return err
	}
	err := Restrict(dir)
	if err != nil {
		os.Remove(dir) // or the next call would take its rights for chosen
	}
	return err
}

// Restrict closes a file or folder to ordinary users. On Unix its owner keeps access.
// On Windows the system, the administrators and this user do too, and so does every account
// or group that was given access by name. What a folder holds inherits that.
func Restrict(path string) error {
	who, err := openTo(path)
	if err != nil || who == "" {
		return err
	}
	return restrict(path)
}

// CheckPrivate returns ErrNotPrivate where Restrict would change something.
func CheckPrivate(path string) error {
	who, err := openTo(path)
	if err != nil || who == "" {
		return err
	}
	return fmt.Errorf("%s %w (%s)", path, ErrNotPrivate, who)
}
