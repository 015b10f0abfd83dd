// Package storetest makes and reads stores for the tests of backup, export and repair.
package storetest

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
)

// Must returns a value, and panics at an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Succeed ends the test at an error.
func Succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Quiet takes reports of progress.
func Quiet(_, _ int) {}

// Open opens a store until the test ends.
func Open(t testing.TB, dir string) *store.Store {
	t.Helper()
	s, err := store.Open(dir)
	Succeed(t, err)
	t.Cleanup(func() { Succeed(t, s.Close()) })
	return s
}

// emptyIndex is made once, because the migrations take long under the race detector.
var emptyIndex = sync.OnceValue(func() []byte {
	dir := Must(os.MkdirTemp("", "store"))
	defer os.RemoveAll(dir)
	Must(0, Must(store.Open(dir)).Close())
	return Must(os.ReadFile(filepath.Join(dir, layout.Index)))
})

// With returns a new store whose account "praxis" has these mails.
func With(t testing.TB, mails ...string) *store.Store {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "Praxis Müller #1 100%", "data")
	Succeed(t, os.MkdirAll(dir, layout.PrivateDir))
	Succeed(t, os.WriteFile(filepath.Join(dir, layout.Index), emptyIndex(), layout.PrivateFile))
	s := Open(t, dir)
	Deliver(t, s, mails...)
	return s
}

// Deliver puts mails into the inbox of "praxis". Each is its own id.
func Deliver(t testing.TB, s *store.Store, mails ...string) {
	t.Helper()
	a := Must(s.Account("praxis", nil))
	for _, mail := range mails {
		Succeed(t, a.Deliver(store.Delivery{Source: store.Source{ID: mail}, Message: strings.NewReader(mail)}))
	}
}

// FirstFile is the path of a store's oldest mail.
func FirstFile(s *store.Store) string { return Must(s.Files())[0].In(s.Dir()) }

// Mail is one message with its place.
type Mail struct {
	Account, Folder string
	UID             uint32
	Flags           store.Flags
	Text            string // "?" if its file is damaged
}

// Mails reads all mail of the store in dir.
func Mails(t testing.TB, dir string) (all []Mail) {
	t.Helper()
	s, err := store.OpenReadOnly(dir)
	Succeed(t, err)
	defer s.Close()
	for _, a := range Must(s.AllAccounts()) {
		for _, info := range Must(a.Folders()) {
			folder := Must(a.Folder(info.Name))
			for _, m := range folder.Snapshot().Messages {
				mail := Mail{a.Key(), info.Name, m.UID, m.Flags, "?"}
				if in, err := folder.Open(m); err == nil {
					mail.Text = string(Must(io.ReadAll(in)))
					Succeed(t, in.Close())
				}
				all = append(all, mail)
			}
		}
	}
	return all
}

// ExpectMails compares the texts of all mail in dir.
func ExpectMails(t testing.TB, dir string, want ...string) {
	t.Helper()
	var got []string
	for _, mail := range Mails(t, dir) {
		got = append(got, mail.Text)
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s holds %q, want %q", dir, got, want)
	}
}

// ExpectSound checks the store in dir.
func ExpectSound(t testing.TB, dir string) {
	t.Helper()
	s, err := store.OpenReadOnly(dir)
	Succeed(t, err)
	defer s.Close()
	if report, err := s.Check(); err != nil || len(report.Problems) > 0 {
		t.Errorf("check: %v %q", err, report.Problems[:min(5, len(report.Problems))])
	}
}

// ExpectEntries compares the names in a folder.
func ExpectEntries(t testing.TB, dir string, want ...string) {
	t.Helper()
	if got := Must(layout.Entries(dir)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// ExpectPrivate checks the modes of all in dir.
func ExpectPrivate(t testing.TB, dir string) {
	t.Helper()
	Succeed(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&^layout.PrivateDir != 0 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
}

// Copy returns a new copy of a folder.
func Copy(t testing.TB, dir string) string {
	t.Helper()
	copied := filepath.Join(t.TempDir(), "data")
	Succeed(t, os.CopyFS(copied, os.DirFS(dir)))
	return copied
}

// OldFormats are the stores that earlier releases have written, as seen from a package below store.
var OldFormats = []string{"../../e2e/upgrade/testdata/format-1", "../../e2e/upgrade/testdata/format-2"}
