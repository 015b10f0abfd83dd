package testenv

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Deliver puts mail into the inbox of address. Dovecot numbers mails in the
// order of delivery, and serves a bare LF as CRLF.
func (d *DovecotServer) Deliver(t testing.TB, address string, mail []byte) {
	t.Helper()
	// Dovecot sorts new files by the number that their names begin with.
	const epoch = 1_700_000_000
	name := fmt.Sprintf("%d.test,S=%d", epoch+d.serial.Add(1), len(mail))
	d.place(t, address, filepath.Join("new", name), mail)
}

// Count returns the number of mails in the inbox of address.
func (d *DovecotServer) Count(t testing.TB, address string) int {
	t.Helper()
	mails := map[string]bool{}
	// A mail that Dovecot moves from new to cur meanwhile is seen twice, not missed.
	for _, folder := range []string{"new", "cur"} {
		files, err := os.ReadDir(filepath.Join(d.maildir(t, address), folder))
		dovecotMust(t, err)
		for _, file := range files {
			name, _, _ := strings.Cut(file.Name(), ":")
			mails[name] = true
		}
	}
	return len(mails)
}

// ResetUIDValidity gives the inbox of address a new UIDVALIDITY and numbers its
// mails from 1 again, as a rebuilt server would. Its UIDLs change too.
func (d *DovecotServer) ResetUIDValidity(t testing.TB, address string) {
	t.Helper()
	// Dovecot's own values follow the clock, so these never meet them.
	const day = 24 * 60 * 60
	validity := time.Now().Unix() + day + d.serial.Add(1)
	d.place(t, address, "dovecot-uidlist", fmt.Appendf(nil, "3 V%d N1\n", validity))
	indexes, err := filepath.Glob(filepath.Join(d.maildir(t, address), "dovecot*.index*"))
	dovecotMust(t, err)
	for _, index := range indexes {
		dovecotMust(t, os.RemoveAll(index))
	}
}

// place makes a file appear in a Maildir in one step.
func (d *DovecotServer) place(t testing.TB, address, name string, content []byte) {
	t.Helper()
	maildir := d.maildir(t, address)
	draft := filepath.Join(maildir, "tmp", filepath.Base(name))
	dovecotMust(t, os.WriteFile(draft, content, 0o600))
	dovecotMust(t, d.handOver(draft))
	dovecotMust(t, os.Rename(draft, filepath.Join(maildir, name)))
}

// maildir returns the Maildir of address, which it creates on first use.
func (d *DovecotServer) maildir(t testing.TB, address string) string {
	t.Helper()
	dir := filepath.Join(d.dir, "mail", strings.ToLower(address))
	tmp := filepath.Join(dir, "tmp")
	if _, err := os.Stat(tmp); errors.Is(err, fs.ErrNotExist) {
		dovecotMust(t, d.makeDirs(dir, filepath.Join(dir, "cur"), filepath.Join(dir, "new"), tmp))
	}
	return dir
}

func (d *DovecotServer) makeDirs(dirs ...string) error {
	for _, dir := range dirs {
		if err := errors.Join(os.MkdirAll(dir, 0o700), d.handOver(dir)); err != nil {
			return err
		}
	}
	return nil
}

// handOver gives a file to the user that Dovecot runs as.
func (d *DovecotServer) handOver(path string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	uid, uidErr := strconv.Atoi(d.owner.Uid)
	gid, gidErr := strconv.Atoi(d.owner.Gid)
	if err := errors.Join(uidErr, gidErr); err != nil {
		return err
	}
	return os.Chown(path, uid, gid)
}
