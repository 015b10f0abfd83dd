// Package backup copies a store with its configuration, and puts such a copy back.
//
// A backup is a store's directory with two additions: backup.json, and the folder config.
// Backups in one folder share their mail files by hard links. Where the volume has none, a shared
// file lies only in the newest backup that holds it. So the newest backup is always whole by
// itself, and no backup ever needs an older one.
package backup

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
)

// link is replaced by tests.
var link = os.Link

// Job is one backup to be made. It may run while another process writes to the store.
type Job struct {
	Store *store.Store
	Setup Setup
	// SetupInDoubt says that the configuration has faults, which may hide files that it names.
	// They are then taken from the previous backup, or pruning would end with no copy of them.
	SetupInDoubt bool
	// Keep is how many backups stay, in dated folders. With 0 all stay,
	// and a folder without backups becomes the backup itself.
	Keep     int
	Now      time.Time
	Progress func(done, total int) // in mail files
	Warn     func(error)           // is told what does not make the backup fail
}

// Run writes the backup in dir and returns its folder, which opens only once it is complete.
//
// A damaged mail does not stop the rest. The error then wraps store.ErrDamaged, and no older backup is removed.
func (j Job) Run(ctx context.Context, dir string) (dest string, err error) {
	var older series
	dest = dir
	if j.Keep > 0 || layout.IsBackup(dir) || len(layout.DatedBackups(dir)) > 0 {
		older, err = openSeries(j.Store.Dir(), dir)
		dest = filepath.Join(dir, nextName(layout.DatedBackups(dir), j.Now))
	}
	if err == nil {
		err = j.write(ctx, dest, older)
	}
	if err != nil {
		return dest, lang.Errorf("back up to %s: %w", dir, err)
	}
	if j.Keep > 0 {
		if err := older.prune(j.Keep - 1); err != nil {
			return dest, lang.Errorf("%s is written, but an older backup stays: %w", dest, err)
		}
	}
	return dest, nil
}

func (j Job) write(ctx context.Context, dest string, older series) error {
	dest, err := filepath.Abs(dest) // as SQLite needs it
	if err != nil {
		return err
	}
	if err := layout.PrepareDestination(j.Store.Dir(), dest); err != nil {
		return err
	}
	// The partial index comes first, because that is what marks a backup as unfinished.
	index := filepath.Join(dest, layout.PartialIndex)
	if err := errors.Join(os.WriteFile(index, nil, layout.PrivateFile), layout.Create(dest, layout.PartialIndex)); err != nil {
		return err
	}
	inUse := flock.New(filepath.Join(dest, layout.ReadersLock))
	_, _ = inUse.TryRLock() // a share may know no locks
	defer inUse.Close()
	if err := j.writeManifest(dest, older); err != nil {
		return err
	}
	hold, err := j.Store.HoldFiles()
	if err != nil {
		return err
	}
	defer hold.Close()
	files, err := j.Store.CopyIndex(index)
	if err != nil {
		return lang.Errorf("copy index: %w", err)
	}
	damage, err := j.writeMail(ctx, files, dest, older.newest())
	if err != nil {
		return err
	}
	if err := errors.Join(layout.SyncFile(index), disk.SyncDir(filepath.Join(dest, layout.Mail))); err != nil {
		return err
	}
	if err := errors.Join(disk.Rename(index, filepath.Join(dest, layout.Index)), disk.SyncDir(dest)); err != nil {
		return err
	}
	if err := store.NoteBackup(j.Store.Dir(), j.Now); err != nil {
		j.Warn(lang.Errorf("doctor will not know of this backup: %w", err))
	}
	if len(damage) > 0 {
		return lang.Errorf("all sound mail was copied, but the store is damaged: %w", errors.Join(damage...))
	}
	return nil
}

// writeMail takes from the previous backup what is still sound there, and the rest from the store.
func (j Job) writeMail(ctx context.Context, files []layout.File, dest, previous string) (damage []error, err error) {
	var unlinked []layout.File
	for i, f := range files {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if previous == "" || f.Check(previous) != nil {
			err = f.Copy(j.Store.Dir(), f.In(dest))
		} else if err = f.Check(j.Store.Dir()); link(f.In(previous), f.In(dest)) != nil {
			unlinked = append(unlinked, f)
		}
		if errors.Is(err, store.ErrDamaged) {
			damage = append(damage, err)
		} else if err != nil {
			return nil, err
		}
		j.Progress(i+1, len(files))
	}
	// These go last, so that a full disk leaves the previous backup whole.
	for _, f := range unlinked {
		if disk.Rename(f.In(previous), f.In(dest)) == nil {
			continue
		}
		if err := f.Copy(previous, f.In(dest)); err != nil { // older backups may be protected from change
			return nil, err
		}
	}
	return damage, nil
}
