package handover

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store"
)

// Folder is a Destination that gives each certificate a subfolder.
type Folder struct{ *SharedFolder }

// NewFolder returns a route's folder. Its group may be let in, but never all users.
func NewFolder(path string, route store.HandoverRoute) Folder {
	return Folder{NewSharedFolder(path, route, 0o770)}
}

// Publish renames the staged subfolder into place.
func (f Folder) Publish(name string) error {
	if staged, err := f.IsStaged(name, ""); !staged {
		return err
	}
	switch _, err := os.Lstat(f.Path(name)); {
	case errors.Is(err, fs.ErrNotExist):
		return f.Move(name, "", name)
	case err != nil:
		return err
	case f.holdsTheSameBundle(name): // The store is a backup from before this hand-over.
		return nil
	default:
		return fmt.Errorf("%s is in the way of a certificate with that id: move it elsewhere", f.Path(name))
	}
}

func (f Folder) holdsTheSameBundle(name string) bool {
	theirs, theirErr := disk.ReadSmall(f.Path(name, bundleFile))
	ours, err := disk.ReadSmall(f.Path(f.prefix+name, stagedName, bundleFile))
	return theirErr == nil && err == nil && bytes.Equal(theirs, ours)
}
