// Package staging puts files into a folder that another program reads: first out of its sight, and then by a rename.
package staging

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store"
)

// Files are staged in <hidden prefix><name>/<stagedName>, beside a mark that stays until the store
// knows that they were published. So their absence beside the mark proves the rename. A share that is
// not mounted cannot pass for that, nor can a sweep of the folder, which takes the mark too.
const (
	stagedName = "unfinished"
	markName   = "staged"
)

// ErrLost means that staged files were lost before they were published.
var ErrLost = errors.New("the prepared files are gone")

// Folder is a folder that the receiver uses too, often on a network share.
type Folder struct {
	path     string
	prefix   string      // of this route's staging folders; other routes may share the folder
	admitted fs.FileMode // the most that anyone gets of what is put here

	mu   sync.Mutex
	seen bool // keeps a share that has gone from being replaced by a new, local folder
}

// NewFolder returns a route's folder. What is put there is open to those who may
// write in the folder, but to no more than admitted.
func NewFolder(path string, route store.HandoverRoute, admitted fs.FileMode) *Folder {
	owner := sha256.Sum256([]byte(route.Practice + " " + string(route.Way)))
	return &Folder{path: path, prefix: fmt.Sprintf(".eeb-%.4x-", owner), admitted: admitted}
}

// Check reports whether files can be written to path, or path be made for them.
// Parents are never made: a missing one is most likely a share that is not mounted.
func Check(path string) error {
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return err
	}
	return disk.CheckFolderWritable(path)
}

// Path returns the path of something in the folder, or of the folder itself.
func (f *Folder) Path(names ...string) string {
	return filepath.Join(f.path, filepath.Join(names...))
}

// Reach makes the folder if it is new, and reports whether it is there.
func (f *Folder) Reach() error {
	_, err := f.reach()
	return err
}

// reach also returns the mode for a folder that is put into this one.
func (f *Folder) reach() (fs.FileMode, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	info, err := os.Stat(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		if f.seen {
			return 0, fmt.Errorf("%s has disappeared: mount its share, or make the folder again", f.path)
		}
		info, err = f.create()
	}
	if err != nil {
		return 0, err
	}
	if f.seen = info.IsDir(); !f.seen {
		return 0, fmt.Errorf("%s is a file, not a folder", f.path)
	}
	// A receiver that runs as another user must be able to remove what it has read.
	const writeBits, allOfAClass = 0o022, 7
	writers := (info.Mode() & writeBits >> 1) * allOfAClass
	return 0o700 | writers&f.admitted, nil
}

func (f *Folder) create() (fs.FileInfo, error) {
	if err := Check(f.path); err != nil {
		return nil, err
	}
	if err := errors.Join(disk.MkdirPrivate(f.path), disk.SyncDir(filepath.Dir(f.path))); err != nil {
		return nil, err
	}
	return os.Stat(f.path)
}

// Stage writes the files into a hidden folder.
func (f *Folder) Stage(name string, files []store.HandoverFile) error {
	mode, err := f.reach()
	if err != nil {
		return err
	}
	outer := f.Path(f.prefix + name)
	inner := filepath.Join(outer, stagedName)
	if err := disk.RemoveAll(outer); err != nil {
		return err
	}
	for _, dir := range []string{outer, inner} {
		if err := os.Mkdir(dir, 0o700); err != nil {
			return err
		}
	}
	_ = disk.Hide(outer) // On a share that cannot do this, the dot must do.
	for _, file := range files {
		path := filepath.Join(inner, file.Name)
		if err := disk.WriteSynced(path, file.Content); err != nil {
			return err
		}
		share(path, mode&0o666)
	}
	share(inner, mode)
	if err := disk.WriteSynced(filepath.Join(outer, markName), nil); err != nil {
		return err
	}
	return errors.Join(disk.SyncDir(inner), disk.SyncDir(outer), disk.SyncDir(f.path))
}

// share ignores a failure: many network shares have no modes, and set the rights themselves.
// It must not ask for the setgid bit, which the systemd unit forbids.
func share(path string, mode fs.FileMode) { _ = os.Chmod(path, mode) }

// IsStaged reports whether a file of a hand-over is yet to be moved. The file "" stands for
// the folder of them all. The error is ErrLost if the staging was lost.
func (f *Folder) IsStaged(name, file string) (bool, error) {
	_, err := os.Lstat(f.Staged(name, file))
	switch _, markErr := os.Lstat(f.Path(f.prefix+name, markName)); {
	case errors.Is(markErr, fs.ErrNotExist):
		return false, ErrLost
	case markErr != nil || errors.Is(err, fs.ErrNotExist):
		return false, markErr
	}
	return err == nil, err
}

// Staged returns the path of a staged file, as IsStaged names it.
func (f *Folder) Staged(name, file string) string { return f.Path(f.prefix+name, stagedName, file) }

// Move gives a staged file, as IsStaged names it, its name in the folder.
func (f *Folder) Move(name, file, to string) error {
	from := f.Staged(name, file)
	if err := disk.Rename(from, f.Path(to)); err != nil {
		return err
	}
	return errors.Join(disk.SyncDir(f.path), disk.SyncDir(filepath.Dir(from)))
}

// Tidy removes this route's staging folders.
func (f *Folder) Tidy() error {
	entries, err := os.ReadDir(f.path)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), f.prefix) {
			err = errors.Join(err, disk.RemoveAll(f.Path(entry.Name())))
		}
	}
	return err
}
