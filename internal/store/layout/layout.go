// Package layout knows the files of a store's directory, and nothing of what the index says.
//
//	index.db      accounts, folders, UIDs, flags, and what was collected
//	mail/         the mails, under random names
//	incoming/     downloads, and a marker for each mail file that is not yet in the index
//	reserve       room that is given up on a full disk, so that mail can still be deleted
//	store.lock    held by the one process that writes
//	readers.lock  shared by checks and backups; while it is, no mail file is removed
//	last-backup   empty; its time is that of the last backup
//	store.partial what a restore or a repair is preparing
package layout

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
)

// The names in a store's directory.
const (
	Index        = "index.db"
	PartialIndex = "index.db.partial" // marks a backup or a Replacement as unfinished
	Mail         = "mail"
	Incoming     = "incoming"
	WriterLock   = "store.lock"
	ReadersLock  = "readers.lock"
	Reserve      = "reserve"
	LastBackup   = "last-backup"
	staging      = "store.partial"
)

// The modes of all that a store holds.
const (
	PrivateDir  = 0o700
	PrivateFile = 0o600
)

// Dated is the layout of the local time in a folder's name.
const Dated = "2006-01-02_150405"

// ErrLocked means that another process writes to the store.
var ErrLocked = lang.Errorf("the store is in use by another instance: stop that one, or give this one a data_dir of its own")

// Lock makes dir if need be, and takes the lock of the one process that writes there.
func Lock(dir string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, PrivateDir); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, WriterLock), flock.SetPermissions(PrivateFile))
	if locked, err := lock.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, ErrLocked
	}
	return lock, nil
}

// Create creates what a store lacks, and makes it private: a restored copy may have lost its modes.
func Create(dir, index string) error {
	for _, name := range []string{Mail, Incoming} {
		if err := os.MkdirAll(filepath.Join(dir, name), PrivateDir); err != nil {
			return err
		}
	}
	for _, name := range []string{index, ReadersLock} {
		// An existing index must not be opened here: closing it would drop SQLite's POSIX locks.
		if path := filepath.Join(dir, name); !Exists(path) {
			if err := os.WriteFile(path, nil, PrivateFile); err != nil {
				return err
			}
		}
	}
	return errors.Join(makePrivate(dir), disk.SyncDir(dir), disk.SyncDir(filepath.Dir(dir)))
}

// makePrivate leaves the rights of dir itself alone if the directory is shared with other things.
func makePrivate(dir string) error {
	own := []string{Index, Index + "-wal", Index + "-shm", PartialIndex, Mail, Incoming, WriterLock, ReadersLock, Reserve}
	entries, err := Entries(dir)
	if err != nil {
		return err
	}
	// The note of the last backup says nothing, and may belong to another user.
	entries = slices.DeleteFunc(entries, func(name string) bool { return name == LastBackup || isSetAside(name) })
	foreign := func(name string) bool { return !slices.Contains(own, name) }
	if !slices.ContainsFunc(entries, foreign) {
		// A mounted volume may belong to someone else; what lies in it is private all the same.
		if err := disk.Restrict(dir); err != nil && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	for _, name := range slices.DeleteFunc(entries, foreign) {
		if err := disk.Restrict(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// CreatePrivate makes sure that dir exists and is closed to other users.
func CreatePrivate(dir string) error {
	if err := os.MkdirAll(dir, PrivateDir); err != nil {
		return err
	}
	return makePrivate(dir)
}

// clutter is what file managers leave in any folder that they show.
var clutter = []string{"thumbs.db", "ehthumbs.db", "desktop.ini", ".ds_store", ".directory", ".localized", "icon\r", "@eadir"}

// Entries lists the names in dir, less the clutter.
func Entries(dir string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if name := entry.Name(); !slices.Contains(clutter, strings.ToLower(name)) && !strings.HasPrefix(name, "._") {
			names = append(names, name)
		}
	}
	return names, err
}

// CheckOutside makes sure that a copy in dir is not lost with the store.
func CheckOutside(storeDir, dir string) error {
	if disk.Within(storeDir, dir) {
		return lang.Errorf("it would be lost with the store: name a directory outside data_dir")
	}
	return nil
}

// PrepareDestination makes dir an empty, private folder outside the store.
func PrepareDestination(storeDir, dir string) error {
	if err := CheckOutside(storeDir, dir); err != nil {
		return err
	}
	if entries, _ := Entries(dir); len(entries) > 0 { // CreatePrivate reports what else is wrong
		return lang.Errorf("the directory is not empty: name a new one")
	}
	return CreatePrivate(dir)
}

// IsBackup tells a backup, finished or not, from a store that a proxy has run on,
// and from another program's index.db.
func IsBackup(dir string) bool {
	has := func(name string) bool { return Exists(filepath.Join(dir, name)) }
	return (has(Index) && has(ReadersLock) || has(PartialIndex)) && !has(WriterLock)
}

// DatedBackups lists the names of the backups in dir.
func DatedBackups(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // what cannot be read has none
	for _, entry := range entries {
		if _, err := time.Parse(Dated, entry.Name()); err == nil && entry.IsDir() && IsBackup(filepath.Join(dir, entry.Name())) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// Exists reports whether there is anything under a path.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
