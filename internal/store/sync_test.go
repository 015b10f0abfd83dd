package store

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// onDisk is what a power cut would leave of the mail folder.
type onDisk struct {
	sizes   map[string]int64 // of each file, when it was synced
	entries map[string]bool  // of the folder, when it was synced
}

// watchSyncs records only what is synced while the index does not name it yet.
func watchSyncs(t *testing.T, s *Store) onDisk {
	seen := onDisk{map[string]int64{}, map[string]bool{}}
	file, folder := syncFile, syncMailDir
	t.Cleanup(func() { syncFile, syncMailDir = file, folder })
	syncFile = func(f *os.File) error {
		if name := filepath.Base(f.Name()); !must(s.isIndexed(name)) {
			seen.sizes[name] = must(f.Stat()).Size()
		}
		return file(f)
	}
	syncMailDir = func(path string) error {
		for _, entry := range must(os.ReadDir(path)) {
			if !must(s.isIndexed(entry.Name())) {
				seen.entries[entry.Name()] = true
			}
		}
		return folder(path)
	}
	return seen
}

func TestMailIsOnDiskBeforeTheIndexNamesIt(t *testing.T) {
	s := openChecked(t, t.TempDir())
	seen := watchSyncs(t, s)
	expectSynced := func(step string) {
		t.Helper()
		files := must(listFiles(s.db))
		if len(files) == 0 {
			t.Fatalf("%s stored nothing", step)
		}
		for _, f := range files {
			if seen.sizes[f.name] != f.size || !seen.entries[f.name] {
				t.Fatalf("%s: %d of %d bytes were synced; the folder's entry: %t", step, seen.sizes[f.name], f.size, seen.entries[f.name])
			}
		}
	}
	a := must(s.Account("praxis", []byte("template")))
	expectSynced("Account")
	succeed(t, a.Deliver(pending("1", "unchecked", RetryVerify)))
	expectSynced("Deliver")
	succeed(t, a.Replace(mailFrom("1", "valid")))
	expectSynced("Replace")
	appendText(must(a.Folder("Sent")), "own", "")
	expectSynced("Append")
}

func TestMailThatCannotBeSyncedGetsNoUID(t *testing.T) {
	a := freshAccount(t)
	file, folder := syncFile, syncMailDir
	defer func() { syncFile, syncMailDir = file, folder }()
	failure := errors.New("the disk does not answer")
	for what, fail := range map[string]func(){
		"file":   func() { syncFile, syncMailDir = func(*os.File) error { return failure }, folder },
		"folder": func() { syncFile, syncMailDir = file, func(string) error { return failure } },
	} {
		fail()
		if err := a.Deliver(mailFrom("1", "mail")); !errors.Is(err, failure) {
			t.Errorf("%s: got %v", what, err)
		}
		expectContent(t, a, InboxName, "")
		expectFiles(t, a.store, mailDir, 0)
	}
}
