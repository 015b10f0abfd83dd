package disk

import "path/filepath"

// IsRemote reports whether a folder lies on a network drive, or would if it were made.
// Where the system does not tell, it reports false.
func IsRemote(dir string) bool {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return false
	}
	for {
		remote, err := isRemote(dir)
		if err == nil || filepath.Dir(dir) == dir {
			return remote
		}
		dir = filepath.Dir(dir)
	}
}
