package backup

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
	. "eeb-proxy/internal/store/storetest"
)

var monday = time.Date(2026, 3, 2, 3, 0, 0, 0, time.Local)

func week(n int) time.Time { return monday.AddDate(0, 0, 7*n) }

func breakOff(t *testing.T, backup string) {
	Succeed(t, os.Rename(filepath.Join(backup, layout.Index), filepath.Join(backup, layout.PartialIndex)))
}

func TestDatedBackupsKeepTheNewestAndNothingElseIsRemoved(t *testing.T) {
	s, dir := With(t), t.TempDir()
	Succeed(t, os.Mkdir(filepath.Join(dir, "2020-01-01_000000"), layout.PrivateDir)) // no backup
	Succeed(t, Open(t, filepath.Join(dir, "2021-01-01_000000")).Close())             // a store in its own right
	for n := range 3 {
		Must(backUp(t, s, dir, 2, week(n)))
	}
	ExpectEntries(t, dir, "2020-01-01_000000", "2021-01-01_000000", "2026-03-09_030000", "2026-03-16_030000")
	if _, err := store.Open(dir); !errors.Is(err, store.ErrSeveralBackups) {
		t.Errorf("got %v", err)
	}

	breakOff(t, filepath.Join(dir, "2026-03-16_030000")) // it is none to count on
	Must(backUp(t, s, dir, 2, week(3)))
	ExpectEntries(t, dir, "2020-01-01_000000", "2021-01-01_000000", "2026-03-09_030000", "2026-03-23_030000")
}

func TestDatedBackupsWhateverTheClockDoes(t *testing.T) {
	s, dir := With(t), t.TempDir()
	for range 3 {
		Must(backUp(t, s, dir, 2, monday))
	}
	ExpectEntries(t, dir, "2026-03-02_030001", "2026-03-02_030002")
	newest := Must(backUp(t, s, dir, 2, monday.AddDate(-1, 0, 0)))
	if found := Must(Find(dir)).Dir; found != newest {
		t.Errorf("%s counts as the newest", found)
	}
	Must(backUp(t, s, dir, 2, week(1)))
	ExpectEntries(t, dir, "2025-03-02_030000", "2026-03-09_030000")
}

func TestBackupOfADamagedStoreRemovesNoOlderOne(t *testing.T) {
	s, dir := With(t, "mail"), t.TempDir()
	Must(backUp(t, s, dir, 1, monday))
	Succeed(t, os.Remove(FirstFile(s)))
	second, err := backUp(t, s, dir, 1, week(1))
	if !errors.Is(err, store.ErrDamaged) {
		t.Errorf("got %v", err)
	}
	ExpectEntries(t, dir, "2026-03-02_030000", "2026-03-09_030000")
	ExpectMails(t, second, "mail")
}

func TestUndatedBackupGetsItsDate(t *testing.T) {
	for _, brokenOff := range []bool{false, true} {
		s, dir := With(t, "mail"), t.TempDir()
		Must(backUp(t, s, dir, 0, monday))
		Succeed(t, os.Chtimes(filepath.Join(dir, layout.Index), monday, monday))
		first := filepath.Join(dir, "2026-03-02_030000")
		if brokenOff {
			Succeed(t, errors.Join(os.Mkdir(first, layout.PrivateDir), layout.MoveIfThere(dir, first, layout.Mail)))
		}
		second := Must(backUp(t, s, dir, 0, week(1)))
		ExpectEntries(t, dir, "2026-03-02_030000", "2026-03-09_030000")
		ExpectMails(t, first, "mail")
		ExpectMails(t, second, "mail")
	}
}

func TestBackupLeavesStoresAlone(t *testing.T) {
	s, other, foreign := With(t), With(t, "mail").Dir(), t.TempDir()
	Succeed(t, os.WriteFile(filepath.Join(foreign, layout.Index), []byte("another program's"), layout.PrivateFile))
	for _, dir := range []string{s.Dir(), filepath.Join(s.Dir(), layout.Mail, "monday"), other, foreign} {
		for keep := range 2 {
			if _, err := backUp(t, s, dir, keep, monday); err == nil {
				t.Errorf("backed up to %s", dir)
			}
		}
	}
	ExpectMails(t, other, "mail")
}

func withoutLinks(t *testing.T) {
	link = func(string, string) error { return errors.ErrUnsupported }
	t.Cleanup(func() { link = os.Link })
}

// countMailFiles counts a file with several names once.
func countMailFiles(dir string) int {
	var distinct []os.FileInfo
next:
	for _, path := range Must(filepath.Glob(filepath.Join(dir, "*", layout.Mail, "*"))) {
		info := Must(os.Stat(path))
		for _, known := range distinct {
			if os.SameFile(known, info) {
				continue next
			}
		}
		distinct = append(distinct, info)
	}
	return len(distinct)
}

func TestAFurtherBackupTakesRoomOnlyForNewMail(t *testing.T) {
	for _, links := range []bool{true, false} {
		if !links {
			withoutLinks(t)
		}
		s, dir, mails := With(t), t.TempDir(), []string{"a", "b", "c"}
		var backups []string
		for n, mail := range mails {
			Deliver(t, s, mail)
			backups = append(backups, Must(backUp(t, s, dir, 3, week(n))))
		}
		if count := countMailFiles(dir); count != 3 {
			t.Errorf("links %t: %d files for 3 mails", links, count)
		}
		ExpectSound(t, backups[2])
		for n, backup := range backups {
			ExpectMails(t, restoreAnew(t, backup), mails[:n+1]...)
			Succeed(t, os.RemoveAll(backup))
		}
	}
}

func TestABackupThatWasBrokenOffGivesBackWhatItTook(t *testing.T) {
	withoutLinks(t)
	s, dir := With(t, "deleted later"), t.TempDir()
	first := Must(backUp(t, s, dir, 2, monday))
	breakOff(t, Must(backUp(t, s, dir, 2, week(1))))
	ExpectMails(t, restoreAnew(t, dir), "deleted later")
	Succeed(t, Must(s.FindAccount("praxis")).TakeFromInbox([]uint32{1}))
	Must(backUp(t, s, dir, 2, week(2)))
	ExpectEntries(t, dir, "2026-03-02_030000", "2026-03-16_030000")
	ExpectMails(t, first, "deleted later")
}

func TestAFileThatHasRottedInABackupIsCopiedAnew(t *testing.T) {
	s, dir := With(t, "mail"), t.TempDir()
	first := Must(backUp(t, s, dir, 2, monday))
	Succeed(t, os.WriteFile(Must(s.Files())[0].In(first), []byte("mall"), layout.PrivateFile))
	ExpectSound(t, Must(backUp(t, s, dir, 2, week(1))))
	ExpectMails(t, restoreAnew(t, first), "mail")
}

func TestOneBackupAtATime(t *testing.T) {
	s, dir := With(t, "mail"), t.TempDir()
	var second error
	job := Job{Store: s, Keep: 1, Now: monday, Progress: func(int, int) { _, second = backUp(t, s, dir, 1, week(1)) }}
	if ExpectSound(t, Must(job.Run(t.Context(), dir))); second == nil {
		t.Error("two backups have run in one folder")
	}
}
