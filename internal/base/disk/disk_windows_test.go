package disk

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/windows"
)

func openToAll(t *testing.T, path string) {
	t.Helper()
	if err := writeAccessList(path, accessList{{"A", "", "FA", "WD"}}); err != nil {
		t.Fatal(err)
	}
}

func newFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mail")
	if err := os.WriteFile(path, []byte("text"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAFileThatAScannerHolds(t *testing.T) {
	for name, action := range map[string]func(path string) error{
		"remove":  os.Remove,
		"rename":  func(path string) error { return os.Rename(path, path+".new") },
		"replace": func(path string) error { return os.Rename(newFile(t), path) },
		"open": func(path string) error {
			file, err := openShared(path)
			file.Close()
			return err
		},
	} {
		path := newFile(t)
		scanner, err := windows.CreateFile(windows.StringToUTF16Ptr(path), windows.GENERIC_READ, 0, nil, windows.OPEN_EXISTING, 0, 0)
		if err != nil {
			t.Fatal(err)
		}
		tries := 0
		err = Retry(func() error {
			if tries++; tries == 2 {
				windows.CloseHandle(scanner)
			}
			return action(path)
		})
		if err != nil || tries != 2 {
			t.Errorf("%s: %v after %d tries", name, err, tries)
		}
	}
}

func TestAnOpenFileCanBeRemoved(t *testing.T) {
	path := newFile(t)
	file, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	if content, err := io.ReadAll(file); string(content) != "text" {
		t.Errorf("read %q, %v", content, err)
	}
}

func TestHide(t *testing.T) {
	path := newFile(t)
	if err := Hide(path); err != nil {
		t.Fatal(err)
	}
	if attributes, err := windows.GetFileAttributes(windows.StringToUTF16Ptr(path)); err != nil || attributes&windows.FILE_ATTRIBUTE_HIDDEN == 0 {
		t.Errorf("attributes %#x, %v", attributes, err)
	}
}
