package store

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func expectProblem(t *testing.T, s *Store, want string) {
	t.Helper()
	if got := must(s.Check()).Problems; !slices.ContainsFunc(got, func(p string) bool { return strings.Contains(p, want) }) {
		t.Errorf("problems %q, want %q", got, want)
	}
}

func firstFile(s *Store) string { return s.mailPath(must(listFiles(s.db))[0].name) }

func TestCheckFindsDamagedFiles(t *testing.T) {
	for want, damage := range map[string]func(string) error{
		"is missing":   os.Remove,
		"instead of 4": func(path string) error { return os.Truncate(path, 2) },
		"altered":      func(path string) error { return os.WriteFile(path, []byte("mall"), privateFile) },
		"only copy":    func(path string) error { return os.WriteFile(path+"2", nil, privateFile) },
	} {
		s := openUnchecked(t, closedStore(t))
		succeed(t, damage(firstFile(s)))
		expectProblem(t, s, want)
	}
}

func TestCheckFindsFaultsOfTheIndex(t *testing.T) {
	for want, damage := range map[string]string{
		"has no inbox":          "UPDATE folders SET name = 'x' WHERE name = 'INBOX'",
		"its next UID is 1":     "UPDATE folders SET uid_next = 1",
		"UIDVALIDITY":           "UPDATE accounts SET last_uid_validity = 1",
		"has no original":       "UPDATE sources SET retry = 1",
		"lacks its original":    "UPDATE sources SET offer = 1",
		"nothing needs":         "UPDATE sources SET original = 1",
		"another account":       "INSERT INTO accounts (id, key) VALUES (9, 'other'); UPDATE sources SET account = 9",
		"row of notes":          "PRAGMA foreign_keys = off; INSERT INTO notes VALUES (9, 'note', 0)",
		"belongs to no message": "DELETE FROM messages",
		"due for removal":       "INSERT INTO garbage SELECT name FROM files",
		"missing row of files":  "PRAGMA foreign_keys = off; DELETE FROM files",
	} {
		s := openUnchecked(t, closedStore(t))
		must(s.writer.Exec(damage))
		expectProblem(t, s, want)
	}
}

func TestCheckFindsACorruptPage(t *testing.T) {
	s := &Store{dir: closedStore(t)}
	index := must(os.ReadFile(s.path(indexFile)))
	// The name lies in a table and in its index, which then disagree.
	succeed(t, os.WriteFile(s.path(indexFile), bytes.Replace(index, []byte("praxis"), []byte("Praxis"), 1), privateFile))
	expectProblem(t, openUnchecked(t, s.dir), "index: ")
}

func TestDeletedMailLeavesNoTrace(t *testing.T) {
	s := openUnchecked(t, closedStore(t))
	inbox := must(must(s.FindAccount("praxis")).Folder(InboxName))
	const subject = "Musterfrau"
	succeed(t, inbox.SaveCache("subject", map[uint32][]byte{1: bytes.Repeat([]byte(subject), 2000)}))
	succeed(t, deleteMails(inbox, 1))
	succeed(t, s.Close())
	expectFiles(t, s, mailDir, 0)
	for _, name := range []string{indexFile, indexFile + "-wal"} {
		if bytes.Contains(must(os.ReadFile(s.path(name))), []byte(subject)) {
			t.Errorf("%s still holds the subject", name)
		}
	}
}

func TestWhatFileManagersLeaveIsNoMail(t *testing.T) {
	dir := t.TempDir()
	succeed(t, os.Mkdir(filepath.Join(dir, mailDir), 0o700))
	for _, name := range []string{"Thumbs.db", ".DS_Store", "desktop.ini", "._" + strings.Repeat("a", 32), "@eaDir", "Notiz.txt"} {
		succeed(t, os.WriteFile(filepath.Join(dir, mailDir, name), nil, privateFile))
	}
	openChecked(t, dir)
}
