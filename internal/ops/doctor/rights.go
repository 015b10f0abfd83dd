package doctor

import (
	"errors"
	"runtime"
	"strings"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/ops/config"
)

const nameRights = "access-rights"

// checkRights is for Windows, where a file is open to all users unless someone has seen to it.
// A path that is missing or cannot be read is left to the check of what it serves.
func checkRights(file string, c *config.Config) []Check {
	if runtime.GOOS != "windows" {
		return nil
	}
	var open []string
	for _, path := range c.PrivatePaths(file) {
		if err := disk.CheckPrivate(path); errors.Is(err, disk.ErrNotPrivate) {
			open = append(open, err.Error())
		}
	}
	check := passed("secrets, store and hand-over folders are closed to ordinary users")
	if len(open) > 0 {
		check = warned(strings.Join(open, "; "), "give the accounts that need them access by name, then run `eeb-proxy init --restrict`")
	}
	return []Check{check.as(nameRights, "")}
}
