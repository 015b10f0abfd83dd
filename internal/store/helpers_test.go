package store

import (
	"io"
	"os"
	"strings"
	"testing"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// openUnchecked opens a store for a test that damages it or closes it early.
func openUnchecked(t testing.TB, dir string) *Store {
	t.Helper()
	s, err := Open(dir)
	succeed(t, err)
	t.Cleanup(func() { succeed(t, s.Close()) })
	return s
}

// openChecked opens a store that must be sound when the test ends.
func openChecked(t testing.TB, dir string) *Store {
	t.Helper()
	s := openUnchecked(t, dir)
	t.Cleanup(func() { expectSound(t, s) })
	return s
}

func expectSound(t testing.TB, s *Store) CheckReport {
	t.Helper()
	report, err := s.Check()
	if err != nil || len(report.Problems) > 0 {
		t.Errorf("check: %v %q", err, report.Problems)
	}
	return report
}

func freshAccount(t testing.TB) *Account {
	t.Helper()
	return must(openChecked(t, t.TempDir()).Account("praxis", nil))
}

func mailFrom(id, text string, keywords ...string) Delivery {
	return Delivery{Source: Source{ID: id}, Message: strings.NewReader(text), Keywords: keywords}
}

func appendText(f *Folder, text string, flags Flags) uint32 {
	return must(f.Append(strings.NewReader(text), flags, time.Now()))
}

func readAll(r io.ReadCloser, err error) string {
	defer must(r, err).Close()
	return string(must(io.ReadAll(r)))
}

// content shows a folder as "text[flags] text[flags]".
func content(a *Account, name string) string {
	f := must(a.Folder(name))
	var mails []string
	for _, m := range f.Snapshot().Messages {
		mails = append(mails, readAll(f.Open(m))+"["+string(m.Flags)+"]")
	}
	return strings.Join(mails, " ")
}

func expectContent(t testing.TB, a *Account, name, want string) {
	t.Helper()
	if got := content(a, name); got != want {
		t.Errorf("%s holds %q, want %q", name, got, want)
	}
}

func expectFiles(t testing.TB, s *Store, dir string, want int) {
	t.Helper()
	if got := must(os.ReadDir(s.path(dir))); len(got) != want {
		t.Errorf("%s/ holds %v, want %d files", dir, got, want)
	}
}

func adding(flags Flags) func(Flags) Flags { return func(old Flags) Flags { return old.With(flags) } }

func deleteMails(f *Folder, uids ...uint32) error {
	if err := f.ChangeFlags(uids, adding(Deleted)); err != nil {
		return err
	}
	return f.Expunge(uids)
}
