package backup

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
	. "eeb-proxy/internal/store/storetest"
)

func backUp(t *testing.T, s *store.Store, dir string, keep int, now time.Time) (string, error) {
	return Job{Store: s, Keep: keep, Now: now, Progress: Quiet, Warn: func(err error) { t.Error(err) }}.Run(t.Context(), dir)
}

// restoreAnew returns the new store.
func restoreAnew(t *testing.T, backup string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "new", "data")
	Must(Must(Find(backup)).Restore(t.Context(), dir, nil, Quiet))
	return dir
}

func TestRestoreKeepsWhatItReplaces(t *testing.T) {
	s := With(t, "mail")
	a := Must(s.FindAccount("praxis"))
	Succeed(t, a.SetPassword(store.Password{Hash: "hash"}))
	b := Must(Find(Must(backUp(t, s, t.TempDir(), 0, monday))))
	ExpectPrivate(t, b.Dir)
	Deliver(t, s, "after the backup")
	validity, uidl := Must(a.Folder(store.InboxName)).UIDValidity(), Must(a.Inbox())

	if _, err := b.Restore(t.Context(), s.Dir(), nil, Quiet); !errors.Is(err, store.ErrLocked) {
		t.Errorf("beside the proxy: %v", err)
	}
	Succeed(t, s.Close())
	result := Must(b.Restore(t.Context(), s.Dir(), nil, Quiet))
	ExpectMails(t, result.Kept, "mail", "after the backup")
	ExpectMails(t, s.Dir(), "mail")
	ExpectPrivate(t, s.Dir())
	if last := store.LastBackup(s.Dir()); !last.Equal(monday) {
		t.Errorf("last backup at %v", last)
	}

	s = Open(t, s.Dir())
	Deliver(t, s, "after the restore")
	a = Must(s.FindAccount("praxis"))
	renewed := Must(a.Folder(store.InboxName)).UIDValidity()
	if now := Must(a.Inbox()); renewed <= validity || now[0] != uidl[0] || now[1].UniqueID == uidl[1].UniqueID || Must(a.Password()).Hash != "hash" {
		t.Errorf("UIDVALIDITY %d after %d, and POP3 sees %v after %v", renewed, validity, now, uidl)
	}
	Succeed(t, s.Close())
	s = Open(t, s.Dir())
	if Must(Must(s.FindAccount("praxis")).Folder(store.InboxName)).UIDValidity() != renewed {
		t.Error("UIDVALIDITY changes at every start")
	}
	Succeed(t, s.Close())

	Must(Must(Find(result.Kept)).Restore(t.Context(), s.Dir(), nil, Quiet)) // the way back
	ExpectMails(t, s.Dir(), "mail", "after the backup")
}

func TestOlderFormatsStayAsTheyAre(t *testing.T) {
	for _, fixture := range OldFormats {
		dir := Copy(t, fixture)
		s := Must(store.OpenReadOnly(dir))
		defer s.Close()
		restored := restoreAnew(t, Must(backUp(t, s, t.TempDir(), 0, monday)))
		reader := Must(store.OpenReadOnly(restored))
		if err := reader.CheckFormat(); !errors.Is(err, store.ErrOlderFormat) {
			t.Errorf("the older program could not open it: %v", err)
		}
		Succeed(t, errors.Join(reader.Close(), Open(t, restored).Close()))
		if got, want := Mails(t, restored), Mails(t, dir); len(want) < 5 || !slices.Equal(got, want) {
			t.Errorf("%s: %d mails for %d", fixture, len(got), len(want))
		}
		ExpectSound(t, restored)
	}
}

func TestSetupComesBackWithItsRights(t *testing.T) {
	old, fresh := t.TempDir(), t.TempDir()
	modes := map[string]os.FileMode{"config.toml": 0o640, "a/key.pem": 0o400, "b/key.pem": 0o600, "cert.pem": 0o644}
	setupIn := func(dir string) Setup {
		setup := Setup{"absent": filepath.Join(dir, "absent"), "twice": filepath.Join(dir, "cert.pem")}
		for name := range modes {
			setup[strings.ReplaceAll(name, "/", ".")] = filepath.Join(dir, name)
		}
		return setup
	}
	for name, mode := range modes {
		path := filepath.Join(old, name)
		Succeed(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(name), mode), os.Chmod(path, mode)))
	}
	warnings := 0
	job := Job{Store: With(t), Setup: setupIn(old), Progress: Quiet, Now: monday, Warn: func(error) { warnings++ }}
	b := Must(Find(Must(job.Run(t.Context(), t.TempDir()))))
	result := Must(b.Restore(t.Context(), filepath.Join(fresh, "data"), setupIn(fresh), Quiet))
	if warnings != 1 || len(result.Written) != 4 || len(result.Lacking) != 1 || len(result.Differing) > 0 || result.Kept != "" {
		t.Errorf("%d warnings, and %+v", warnings, result)
	}
	for name := range modes {
		path := filepath.Join(fresh, name)
		if mode := Must(os.Stat(path)).Mode(); mode != Must(os.Stat(filepath.Join(old, name))).Mode() || string(Must(os.ReadFile(path))) != name {
			t.Errorf("%s has mode %v, or another content", name, mode)
		}
	}

	changed := filepath.Join(fresh, "config.toml")
	Succeed(t, os.WriteFile(changed, []byte("newer"), 0))
	result = Must(b.Restore(t.Context(), filepath.Join(fresh, "data"), setupIn(fresh), Quiet))
	if string(Must(os.ReadFile(changed))) != "newer" || !slices.Equal(result.Differing, []string{changed}) {
		t.Errorf("got %+v", result)
	}
}

