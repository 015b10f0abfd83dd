package disk

import (
	"os"
	"path/filepath"
)

// MkdirInheriting is MkdirPrivate with InheritOwner for each folder that it makes.
func MkdirInheriting(dir string) error {
	if _, err := os.Stat(dir); err == nil || filepath.Dir(dir) == dir {
		return err
	}
	if err := MkdirInheriting(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := MkdirPrivate(dir); err != nil {
		return err
	}
	return InheritOwner(dir)
}
