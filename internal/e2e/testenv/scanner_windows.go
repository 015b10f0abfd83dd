package testenv

import (
	"errors"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/windows"
)

// Scan does what a virus scanner does: it opens a file, keeps everyone else out, and lets go after a while.
func Scan(t testing.TB, path string, duration time.Duration) {
	t.Helper()
	handle, err := windows.CreateFile(windows.StringToUTF16Ptr(path), windows.GENERIC_READ, 0, nil, windows.OPEN_EXISTING, 0, 0)
	if err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	if _, err := os.ReadFile(path); !errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		t.Fatalf("%s is not held: %v", path, err)
	}
	released := make(chan error, 1)
	time.AfterFunc(duration, func() { released <- windows.CloseHandle(handle) })
	t.Cleanup(func() {
		if err := <-released; err != nil {
			t.Error(err)
		}
	})
}
