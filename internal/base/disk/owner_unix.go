//go:build !windows

package disk

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// InheritOwner gives a file, or a folder with all in it, to the owner of the folder above.
// So what root writes for a service stays usable by that service. For other users it does nothing.
func InheritOwner(path string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	// The owner of the folder must not be able to lead root elsewhere by a link.
	parent, err := os.OpenRoot(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer parent.Close()
	info, err := parent.Stat(".")
	if err != nil {
		return err
	}
	owner, ok := info.Sys().(*syscall.Stat_t)
	if !ok || owner.Uid == 0 {
		return nil
	}
	return fs.WalkDir(parent.FS(), filepath.Base(path), func(name string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return parent.Lchown(name, int(owner.Uid), int(owner.Gid))
	})
}
