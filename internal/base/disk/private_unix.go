//go:build !windows

package disk

import (
	"fmt"
	"os"
)

// openTo says who besides the owner has access, or "" for nobody.
func openTo(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil || info.Mode().Perm()&0o077 == 0 {
		return "", err
	}
	return fmt.Sprintf("mode %04o", info.Mode().Perm()), nil
}

func restrict(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	return os.Chmod(path, info.Mode().Perm()&0o700)
}
