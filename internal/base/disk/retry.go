package disk

import (
	"os"
	"time"
)

// heldPatience is how long a virus scanner, a search index or a backup may hold a file.
const heldPatience = 3 * time.Second

// Retry repeats an action on a file for as long as another program holds that file, up to
// three seconds. Only on Windows does an open file keep others out.
func Retry(action func() error) error { return retry(action, isHeld) }

func retry(action func() error, held func(error) bool) error {
	deadline := time.Now().Add(heldPatience)
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		if err := action(); err == nil || !held(err) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}

// Rename is os.Rename with Retry.
func Rename(from, to string) error { return Retry(func() error { return os.Rename(from, to) }) }

// Remove is os.Remove with Retry.
func Remove(path string) error { return Retry(func() error { return os.Remove(path) }) }

// RemoveAll is os.RemoveAll with Retry.
func RemoveAll(path string) error { return Retry(func() error { return removeAll(path) }) }

// Open is os.Open with Retry. As on Unix, the file can be removed on Windows while it is open.
func Open(path string) (file *os.File, err error) {
	err = Retry(func() error {
		file, err = openShared(path)
		return err
	})
	return file, err
}
