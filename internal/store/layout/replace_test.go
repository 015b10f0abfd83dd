package layout

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A kill may come between any two renames. Each is made here by hand, and the rest left to the next start.
func TestAReplacementIsFinishedFromAnyPoint(t *testing.T) {
	moves := [][2]string{
		{"store.partial/index.db", "index.db.partial"},
		{"index.db", "store.partial/outgoing/index.db"},
		{"index.db-wal", "store.partial/outgoing/index.db-wal"},
		{"mail", "store.partial/outgoing/mail"},
		{"store.partial/mail", "mail"},
		{"store.partial/outgoing", "replaced-1"},
		{"index.db.partial", "index.db"},
	}
	for done := range len(moves) + 1 {
		dir := t.TempDir()
		err := os.MkdirAll(filepath.Join(dir, staging, outgoing), PrivateDir)
		for name, content := range map[string]string{
			"index.db": "old", "index.db-wal": "old", "mail/1": "old", "store.partial/index.db": "new", "store.partial/mail/1": "new",
		} {
			path := filepath.Join(dir, name)
			err = errors.Join(err, os.MkdirAll(filepath.Dir(path), PrivateDir), os.WriteFile(path, []byte(content), PrivateFile))
		}
		for _, move := range moves[:done] {
			err = errors.Join(err, os.Rename(filepath.Join(dir, move[0]), filepath.Join(dir, move[1])))
		}
		if err := errors.Join(err, FinishReplacement(dir)); err != nil {
			t.Fatal(done, err)
		}
		var got []string
		for _, pattern := range []string{"index*", "mail/*", "replaced-*/index*", "replaced-*/mail/*", "store.partial"} {
			paths, _ := filepath.Glob(filepath.Join(dir, pattern))
			for _, path := range paths {
				content, _ := os.ReadFile(path)
				got = append(got, string(content))
			}
		}
		want := "new new old old old"
		if done == 0 {
			want = "old old old"
		}
		if strings.Join(got, " ") != want {
			t.Errorf("after %d moves: got %q, want %s", done, got, want)
		}
	}
}
