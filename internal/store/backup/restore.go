package backup

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
)

// Backup is a finished backup, or any other copy of a store.
type Backup struct {
	Dir  string
	Made time.Time

	setup map[string]setupFile
}

// Find returns the backup in dir, or the newest in a folder of them.
func Find(dir string) (*Backup, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if _, err := os.ReadDir(dir); err != nil {
		return nil, err
	}
	if newest := readSeries(dir).newest(); newest != "" {
		dir = newest
	}
	index, err := os.Stat(filepath.Join(dir, layout.Index))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, lang.Errorf("%s holds no finished backup: name the folder that `eeb-proxy store backup` wrote to", dir)
	} else if err != nil {
		return nil, err
	}
	m, _ := readManifest(dir) // the mail is worth having without it, and Restored says what lacks
	if m.Made.IsZero() {
		m.Made = index.ModTime()
	}
	return &Backup{Dir: dir, Made: m.Made, setup: m.Setup}, nil
}

// Restored tells what Restore has done.
type Restored struct {
	Files  int     // of mail
	Damage []error // one for each mail file of which there was no sound copy
	Kept   string  // the folder with the store that was replaced, or ""

	// Paths of the Setup.
	Written   []string
	Differing []string // from the backup's, and left as they are
	Lacking   []string // here and in the backup
}

// Restore puts the backup in the place of the store in dataDir, which need not exist, and writes
// those files of the setup that are not there. A kill leaves the old store or the new.
func (b *Backup) Restore(ctx context.Context, dataDir string, setup Setup, progress func(done, total int)) (result Restored, err error) {
	if here, err := os.Stat(dataDir); err == nil {
		if there, err := os.Stat(b.Dir); err == nil && os.SameFile(here, there) {
			return result, lang.Errorf("%s is data_dir itself: name a backup", b.Dir)
		}
	}
	if dataDir, err = filepath.Abs(dataDir); err != nil {
		return result, err
	}
	source, err := store.OpenReadOnly(b.Dir)
	if err != nil {
		return result, b.unusable(err)
	}
	defer source.Close()
	hold, err := source.HoldFiles()
	if err == nil { // a share may know no locks
		defer hold.Close()
	}
	if err := source.CheckIndex(); err != nil {
		return result, b.unusable(err)
	}
	replacement, err := layout.Replace(dataDir)
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, replacement.Close()) }()

	files, err := source.CopyIndex(filepath.Join(replacement.Staging(), layout.Index))
	if err != nil {
		return result, b.unusable(err)
	}
	result.Files = len(files)
	if result.Damage, err = b.restoreMail(ctx, files, dataDir, replacement.Staging(), progress); err != nil {
		return result, err
	}
	if err := b.restoreSetup(setup, &result); err != nil {
		return result, err
	}
	if result.Kept, err = replacement.Commit(); err != nil {
		return result, err
	}
	if layout.IsBackup(b.Dir) && b.Made.After(store.LastBackup(dataDir)) {
		err = store.NoteBackup(dataDir, b.Made)
	}
	return result, err
}

// unusable keeps the advice to repair from being taken for the store.
func (b *Backup) unusable(err error) error {
	if store.IsIndexDamage(err) {
		return lang.Errorf("the index of the backup %s is damaged, and nothing was changed: name an older one", b.Dir)
	}
	return err
}

func (b *Backup) restoreMail(ctx context.Context, files []layout.File, dataDir, dest string, progress func(done, total int)) (damage []error, err error) {
	if err := os.Mkdir(filepath.Join(dest, layout.Mail), layout.PrivateDir); err != nil {
		return nil, err
	}
	// Without hard links, later backups hold files of this one. And a file that has rotted here may be sound elsewhere.
	var others []string
	for _, m := range slices.Backward(readSeries(filepath.Dir(b.Dir))) {
		others = append(others, m.dir)
	}
	others = append(others, dataDir)
	for i, f := range files {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := restoreFile(f, b.Dir, others, f.In(dest)); errors.Is(err, store.ErrDamaged) {
			damage = append(damage, err)
		} else if err != nil {
			return nil, err
		}
		progress(i+1, len(files))
	}
	return damage, disk.SyncDir(filepath.Join(dest, layout.Mail))
}

func restoreFile(f layout.File, backup string, others []string, path string) error {
	err := f.Copy(backup, path)
	if !errors.Is(err, store.ErrDamaged) {
		return err
	}
	sound := slices.IndexFunc(others, func(dir string) bool { return f.Check(dir) == nil })
	if sound < 0 {
		return err
	}
	if err := disk.RemoveAll(path); err != nil {
		return err
	}
	return f.Copy(others[sound], path)
}
