package gdt

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/eeb/summary"
)

// badFolder is where files of no use are set aside, below the exchange's folder.
const badFolder = "unlesbar"

// pollInterval is short, since someone has pressed a button and waits. Network shares send no events.
const pollInterval = 500 * time.Millisecond

// unreadInterval is longer, since that look opens other programs' files.
const unreadInterval = 10 * time.Second

// Systems write their files in place. Unless a file has the length that it announces,
// it must stay the same for a while before it counts as whole.
const (
	waitIfLonger     = 2 * time.Second
	waitIfUnfinished = 10 * time.Second
)

// claimedName is the name of a file that the watcher has made its own: an id, then the old name.
// The id keeps a file that is read again after a kill from giving a second draft.
var claimedName = regexp.MustCompile(`^\.eeb-([A-Z2-7]+)-(.+)\.taken$`)

// Staff is where a watcher's results go. Each method acts only once for an id.
type Staff interface {
	Draft(id string, export Export) error
	Note(note summary.Note) error
}

// Watcher turns the files of a practice system into drafts. It never sends a request.
type Watcher struct {
	exchange Exchange
	staff    Staff
	log      *slog.Logger
	seen     map[string]sighting // by the file's name
	fault    atomic.Pointer[error]
	unread   atomic.Pointer[Unread]
}

// sighting says since when a file has had this content.
type sighting struct {
	content []byte
	since   time.Time
}

// NewWatcher returns a watcher, which works while Run runs.
func NewWatcher(e Exchange, staff Staff, log *slog.Logger) *Watcher {
	return &Watcher{exchange: e, staff: staff, log: log, seen: map[string]sighting{}}
}

// Run watches the folder until ctx ends.
func (w *Watcher) Run(ctx context.Context) {
	var looked time.Time
	for {
		if err := w.poll(time.Now()); err == nil {
			w.fault.Store(nil)
		} else if w.fault.Swap(&err) == nil {
			w.log.Warn("GDT files have to wait", "folder", w.exchange.Path(), "error", err)
		}
		if time.Since(looked) >= unreadInterval {
			looked = time.Now()
			unread, _ := w.exchange.Unread(looked) // poll has met that error too
			w.unread.Store(&unread)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pollInterval):
		}
	}
}

// State returns what lies unread, and why files cannot be taken at present. Neither holds patient data.
func (w *Watcher) State() (unread Unread, fault error) {
	if last := w.unread.Load(); last != nil {
		unread = *last
	}
	if last := w.fault.Load(); last != nil {
		fault = *last
	}
	return unread, fault
}

// poll takes the files that are whole by now. A file that meets an error stays for the next call.
func (w *Watcher) poll(now time.Time) error {
	if err := w.exchange.Reach(); err != nil {
		return err
	}
	files, err := os.ReadDir(w.exchange.Path())
	if err != nil {
		return err
	}
	maps.DeleteFunc(w.seen, func(name string, _ sighting) bool {
		return !slices.ContainsFunc(files, func(f fs.DirEntry) bool { return f.Name() == name })
	})
	files = slices.DeleteFunc(files, func(f fs.DirEntry) bool {
		return !f.Type().IsRegular() || !w.exchange.names.IsExport(originalName(f))
	})
	// Of two exports of one patient number, the newer must be the one that is remembered.
	written := map[string]time.Time{}
	for _, f := range files {
		if info, err := f.Info(); err == nil {
			written[f.Name()] = info.ModTime()
		}
	}
	slices.SortStableFunc(files, func(a, b fs.DirEntry) int { return written[a.Name()].Compare(written[b.Name()]) })
	var errs []error
	for _, f := range files {
		err, name := w.take(f.Name(), now), originalName(f)
		if err != nil && strings.Contains(err.Error(), name) { // It may hold the patient's number or name.
			err = errors.New(strings.ReplaceAll(err.Error(), name, w.exchange.names.masked(name)))
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// originalName returns the name that the system gave a file, also once it is claimed.
func originalName(f fs.DirEntry) string {
	if claim := claimedName.FindStringSubmatch(f.Name()); claim != nil {
		return claim[2]
	}
	return f.Name()
}

func (w *Watcher) take(name string, now time.Time) error {
	path := w.exchange.Path(name)
	content, err := readStart(path, maxFileSize+1)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if seen, ok := w.seen[name]; !ok || !bytes.Equal(seen.content, content) {
		w.seen[name] = sighting{content, now}
	}
	patients, missing, cause := readPatients(content)
	switch unchanged := now.Sub(w.seen[name].since); {
	case (cause != nil || missing > 0) && unchanged < waitIfUnfinished, missing < 0 && unchanged < waitIfLonger:
		return nil
	}
	claim := claimedName.FindStringSubmatch(name)
	if claim == nil {
		return w.claim(name, now)
	}
	if cause != nil {
		return w.setAside(path, claim[1], claim[2], cause)
	}
	for i, patient := range patients {
		if err := w.staff.Draft(fmt.Sprintf("gdt:%s:%d", claim[1], i), patient); err != nil {
			return err
		}
	}
	return disk.Remove(path)
}

// claim renames a file and reads it again, since the system may just have put another patient under its name.
func (w *Watcher) claim(name string, now time.Time) error {
	claimed := ".eeb-" + rand.Text() + "-" + name + ".taken"
	if err := disk.Rename(w.exchange.Path(name), w.exchange.Path(claimed)); err != nil {
		return err
	}
	w.seen[claimed] = w.seen[name]
	delete(w.seen, name)
	if err := disk.SyncDir(w.exchange.Path()); err != nil {
		return err
	}
	return w.take(claimed, now)
}

func (w *Watcher) setAside(path, id, name string, cause error) error {
	kept := w.exchange.Path(badFolder, id+"-"+name+".txt")
	if err := w.staff.Note(summary.NoteForGDTFile(id, name, cause.Error(), kept)); err != nil {
		return err
	}
	if err := disk.MkdirPrivate(filepath.Dir(kept)); err != nil {
		return err
	}
	return disk.Rename(path, kept)
}

func readStart(path string, size int64) ([]byte, error) {
	file, err := disk.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, size))
}
