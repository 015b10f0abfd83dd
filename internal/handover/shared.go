package handover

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

// Files are staged in <hidden prefix><name>/<stagedName>. The outer folder stays until the
// store knows that they were published. So their absence from it proves the rename, whatever
// the receiver has removed since, and a share that is not mounted cannot pass for that.
const stagedName = "unfinished"

// SharedFolder is a folder that the receiver uses too, often on a network share.
// It is a Destination but for Publish.
type SharedFolder struct {
	path     string
	prefix   string      // of this route's staging folders; other routes may share the folder
	admitted fs.FileMode // the most that anyone gets of what is put here

	mu   sync.Mutex
	seen bool // keeps a share that has gone from being replaced by a new, local folder
}

// NewSharedFolder returns a route's folder. What is put there is open to those who may
// write in the folder, but to no more than admitted.
func NewSharedFolder(path string, route store.HandoverRoute, admitted fs.FileMode) *SharedFolder {
	owner := sha256.Sum256([]byte(route.Practice + " " + string(route.Way)))
	return &SharedFolder{path: path, prefix: fmt.Sprintf(".eeb-%.4x-", owner), admitted: admitted}
}

// CheckFolder reports whether files can be written to path, or path be made for them.
// Parents are never made: a missing one is most likely a share that is not mounted.
func CheckFolder(path string) error {
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return err
	}
	return disk.CheckFolderWritable(path)
}

// Path returns the path of something in the folder, or of the folder itself.
func (f *SharedFolder) Path(names ...string) string {
	return filepath.Join(f.path, filepath.Join(names...))
}

// Reach makes the folder if it is new, and reports whether it is there.
func (f *SharedFolder) Reach() error {
	_, err := f.reach()
	return err
}

// reach also returns the mode for a folder that is put into this one.
func (f *SharedFolder) reach() (fs.FileMode, error) {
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

func (f *SharedFolder) create() (fs.FileInfo, error) {
	if err := CheckFolder(f.path); err != nil {
		return nil, err
	}
	if err := errors.Join(disk.MkdirPrivate(f.path), disk.SyncDir(filepath.Dir(f.path))); err != nil {
		return nil, err
	}
	return os.Stat(f.path)
}

// Stage writes the files into a hidden folder.
func (f *SharedFolder) Stage(name string, files []store.HandoverFile) error {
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
	return errors.Join(disk.SyncDir(inner), disk.SyncDir(outer), disk.SyncDir(f.path))
}

// share ignores a failure: many network shares have no modes, and set the rights themselves.
// It must not ask for the setgid bit, which the systemd unit forbids.
func share(path string, mode fs.FileMode) { _ = os.Chmod(path, mode) }

// IsStaged reports whether a file of a hand-over is yet to be moved. The file "" stands for
// the folder of them all. The error is ErrNotStaged if the staging was lost.
func (f *SharedFolder) IsStaged(name, file string) (bool, error) {
	_, err := os.Lstat(f.Path(f.prefix+name, stagedName, file))
	if !errors.Is(err, fs.ErrNotExist) {
		return err == nil, err
	}
	if _, err = os.Lstat(f.Path(f.prefix + name)); errors.Is(err, fs.ErrNotExist) {
		return false, ErrNotStaged
	}
	return false, err
}

// Move gives a staged file, as IsStaged names it, its name in the folder.
func (f *SharedFolder) Move(name, file, to string) error {
	from := f.Path(f.prefix+name, stagedName, file)
	if err := disk.Rename(from, f.Path(to)); err != nil {
		return err
	}
	return errors.Join(disk.SyncDir(f.path), disk.SyncDir(filepath.Dir(from)))
}

// Tidy removes this route's staging folders.
func (f *SharedFolder) Tidy() error {
	entries, err := os.ReadDir(f.path)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), f.prefix) {
			err = errors.Join(err, disk.RemoveAll(f.Path(entry.Name())))
		}
	}
	return err
}
