package store

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/store/layout"
)

func expectDamaged(t *testing.T, s *Store, want int) {
	t.Helper()
	if got := must(s.DamagedFiles()); got != want {
		t.Errorf("%d damaged files, want %d", got, want)
	}
}

// alter changes a file's last byte, and leaves it its size and time.
func alter(path string) error {
	info, content := must(os.Stat(path)), must(os.ReadFile(path))
	content[len(content)-1]++
	return errors.Join(os.WriteFile(path, content, privateFile), os.Chtimes(path, info.ModTime(), info.ModTime()))
}

var damages = map[string]func(path string) error{
	"altered":    alter,
	"missing":    os.Remove,
	"emptied":    func(path string) error { return os.Truncate(path, 0) },
	"grown":      func(path string) error { return os.Truncate(path, must(os.Stat(path)).Size()+1) },
	"unreadable": func(path string) error { return errors.Join(os.Remove(path), os.Mkdir(path, layout.PrivateDir)) },
}

func TestEveryReadNoticesDamage(t *testing.T) {
	s := openUnchecked(t, t.TempDir())
	a := must(s.Account("praxis", nil))
	inbox := must(a.Folder(InboxName))
	var want []int64
	for name, damage := range damages {
		for _, size := range []int{4, maxBufferedFile, maxBufferedFile + 1} {
			text := strings.Repeat("x", size)
			succeed(t, a.Deliver(mailFrom(fmt.Sprint(name, size), text)))
			m := inbox.Snapshot().Messages[len(want)]
			if readAll(a.OpenInbox(m.UID)) != text {
				t.Fatalf("a sound mail of %d bytes reads otherwise", size)
			}
			s.checked = checkedFiles{} // the damage may come within one step of the file system's clock
			succeed(t, damage(s.mailPath(m.file.name)))
			_, err := inbox.Open(m)
			if _, popErr := a.OpenInbox(m.UID); !errors.Is(err, ErrDamaged) || !errors.Is(popErr, ErrDamaged) {
				t.Errorf("%s, %d bytes: got %v and %v", name, size, err, popErr)
			}
			want = append(want, must(a.Sources())[len(want)].Key)
		}
	}
	if got := must(a.DamagedSources()); !slices.Equal(got, want) || len(must(must(s.Account("other", nil)).DamagedSources())) > 0 {
		t.Errorf("damaged sources %v, want %v", got, want)
	}
}

func TestOnlyASoundReadClearsAMark(t *testing.T) {
	for name, damage := range damages {
		s := openUnchecked(t, closedStore(t))
		succeed(t, damage(firstFile(s)))
		if _, err := s.Scrub(t.Context()); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
		must(s.Scrub(t.Context()))
		expectDamaged(t, s, 1)
		succeed(t, errors.Join(os.RemoveAll(firstFile(s)), os.WriteFile(firstFile(s), []byte("mail"), privateFile)))
		clear(s.scrubber.altered) // as above
		must(s.Scrub(t.Context()))
		expectDamaged(t, s, 0)
	}
}

func TestScrubComesRoundAndAddsTheCRCToOlderFiles(t *testing.T) {
	s := openUnchecked(t, closedStore(t))
	for range 2 * scrubFiles {
		appendText(must(must(s.FindAccount("praxis")).Folder("Sent")), "own", "")
	}
	want := must(queryFiles(s.db, ""))
	must(s.writer.Exec("UPDATE files SET crc = NULL"))
	for _, left := range []int{scrubFiles + 1, 1, 0} {
		must(s.Scrub(t.Context()))
		if got := must(queryFiles(s.db, "WHERE crc IS NULL")); len(got) != left {
			t.Errorf("%d files are unread, want %d", len(got), left)
		}
	}
	if got := must(queryFiles(s.db, "")); fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v, want %v", got, want)
	}
	succeed(t, alter(firstFile(s)))
	_, _ = s.Scrub(t.Context())
	expectDamaged(t, s, 1)
}

func TestAForgottenNoteComesAgain(t *testing.T) {
	a := freshAccount(t)
	deliver := func(id string) error { return a.DeliverNote(id, strings.NewReader(id)) }
	succeed(t, errors.Join(deliver("one"), deliver("other"), a.store.ForgetNote("one"), a.store.ForgetNote("unknown"), deliver("one")))
	if err := deliver("other"); !errors.Is(err, ErrDelivered) {
		t.Errorf("the other note: %v", err)
	}
}
