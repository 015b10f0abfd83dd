package health

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/service"
	"eeb-proxy/internal/store"
)

const notWritable Cause = "not-writable"

var accessRemedy = lang.T("run doctor as the user that runs the proxy; that user must be able to write there, and the disk must have room")

// probeInstallation checks what a proxy needs in order to start.
func (e *exam) probeInstallation(ctx context.Context) []Finding {
	return slices.Concat(e.service(service.Look(ctx)), rights(e.config), logs(e.config), e.probeListeners(ctx))
}

// openStore sets e.store, unless its finding says why not.
func (e *exam) openStore() Finding {
	f, dir := Finding{Topic: TopicStore}, string(e.config.DataDir)
	if err := storeWritable(dir); err != nil {
		return f.fault(Stopped, notWritable, lang.Of(err), Technician, Sentences(lang.T("check data_dir"), accessRemedy))
	}
	s, err := store.OpenReadOnly(dir)
	if err == nil {
		if err = s.CheckIndex(); err == nil {
			err = e.links.Memory.Recall(s)
		}
		if err == nil {
			e.store, err = s, s.CheckFormat()
		} else {
			s.Close()
		}
	}
	switch {
	case errors.Is(err, store.ErrNoStore):
		return f.fine(lang.T("%s is not yet created; `eeb-proxy serve` will do that", dir))
	case errors.Is(err, store.ErrNewerFormat):
		return f.fault(Stopped, "newer-format", lang.T("%s was written by a newer version of eeb-proxy", dir), Technician,
			lang.T("install that newer version again, or restore a backup from before the upgrade"))
	case errors.Is(err, store.ErrOlderFormat):
		return f.fault(Warning, "older-format", lang.T("%s has an older format, which the next start upgrades for good", dir), Technician,
			lang.T("run `eeb-proxy store backup` first, if you may want to go back to the older version"))
	case errors.Is(err, store.ErrUnfinished):
		return f.fault(Stopped, "unfinished", lang.T("a restore or repair was broken off"), Technician, lang.T("start the proxy, which finishes it"))
	case err != nil:
		return storeFault(err)
	case e.running:
		return f.fine(lang.T("%s is in use by the running proxy", dir))
	default:
		return f.fine(lang.T("%s is ready; no proxy is running on it", dir))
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

// service has no finding unless a service is installed for this configuration.
func (e *exam) service(state service.State, err error) []Finding {
	if err != nil || !state.Installed || state.ConfigFile != "" && !sameFile(state.ConfigFile, e.config.File) {
		return nil
	}
	f := Finding{Topic: TopicService}
	if state.Running {
		return []Finding{f.fine(lang.T("is installed and running"))}
	}
	return []Finding{f.fault(Warning, "stopped", lang.T("is installed but stopped"), Technician,
		lang.T("run `eeb-proxy service start` as an administrator; if the service stops again, look into its log"))}
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// rights is for Windows, where a file is open to all users unless someone has seen to it.
// A path that is missing or cannot be read is left to the check of what it serves.
func rights(c *config.Config) []Finding {
	if runtime.GOOS != "windows" {
		return nil
	}
	var open []lang.Text
	for _, path := range c.PrivatePaths(c.File) {
		if err := disk.CheckPrivate(path); errors.Is(err, disk.ErrNotPrivate) {
			open = append(open, lang.Of(err))
		}
	}
	f := Finding{Topic: TopicRights}
	if len(open) == 0 {
		return []Finding{f.fine(lang.T("secrets, store and hand-over folders are closed to ordinary users"))}
	}
	return []Finding{f.fault(Warning, "not-private", Sentences(open...), Technician,
		lang.T("give the accounts that need them access by name, then run `eeb-proxy init --restrict`"))}
}

// logs looks at the log files that the configuration names: serve does not start without them.
func logs(c *config.Config) (findings []Finding) {
	for _, log := range []struct {
		key  string
		path config.Path
	}{{"log.file", c.Log.File}, {"log.audit_file", c.Log.AuditFile}} {
		if log.path == "" {
			continue
		}
		f := Finding{Topic: TopicLog, Subject: log.key}.fine(lang.T("%s is writable", log.path))
		// serve makes the store's folder before it opens the audit file.
		madeByServe := log.path == c.Log.AuditFile && filepath.Dir(string(log.path)) == string(c.DataDir)
		if err := disk.CheckFileWritable(string(log.path)); err != nil && (!madeByServe || !errors.Is(err, fs.ErrNotExist)) {
			f = f.fault(Stopped, notWritable, lang.Of(err), Technician, Sentences(lang.T("create the folder"), accessRemedy))
		}
		findings = append(findings, f)
	}
	return findings
}
