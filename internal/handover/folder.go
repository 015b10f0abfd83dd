package handover

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/handover/staging"
	"eeb-proxy/internal/store"
)

// folder is a destination that gives each certificate a subfolder.
type folder struct{ *staging.Folder }

// newFolder returns a route's folder. Its group may be let in, but never all users.
func newFolder(path string, route store.HandoverRoute) folder {
	return folder{staging.NewFolder(path, route, 0o770)}
}

// Publish renames the staged subfolder into place.
func (f folder) Publish(name string) error {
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

func (f folder) holdsTheSameBundle(name string) bool {
	theirs, theirErr := disk.ReadSmall(f.Path(name, bundleFile))
	ours, err := disk.ReadSmall(f.Staged(name, bundleFile))
	return theirErr == nil && err == nil && bytes.Equal(theirs, ours)
}
