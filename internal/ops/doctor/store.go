package doctor

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/store"
)

const accessRemedy = "run doctor as the user that runs the proxy; that user must be able to write there, and the disk must have room"

func checkStore(dir string, inUse bool) Check {
	if err := storeWritable(dir); err != nil {
		return failed(err.Error(), "check data_dir, and "+accessRemedy)
	}
	s, err := store.OpenReadOnly(dir)
	if err == nil {
		defer s.Close()
		_, err = s.Accounts()
	}
	if err == nil {
		err = s.CheckFormat()
	}
	switch {
	case errors.Is(err, store.ErrNoStore):
		return passed(dir + " is not yet created; `eeb-proxy serve` will do that")
	case errors.Is(err, store.ErrNewerFormat):
		return failed(dir+" was written by a newer version of eeb-proxy", "install that newer version again, or restore a backup from before the upgrade")
	case errors.Is(err, store.ErrOlderFormat):
		return warned(err.Error(), "run `eeb-proxy store backup` first, if you may want to go back to the older version")
	case err != nil:
		return failed(err.Error(), "stop the proxy, set this folder aside, and put a backup in its place")
	case inUse:
		return passed(dir + " is in use by the running proxy")
	default:
		return passed(dir + " is ready; no proxy is running on it")
	}
}

// storeWritable also finds the files that a run as another user has left.
func storeWritable(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return disk.CheckFolderWritable(dir)
	} else if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Type().IsRegular() && strings.HasPrefix(entry.Name(), "index.db") {
			if err := disk.CheckFileWritable(filepath.Join(dir, entry.Name())); err != nil {
				return err
			}
		}
	}
	return disk.CheckFolderWritable(dir)
}

// checkLogs looks at the log files that the configuration names: serve does not start without them.
func checkLogs(c *config.Config) (checks []Check) {
	for _, log := range []struct {
		key  string
		path config.Path
	}{{"log.file", c.Log.File}, {"log.audit_file", c.Log.AuditFile}} {
		if log.path == "" {
			continue
		}
		check := passed(string(log.path) + " is writable")
		// serve makes the store's folder before it opens the audit file.
		madeByServe := log.path == c.Log.AuditFile && filepath.Dir(string(log.path)) == string(c.DataDir)
		if err := disk.CheckFileWritable(string(log.path)); err != nil && (!madeByServe || !errors.Is(err, fs.ErrNotExist)) {
			check = failed(err.Error(), "create the folder, and "+accessRemedy)
		}
		checks = append(checks, check.as(nameLog, log.key))
	}
	return checks
}
