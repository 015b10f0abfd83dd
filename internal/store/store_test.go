package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"eeb-proxy/internal/store/layout"
)

// closedStore returns the directory of a store with one mail.
func closedStore(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "Praxis Müller #1 100%", "data")
	s := openUnchecked(t, dir)
	succeed(t, must(s.Account("praxis", nil)).Deliver(mailFrom("1", "mail")))
	succeed(t, s.Close())
	return dir
}

func expectRefused(t *testing.T, dir string, want error) {
	t.Helper()
	for _, open := range []func(string) (*Store, error){Open, OpenReadOnly} {
		if _, err := open(dir); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

// listing maps everything in dir to its mode.
func listing(t *testing.T, dir string) map[string]fs.FileMode {
	t.Helper()
	modes := map[string]fs.FileMode{}
	succeed(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		modes[path] = must(info, err).Mode()
		return nil
	}))
	return modes
}

func expectPrivate(t *testing.T, dir string) {
	t.Helper()
	for path, mode := range listing(t, dir) {
		if mode.Perm()&^layout.PrivateDir != 0 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v", path, mode)
		}
	}
}

func TestOneWriterAtATime(t *testing.T) {
	dir := closedStore(t)
	first := openChecked(t, dir)
	if _, err := Open(dir); !errors.Is(err, ErrLocked) {
		t.Errorf("second instance: %v", err)
	}
	expectContent(t, must(first.FindAccount("praxis")), InboxName, "mail[]")
}

func TestReadOnly(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	if _, err := OpenReadOnly(missing); !errors.Is(err, ErrNoStore) || layout.Exists(missing) {
		t.Errorf("no store: %v", err)
	}
	dir := closedStore(t)
	before := fmt.Sprint(listing(t, dir))
	s := must(OpenReadOnly(dir))
	defer s.Close()
	if report := expectSound(t, s); report.Accounts != 1 || report.Messages != 1 {
		t.Errorf("report %+v", report)
	}
	a := must(s.FindAccount("praxis"))
	_, spoolErr := s.Spool()
	for _, err := range []error{a.Deliver(mailFrom("2", "mail")), a.SetPassword(Password{Hash: "hash"}), spoolErr} {
		if !errors.Is(err, ErrReadOnly) {
			t.Errorf("got %v", err)
		}
	}
	if after := fmt.Sprint(listing(t, dir)); after != before {
		t.Errorf("before %s\n after %s", before, after)
	}

	succeed(t, must(openChecked(t, dir).FindAccount("praxis")).Deliver(mailFrom("2", "mail")))
	if inbox := must(a.Inbox()); len(inbox) != 2 {
		t.Errorf("beside the writer: %v", inbox)
	}
}

func TestMigrationAndNewerFormat(t *testing.T) {
	dir := closedStore(t)
	known := migrations
	defer func() { migrations = known }()
	step := func(result error) []migration {
		return append(slices.Clone(known), func(tx *sql.Tx) error {
			must(tx.Exec("CREATE TABLE later (x)"))
			return result
		})
	}
	failure := errors.New("failed")
	migrations = step(failure)
	if _, err := Open(dir); !errors.Is(err, failure) {
		t.Fatalf("failed migration: %v", err)
	}
	migrations = step(nil)
	s := must(Open(dir))
	expectContent(t, must(s.FindAccount("praxis")), InboxName, "mail[]")
	succeed(t, s.Close())

	migrations = known
	expectRefused(t, dir, ErrNewerFormat)
}

func TestMailSurvivesALostIndex(t *testing.T) {
	dir := closedStore(t)
	index := filepath.Join(dir, indexFile)
	saved := must(os.ReadFile(index))
	succeed(t, os.Remove(index))
	expectRefused(t, dir, ErrIndexMissing)
	succeed(t, os.WriteFile(index, nil, privateFile))
	expectRefused(t, dir, ErrIndexMissing)
	succeed(t, os.WriteFile(index, []byte(strings.Repeat("no database", 100)), privateFile))
	if _, err := Open(dir); err == nil {
		t.Error("a broken index opens")
	}

	succeed(t, os.WriteFile(index, saved, privateFile))
	s := openUnchecked(t, dir)
	expectContent(t, must(s.FindAccount("praxis")), InboxName, "mail[]")
	succeed(t, must(s.FindAccount("praxis")).Deliver(mailFrom("2", "newer than the saved index")))
	succeed(t, s.Close())

	succeed(t, os.WriteFile(index, saved, privateFile))
	s = openUnchecked(t, dir)
	expectFiles(t, s, mailDir, 2)
	expectProblem(t, s, "only copy")
}

func TestFilesArePrivate(t *testing.T) {
	dir := t.TempDir()
	succeed(t, os.Chmod(dir, 0o755))
	s := openUnchecked(t, dir)
	must(s.Account("praxis", []byte("template")))
	spool := must(s.Spool())
	expectPrivate(t, dir)
	succeed(t, errors.Join(spool.Close(), s.Close()))

	for _, name := range []string{".", indexFile, mailDir} { // as a careless restore leaves them
		succeed(t, os.Chmod(filepath.Join(dir, name), 0o755))
	}
	openChecked(t, dir)
	expectPrivate(t, dir)
}

func TestSpool(t *testing.T) {
	s := openChecked(t, t.TempDir())
	spool := must(s.Spool())
	must(io.WriteString(spool, "down"))
	must(io.WriteString(spool, "load"))
	if got := must(io.ReadAll(io.NewSectionReader(spool, 0, spool.Size()))); string(got) != "download" {
		t.Errorf("got %q", got)
	}
	succeed(t, spool.Close())
	expectFiles(t, s, incomingDir, 0)
}

func TestAccounts(t *testing.T) {
	s := openChecked(t, t.TempDir())
	if _, err := s.FindAccount("b"); !errors.Is(err, ErrNoAccount) {
		t.Errorf("got %v", err)
	}
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() { must(s.Account("b", []byte("template"))) })
	}
	wg.Wait()
	a, b := must(s.Account("a", nil)), must(s.Account("b", []byte("later template")))
	expectContent(t, a, TemplatesName, "")
	expectContent(t, b, TemplatesName, `template[\Seen]`)
	expectFiles(t, s, mailDir, 1)
	if all := must(s.Accounts()); len(all) != 2 || all[0].Key() != "a" || all[1].Key() != "b" {
		t.Errorf("accounts %v", all)
	}
	for _, hash := range []string{"hash", ""} {
		succeed(t, a.SetPassword(Password{Hash: hash}))
		if must(a.Password()).Hash != hash || must(b.Password()).Hash != "" {
			t.Errorf("hash %q is not that of one account", hash)
		}
	}
}
