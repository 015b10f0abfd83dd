package store

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

var monday = time.Date(2026, 3, 2, 3, 0, 0, 0, time.Local)

func expectEntries(t *testing.T, dir string, want ...string) {
	t.Helper()
	var got []string
	for _, entry := range must(os.ReadDir(dir)) {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDatedBackupsKeepTheNewestAndNothingElseIsRemoved(t *testing.T) {
	s, dir := freshAccount(t).store, t.TempDir()
	succeed(t, os.Mkdir(filepath.Join(dir, "2020-01-01_000000"), privateDir))      // no backup
	succeed(t, os.Rename(closedStore(t), filepath.Join(dir, "2021-01-01_000000"))) // a store in its own right
	for week := range 3 {
		must(s.BackupDated(dir, 2, monday.AddDate(0, 0, 7*week)))
	}
	expectEntries(t, dir, "2020-01-01_000000", "2021-01-01_000000", "2026-03-09_030000", "2026-03-16_030000")
	expectRefused(t, dir, ErrSeveralBackups)

	// An unfinished backup is none to count on.
	newest := &Store{dir: filepath.Join(dir, "2026-03-16_030000")}
	succeed(t, os.Rename(newest.path(indexFile), newest.path(partialIndexFile)))
	must(s.BackupDated(dir, 2, monday.AddDate(0, 0, 21)))
	expectEntries(t, dir, "2020-01-01_000000", "2021-01-01_000000", "2026-03-09_030000", "2026-03-23_030000")
}

func TestDatedBackupsWhateverTheClockDoes(t *testing.T) {
	s, dir := freshAccount(t).store, t.TempDir()
	for range 5 {
		must(s.BackupDated(dir, 2, monday))
	}
	expectEntries(t, dir, "2026-03-02_030003", "2026-03-02_030004")
	must(s.BackupDated(dir, 1, monday.AddDate(-1, 0, 0)))
	expectEntries(t, dir, "2025-03-02_030000")
}

func TestBackupOfADamagedStoreRemovesNoOlderOne(t *testing.T) {
	s, dir := openUnchecked(t, closedStore(t)), t.TempDir()
	must(s.BackupDated(dir, 1, monday))
	succeed(t, os.Remove(firstFile(s)))
	if _, err := s.BackupDated(dir, 1, monday.AddDate(0, 0, 7)); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
	expectEntries(t, dir, "2026-03-02_030000", "2026-03-09_030000")
}

func TestUndatedBackupGetsItsDate(t *testing.T) {
	for _, brokenOff := range []bool{false, true} {
		s, dir := openChecked(t, closedStore(t)), t.TempDir()
		succeed(t, s.Backup(dir))
		succeed(t, os.Chtimes(filepath.Join(dir, indexFile), monday, monday))
		first := filepath.Join(dir, "2026-03-02_030000")
		if brokenOff {
			succeed(t, errors.Join(os.Mkdir(first, privateDir), os.Rename(filepath.Join(dir, mailDir), filepath.Join(first, mailDir))))
		}
		second := must(s.BackupDated(dir, 0, monday.AddDate(0, 0, 7)))
		expectEntries(t, dir, "2026-03-02_030000", "2026-03-09_030000")
		for _, backup := range []string{first, second} {
			expectContent(t, must(openChecked(t, backup).FindAccount("praxis")), InboxName, "mail[]")
		}
	}
}

func TestDatedBackupLeavesStoresAlone(t *testing.T) {
	s := openChecked(t, closedStore(t))
	foreign := t.TempDir()
	succeed(t, os.WriteFile(filepath.Join(foreign, indexFile), []byte("another program's"), privateFile))
	for _, dir := range []string{s.dir, closedStore(t), foreign} {
		if _, err := s.BackupDated(dir, 1, monday); err == nil || HoldsBackups(dir) {
			t.Errorf("%s: got %v", dir, err)
		}
	}
}