func TestATypoCostsTheBackupsNoKey(t *testing.T) {
	dir, key := t.TempDir(), filepath.Join(t.TempDir(), "ca.key")
	Succeed(t, os.WriteFile(key, []byte("key"), 0o600))
	job := Job{Store: With(t), Setup: Setup{"key": key}, Keep: 1, Progress: Quiet, Now: monday}
	for night, inDoubt := range []bool{false, true, true, false} {
		job.SetupInDoubt = inDoubt
		saved, _ := os.ReadFile(filepath.Join(Must(job.Run(t.Context(), dir)), setupDir, "ca.key"))
		if (string(saved) == "key") != (night < 3) {
			t.Errorf("night %d: the backup has %q", night, saved)
		}
		job.Setup = nil
	}
}

func TestABadBackupChangesNothing(t *testing.T) {
	s := With(t, "mail")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	unfinished, err := Job{Store: s}.Run(cancelled, t.TempDir())
	if _, openErr := store.Open(unfinished); !errors.Is(err, context.Canceled) || !errors.Is(openErr, store.ErrIncompleteBackup) {
		t.Errorf("got %v and %v", err, openErr)
	}
	damaged, sound := Must(backUp(t, s, t.TempDir(), 0, monday)), Must(backUp(t, s, t.TempDir(), 0, monday))
	Succeed(t, errors.Join(os.Truncate(filepath.Join(damaged, layout.Index), 20000), s.Close()))
	before := Must(layout.Entries(s.Dir()))
	for _, dir := range []string{unfinished, damaged, sound, t.TempDir(), s.Dir()} {
		b, err := Find(dir)
		if err == nil {
			_, err = b.Restore(cancelled, s.Dir(), nil, Quiet)
		}
		if err == nil || errors.Is(err, context.Canceled) != (dir == sound) {
			t.Errorf("%s: got %v", dir, err)
		}
	}
	ExpectEntries(t, s.Dir(), before...)
	ExpectMails(t, s.Dir(), "mail")
}

func TestOneDamagedMailCostsNoOther(t *testing.T) {
	s := With(t, "lost", "sound")
	Succeed(t, errors.Join(os.Remove(FirstFile(s)), os.Mkdir(FirstFile(s), layout.PrivateDir))) // reading it fails
	dest, err := backUp(t, s, t.TempDir(), 0, monday)
	dir := t.TempDir()
	if result := Must(Must(Find(dest)).Restore(t.Context(), dir, nil, Quiet)); !errors.Is(err, store.ErrDamaged) || len(result.Damage) != 1 {
		t.Errorf("got %v and %+v", err, result)
	}
	ExpectMails(t, dir, "?", "sound")
}

func TestCheckAndBackupBesideAWriter(t *testing.T) {
	s := With(t, "version")
	a, reader := Must(s.FindAccount("praxis")), Must(store.OpenReadOnly(s.Dir()))
	defer reader.Close()
	ctx, stop := context.WithCancel(t.Context())
	var writer sync.WaitGroup
	defer writer.Wait()
	defer stop()
	writer.Go(func() {
		for source := (store.Source{ID: "version"}); ctx.Err() == nil; { // both write files and remove others
			Must(0, a.Replace(store.Delivery{Source: source, Message: strings.NewReader("version")}))
			_ = a.Deliver(store.Delivery{Source: source, Message: strings.NewReader("refused")})
		}
	})
	for range 4 {
		ExpectSound(t, s.Dir())
		dest := Must(backUp(t, reader, t.TempDir(), 0, monday))
		ExpectSound(t, dest)
		ExpectMails(t, dest, "version")
	}
}
