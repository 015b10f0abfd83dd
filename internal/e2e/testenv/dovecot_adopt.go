package testenv

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Adopt moves a Maildir that something else has written into the place of address's.
func (d *DovecotServer) Adopt(t testing.TB, address, maildir string) {
	t.Helper()
	home := filepath.Join(d.dir, "mail", strings.ToLower(address))
	dovecotMust(t, os.Rename(maildir, home))
	dovecotMust(t, filepath.WalkDir(home, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return d.handOver(path)
	}))
}
