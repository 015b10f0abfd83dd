package backup

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
)

// A series is the dated backups in one folder, oldest first.
type series []member

type member struct {
	dir      string
	number   int
	finished bool
}

// readSeries goes by the backups' numbers, because a wrong clock gives wrong names.
func readSeries(dir string) (all series) {
	for _, name := range layout.DatedBackups(dir) {
		path := filepath.Join(dir, name)
		m, _ := readManifest(path) // one without a number counts as old
		all = append(all, member{path, m.Number, layout.Exists(filepath.Join(path, layout.Index))})
	}
	slices.SortStableFunc(all, func(a, b member) int { return cmp.Compare(a.number, b.number) })
	return all
}

// openSeries makes dir ready for a further backup.
func openSeries(storeDir, dir string) (series, error) {
	if err := layout.CheckOutside(storeDir, dir); err != nil {
		return nil, err
	}
	if err := disk.MkdirPrivate(dir); err != nil {
		return nil, err
	}
	if inUse(dir) || slices.ContainsFunc(readSeries(dir), func(m member) bool { return inUse(m.dir) }) {
		return nil, lang.Errorf("another backup or a restore is at work there: let it end first")
	}
	if err := giveDate(dir); err != nil {
		return nil, err
	}
	all := readSeries(dir)
	for i, m := range all {
		if previous := all[:i].newest(); !m.finished && previous != "" {
			if err := handBack(m.dir, previous); err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

func inUse(backup string) bool {
	lock := flock.New(filepath.Join(backup, layout.ReadersLock), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryLock()
	return err == nil && !free
}

// handBack returns the files that a backup had taken from the previous one before it was broken off.
func handBack(unfinished, previous string) error {
	s, err := store.OpenReadOnly(previous)
	var files []layout.File
	if err == nil {
		files, err = s.Files()
		err = errors.Join(err, s.Close())
	}
	if store.IsIndexDamage(err) {
		return nil // it is past help, and must not stop those to come
	}
	for _, f := range files {
		if !layout.Exists(f.In(previous)) && layout.Exists(f.In(unfinished)) {
			err = errors.Join(err, disk.Rename(f.In(unfinished), f.In(previous)))
		}
	}
	return err
}

// newest returns the folder of the last finished backup, or "".
func (all series) newest() string {
	for _, m := range slices.Backward(all) {
		if m.finished {
			return m.dir
		}
	}
	return ""
}

func (all series) lastNumber() int {
	if len(all) == 0 {
		return 0
	}
	return all[len(all)-1].number
}

// prune removes all but the newest finished backups. The oldest goes first, as it may need the others.
func (all series) prune(keep int) error {
	surplus := -keep
	for _, m := range all {
		if m.finished {
			surplus++
		}
	}
	for _, m := range all {
		if m.finished {
			if surplus--; surplus < 0 {
				continue
			}
		}
		if err := remove(m.dir); err != nil {
			return err
		}
	}
	return nil
}

// remove first marks the backup as unfinished, so that half of one is never restored.
// The mark goes last, so that the next run knows what is left.
func remove(dir string) error {
	if err := disk.Rename(filepath.Join(dir, layout.Index), filepath.Join(dir, layout.PartialIndex)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	for _, name := range []string{layout.Mail, setupDir, layout.Incoming, layout.ReadersLock, manifestFile, ""} {
		if err := disk.RemoveAll(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// nextName keeps backups in order that are made within one second.
func nextName(taken []string, now time.Time) string {
	for ahead := time.Minute; ahead >= 0; ahead -= time.Second {
		if slices.Contains(taken, now.Add(ahead).Format(layout.Dated)) {
			return now.Add(ahead + time.Second).Format(layout.Dated)
		}
	}
	return now.Format(layout.Dated)
}

// giveDate moves a backup that lies directly in dir down into a dated folder.
// The index goes after the mail, so that the next call finishes a move that was broken off.
func giveDate(dir string) error {
	if layout.Exists(filepath.Join(dir, layout.Index)) && !layout.IsBackup(dir) {
		return lang.Errorf("it holds an index.db that is no backup: name another directory")
	}
	for _, index := range []string{layout.Index, layout.PartialIndex} {
		info, err := os.Stat(filepath.Join(dir, index))
		if err != nil {
			continue
		}
		dated := filepath.Join(dir, nextName(layout.DatedBackups(dir), info.ModTime()))
		if err := layout.CreatePrivate(dated); err != nil {
			return err
		}
		// The dated folder has its own lock file at once, and is thus a backup as soon as it has the index.
		if err := os.WriteFile(filepath.Join(dated, layout.ReadersLock), nil, layout.PrivateFile); err != nil {
			return err
		}
		if err := layout.MoveIfThere(dir, dated, layout.Mail, layout.Incoming, setupDir, manifestFile, index, layout.ReadersLock); err != nil {
			return err
		}
	}
	return nil
}
