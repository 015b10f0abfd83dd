package backup

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/store/layout"
)

const (
	manifestFile = "backup.json"
	setupDir     = "config"

	// ConfigKey is the key of the configuration's own file in a Setup.
	ConfigKey = "configuration"
)

// Setup has the paths of the configuration and of the files that it names, by their keys there.
type Setup map[string]string

// manifest is backup.json, which the backups of earlier releases lack.
type manifest struct {
	Number int                  `json:"number"` // counts the backups in one folder
	Made   time.Time            `json:"made"`
	Setup  map[string]setupFile `json:"config"`
}

// setupFile has the rights too, because the backup's volume may keep none.
type setupFile struct {
	Name    string      `json:"name"` // in setupDir
	Mode    fs.FileMode `json:"mode"`
	Private bool        `json:"private"`
}

func readManifest(dir string) (m manifest, err error) {
	text, err := disk.ReadSmall(filepath.Join(dir, manifestFile))
	if errors.Is(err, fs.ErrNotExist) {
		return m, nil
	} else if err == nil {
		err = json.Unmarshal(text, &m)
	}
	for _, f := range m.Setup {
		if !filepath.IsLocal(f.Name) {
			err = fs.ErrInvalid
		}
	}
	if err != nil {
		return manifest{}, fmt.Errorf("%s: %w", filepath.Join(dir, manifestFile), err)
	}
	return m, nil
}

// writeManifest copies the setup too. A file of it that cannot be read must not cost the mail its backup.
func (j Job) writeManifest(dest string, older series) error {
	if err := os.Mkdir(filepath.Join(dest, setupDir), layout.PrivateDir); err != nil {
		return err
	}
	m := manifest{Number: older.lastNumber() + 1, Made: j.Now, Setup: map[string]setupFile{}}
	byPath, taken := map[string]setupFile{}, map[string]bool{}
	setup, before := Setup{}, manifest{}
	if previous := older.newest(); j.SetupInDoubt && previous != "" {
		before, _ = readManifest(previous) // without it, there is nothing to take
		for key, f := range before.Setup {
			setup[key] = filepath.Join(previous, setupDir, f.Name)
		}
	}
	maps.Copy(setup, j.Setup)
	for _, key := range slices.Sorted(maps.Keys(setup)) {
		path := setup[key]
		if f, saved := byPath[path]; saved {
			m.Setup[key] = f
			continue
		}
		content, err := disk.ReadSmall(path)
		var info fs.FileInfo
		if err == nil {
			info, err = os.Stat(path)
		}
		if err != nil {
			j.Warn(lang.Errorf("the backup lacks the file of %s: %w", key, err))
			continue
		}
		f := setupFile{Name: filepath.Base(path), Mode: info.Mode().Perm(), Private: disk.CheckPrivate(path) == nil}
		if _, named := j.Setup[key]; !named {
			f = before.Setup[key]
		}
		if taken[strings.ToLower(f.Name)] {
			f.Name = key + "-" + f.Name
		}
		m.Setup[key], byPath[path], taken[strings.ToLower(f.Name)] = f, f, true
		copied := filepath.Join(dest, setupDir, f.Name)
		if _, _, err := layout.WriteFile(copied, bytes.NewReader(content), (*os.File).Sync); err != nil {
			return err
		}
		_ = os.Chmod(copied, f.Mode) // FAT refuses
	}
	text, err := json.MarshalIndent(m, "", "  ")
	if err == nil {
		_, _, err = layout.WriteFile(filepath.Join(dest, manifestFile), bytes.NewReader(text), (*os.File).Sync)
	}
	return errors.Join(err, disk.SyncDir(filepath.Join(dest, setupDir)))
}

// ConfigFile returns the path of the backup's copy of the configuration, or "" if it has none.
func (b *Backup) ConfigFile() string {
	if f, ok := b.setup[ConfigKey]; ok {
		return filepath.Join(b.Dir, setupDir, f.Name)
	}
	return ""
}

// restoreSetup writes the files that this machine lacks. One that is there may be newer, and stays.
func (b *Backup) restoreSetup(setup Setup, result *Restored) error {
	for _, key := range slices.Sorted(maps.Keys(setup)) {
		f, saved := b.setup[key]
		path := setup[key]
		if !saved {
			if !layout.Exists(path) {
				result.Lacking = append(result.Lacking, path)
			}
			continue
		}
		content, err := disk.ReadSmall(filepath.Join(b.Dir, setupDir, f.Name))
		switch {
		case !layout.Exists(path) && err == nil:
			if err := f.write(path, content); err != nil {
				return err
			}
			result.Written = append(result.Written, path)
		case !layout.Exists(path):
			result.Lacking = append(result.Lacking, path)
		case err == nil && !slices.Contains(result.Differing, path):
			if present, err := disk.ReadSmall(path); err == nil && !bytes.Equal(present, content) {
				result.Differing = append(result.Differing, path)
			}
		}
	}
	return nil
}

// write lets the file appear whole, and with its rights.
func (f setupFile) write(path string, content []byte) error {
	partial := path + ".partial"
	if err := errors.Join(disk.MkdirInheriting(filepath.Dir(path)), disk.RemoveAll(partial)); err != nil {
		return err
	}
	_, _, err := layout.WriteFile(partial, bytes.NewReader(content), (*os.File).Sync)
	if err = errors.Join(err, os.Chmod(partial, f.Mode), disk.InheritOwner(partial)); err == nil && f.Private {
		err = disk.Restrict(partial)
	}
	if err != nil {
		return errors.Join(err, disk.RemoveAll(partial))
	}
	return errors.Join(disk.Rename(partial, path), disk.SyncDir(filepath.Dir(path)))
}
