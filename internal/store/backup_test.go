package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func TestRestore(t *testing.T) {
	a := freshAccount(t)
	succeed(t, a.Deliver(pending("1", "mail", RetryVerify)))
	succeed(t, a.SetPassword(Password{Hash: "hash"}))
	dest := filepath.Join(t.TempDir(), "backup")
	succeed(t, a.store.Backup(dest))
	expectPrivate(t, dest)
	succeed(t, a.Deliver(mailFrom("2", "after the backup")))

	before := fmt.Sprint(listing(t, dest))
	unopened := must(OpenReadOnly(dest))
	expectSound(t, unopened)
	if succeed(t, unopened.Close()); fmt.Sprint(listing(t, dest)) != before {
		t.Error("checking a backup changes it")
	}

	s := openUnchecked(t, dest)
	restored := must(s.FindAccount("praxis"))
	expectContent(t, restored, InboxName, "mail[$EEBUnchecked]")
	if readAll(restored.OpenOriginal(must(restored.Sources())[0].OriginalKey)) != "original" || must(restored.Password()).Hash != "hash" {
		t.Error("the backup lacks the original or the password hash")
	}

	// UID 2 is given out a second time, and no client may take it for the first.
	succeed(t, restored.Deliver(mailFrom("3", "after the restore")))
	validity := must(restored.Folder(InboxName)).UIDValidity()
	if old := must(a.Folder(InboxName)).UIDValidity(); validity <= old {
		t.Errorf("UIDVALIDITY %d after %d", validity, old)
	}
	if old, now := must(a.Inbox()), must(restored.Inbox()); old[0] != now[0] || old[1].UniqueID == now[1].UniqueID {
		t.Errorf("POP3 sees %v after %v", now, old)
	}
	succeed(t, s.Close())
	if again := must(must(openChecked(t, dest).FindAccount("praxis")).Folder(InboxName)); again.UIDValidity() != validity {
		t.Error("UIDVALIDITY changes at every start")
	}
}

func TestBackupOverwritesNothing(t *testing.T) {
	a := freshAccount(t)
	other := closedStore(t)
	if err := a.store.Backup(other); err == nil {
		t.Error("backed up over another store")
	}
	expectContent(t, must(openChecked(t, other).FindAccount("praxis")), InboxName, "mail[]")
}

func TestBackupStaysOutOfTheStore(t *testing.T) {
	s := freshAccount(t).store
	for _, name := range []string{"monday", filepath.Join(mailDir, "monday"), incomingDir} {
		if err := s.Backup(s.path(name)); err == nil || !strings.Contains(err.Error(), "outside data_dir") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestUnfinishedBackupDoesNotOpen(t *testing.T) {
	s := openUnchecked(t, closedStore(t))
	path := firstFile(s)
	succeed(t, errors.Join(os.Remove(path), os.Mkdir(path, privateDir))) // reading it fails
	dest := t.TempDir()
	if err := s.Backup(dest); err == nil {
		t.Fatal("no error")
	}
	expectRefused(t, dest, ErrIncompleteBackup)
}

func TestBackupOfADamagedStore(t *testing.T) {
	s := openUnchecked(t, closedStore(t))
	succeed(t, os.Remove(firstFile(s)))
	succeed(t, must(s.FindAccount("praxis")).Deliver(mailFrom("2", "sound")))
	dest := t.TempDir()
	if err := s.Backup(dest); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
	restored := openUnchecked(t, dest)
	expectProblem(t, restored, "is missing")
	if got := readAll(must(restored.FindAccount("praxis")).OpenInbox(2)); got != "sound" {
		t.Errorf("got %q", got)
	}
}

func TestCheckAndBackupBesideAWriter(t *testing.T) {
	a := freshAccount(t)
	succeed(t, a.Deliver(pending("1", "version", RetryVerify)))
	reader := must(OpenReadOnly(a.store.dir))
	defer reader.Close()

	stop := make(chan struct{})
	var writer sync.WaitGroup
	writer.Go(func() {
		for {
			select {
			case <-stop:
				return
			default: // both write files and remove others
				must(0, a.Replace(pending("1", "version", RetryVerify)))
				_ = a.Deliver(mailFrom("1", "refused"))
			}
		}
	})
	var backups []string
	for range 8 {
		expectSound(t, reader)
		backups = append(backups, t.TempDir())
		if err := reader.Backup(backups[len(backups)-1]); err != nil {
			t.Error(err)
		}
	}
	close(stop)
	writer.Wait()

	for _, dir := range backups {
		if got := content(must(openChecked(t, dir).FindAccount("praxis")), InboxName); strings.Count(got, "version") != 1 {
			t.Errorf("a backup holds %q", got)
		}
	}
	a.store.tidy()
	expectFiles(t, a.store, mailDir, 2)
}
