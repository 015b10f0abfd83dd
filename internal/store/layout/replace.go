package layout

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
)

const (
	// outgoing, in staging, gathers what is replaced. It then gets one of the prefixes, and the time.
	outgoing       = "outgoing"
	replacedPrefix = "replaced-" // a whole store
	damagedPrefix  = "damaged-"  // an index alone
)

// A Replacement puts a new index, with or without new mail, in the place of a store's. It works
// inside the directory, which may be a link or a volume, and has rights that someone has chosen.
//
// One rename decides: until the new index lies there as PartialIndex the store is untouched,
// and after that whoever next takes the lock finishes the work.
type Replacement struct {
	dir           string
	lock, readers *flock.Flock
}

// Replace locks the store in dir, which need not exist, and gives an empty Staging folder.
func Replace(dir string) (_ *Replacement, err error) {
	r := &Replacement{dir: dir}
	if err := disk.MkdirInheriting(dir); err != nil {
		return nil, err
	}
	if r.lock, err = Lock(dir); errors.Is(err, ErrLocked) {
		return nil, lang.Errorf("the proxy is running: stop it first (%w)", err)
	} else if err != nil {
		return nil, err
	}
	if err := r.begin(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Replacement) begin() error {
	if err := FinishReplacement(r.dir); err != nil {
		return err
	}
	if err := r.haveAlone(); err != nil {
		return err
	}
	// The locks may be new, and the proxy must be able to take them whatever becomes of the rest.
	err := errors.Join(r.readers.Unlock(), disk.InheritOwner(r.lock.Path()), disk.InheritOwner(r.readers.Path()))
	if err != nil {
		return err
	}
	return disk.MkdirInheriting(r.Staging())
}

// haveAlone keeps checks and backups out until Close.
func (r *Replacement) haveAlone() error {
	if r.readers == nil {
		r.readers = flock.New(filepath.Join(r.dir, ReadersLock), flock.SetPermissions(PrivateFile))
	}
	locked, err := r.readers.TryLock()
	if err == nil && !locked {
		return lang.Errorf("a backup, check or export is reading the store: let it end first")
	}
	return err
}

// Staging is where the new Index, and perhaps Mail, are to be written.
func (r *Replacement) Staging() string { return filepath.Join(r.dir, staging) }

// Commit exchanges what Staging has for the store's. It returns the folder
// in which that is kept, or "" if there was nothing.
func (r *Replacement) Commit() (kept string, err error) {
	index := filepath.Join(r.Staging(), Index)
	err = errors.Join(r.haveAlone(), os.Mkdir(filepath.Join(r.Staging(), outgoing), PrivateDir), SyncFile(index),
		os.Chmod(index, PrivateFile), disk.InheritOwner(r.Staging()), disk.SyncDir(r.Staging()), disk.SyncDir(r.dir))
	if err != nil {
		return "", err
	}
	if err := disk.Rename(index, filepath.Join(r.dir, PartialIndex)); err != nil {
		return "", err
	}
	return finish(r.dir)
}

// Close releases the store, and drops what was staged and not committed.
func (r *Replacement) Close() (err error) {
	if !Unfinished(r.dir) {
		err = disk.RemoveAll(r.Staging())
	}
	if r.readers != nil {
		err = errors.Join(err, r.readers.Close())
	}
	return errors.Join(err, r.lock.Close())
}

// Unfinished reports whether a Replacement was broken off after it had been decided.
func Unfinished(dir string) bool {
	return Exists(filepath.Join(dir, PartialIndex)) && Exists(filepath.Join(dir, staging))
}

// FinishReplacement completes or drops a Replacement that was broken off. It needs the Lock.
func FinishReplacement(dir string) error {
	if Unfinished(dir) {
		_, err := finish(dir)
		return err
	}
	if Exists(filepath.Join(dir, PartialIndex)) {
		return lang.Errorf("this directory is a backup that was never finished: restore another one")
	}
	_ = disk.RemoveAll(filepath.Join(dir, staging)) // it is in nobody's way but that of the next one
	return nil
}

// finish can be repeated from any point.
func finish(dir string) (kept string, err error) {
	staged := filepath.Join(dir, staging)
	if err := disk.SyncDir(dir); err != nil {
		return "", err
	}
	if old := filepath.Join(staged, outgoing); Exists(old) {
		// An old log must never meet the new index.
		if err := MoveIfThere(dir, old, Index, Index+"-wal", Index+"-shm", Index+"-journal"); err != nil {
			return "", err
		}
		if Exists(filepath.Join(staged, Mail)) {
			if err := MoveIfThere(dir, old, Mail, Incoming); err != nil {
				return "", err
			}
			if err := MoveIfThere(staged, dir, Mail); err != nil {
				return "", err
			}
		}
		if kept, err = setAside(old, dir); err != nil {
			return "", err
		}
	}
	if err := disk.Rename(filepath.Join(dir, PartialIndex), filepath.Join(dir, Index)); err != nil {
		return kept, err
	}
	return kept, errors.Join(disk.SyncDir(dir), disk.RemoveAll(staged))
}

func setAside(old, dir string) (kept string, err error) {
	if entries, err := os.ReadDir(old); err != nil || len(entries) == 0 {
		return "", err
	}
	prefix := damagedPrefix
	if Exists(filepath.Join(old, Mail)) {
		prefix = replacedPrefix
	}
	for at := time.Now(); kept == "" || Exists(kept); at = at.Add(time.Second) {
		kept = filepath.Join(dir, prefix+at.Format(Dated))
	}
	return kept, errors.Join(disk.SyncDir(old), disk.Rename(old, kept), disk.SyncDir(dir))
}

func isSetAside(name string) bool {
	return name == staging || strings.HasPrefix(name, replacedPrefix) || strings.HasPrefix(name, damagedPrefix)
}
