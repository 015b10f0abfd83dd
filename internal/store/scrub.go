package store

import (
	"context"
	"errors"
	"hash/crc32"
	"io"
	"sync"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store/layout"
)

// The pace of Scrub. With a call each minute it reads 11,000 files or 2.7 GB a day, whichever is less.
const (
	scrubFiles          = 8
	scrubBytes          = 1 << 20 // a call ends with the file that exceeds this
	scrubBytesPerSecond = 32 << 10
	// scrubSaveEvery spares the disk a write for each call. A restart repeats at most so many files.
	scrubSaveEvery = 256

	// The index is read whole, so that is done rarely, and not while the machine starts.
	firstIndexCheck    = time.Hour
	indexCheckInterval = 24 * time.Hour
)

// scrubber is how far Scrub has come.
type scrubber struct {
	mu         sync.Mutex
	last       int64 // the id of the file that was read last
	lastMarked int64
	unsaved    int
	altered    map[int64]int64 // the stamps that marked files had when they were read to their end
	indexDue   time.Time       // zero before the first call
}

// Scrub is the one search for damage that no client has run into. Each call reads the next few files,
// and some that are marked, in case they were put back. The next call should wait for rest or longer.
func (s *Store) Scrub(ctx context.Context) (rest time.Duration, err error) {
	sc := &s.scrubber
	sc.mu.Lock()
	defer sc.mu.Unlock()
	if sc.indexDue.IsZero() {
		if err := s.db.QueryRow("SELECT scrubbed FROM upkeep").Scan(&sc.last); err != nil {
			return 0, s.noteIndexDamage(err)
		}
		sc.indexDue, sc.altered = time.Now().Add(firstIndexCheck), map[int64]int64{}
	}
	marked, markedErr := s.scrubNext(ctx, "damaged", &sc.lastMarked, s.scrubMarked)
	others, err := s.scrubNext(ctx, "NOT damaged", &sc.last, s.scrubUnmarked)
	if err = errors.Join(markedErr, err); err == nil && sc.unsaved >= scrubSaveEvery {
		sc.unsaved = 0
		err = s.update(func(c *change) error {
			_, err := c.exec("UPDATE upkeep SET scrubbed = ?", sc.last)
			return err
		})
	}
	if time.Now().After(sc.indexDue) && ctx.Err() == nil {
		sc.indexDue = time.Now().Add(indexCheckInterval)
		err = errors.Join(err, s.CheckIndex())
	}
	return time.Duration((marked+others)/scrubBytesPerSecond) * time.Second, s.noteIndexDamage(err)
}

// scrubNext visits the files after last that meet a condition, and begins anew after the newest.
// It returns the number of bytes read.
func (s *Store) scrubNext(ctx context.Context, condition string, last *int64, visit func(hashedFile) (int64, error)) (read int64, err error) {
	files, err := queryFiles(s.db, "WHERE "+condition+" AND id > ? ORDER BY id LIMIT ?", *last, scrubFiles)
	if err != nil {
		return 0, err
	}
	for _, f := range files {
		if read >= scrubBytes || ctx.Err() != nil {
			return read, err
		}
		size, visitErr := visit(f)
		*last, read, err = f.id, read+size, errors.Join(err, visitErr)
	}
	if len(files) < scrubFiles {
		*last = 0
	}
	return read, err
}

// scrubUnmarked returns ErrDamaged for a file that it newly finds so.
func (s *Store) scrubUnmarked(f hashedFile) (read int64, err error) {
	s.scrubber.unsaved++
	in, err := s.openFile(f.file, afresh)
	if errors.Is(err, ErrNoMessage) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	defer in.Close()
	if f.crc.Valid {
		return f.size, nil
	}
	crc := crc32.New(castagnoli)
	if _, err := io.Copy(crc, in); err != nil {
		return f.size, err
	}
	return f.size, s.update(func(c *change) error {
		_, err := c.exec("UPDATE files SET crc = ? WHERE id = ?", crc.Sum32(), f.id)
		return err
	})
}

// scrubMarked reads an altered file again only after it has been written to.
func (s *Store) scrubMarked(f hashedFile) (read int64, err error) {
	in, err := openRegular(s.mailPath(f.name))
	if err != nil {
		return 0, nil // which is why it is marked
	}
	defer in.Close()
	stamp, err := disk.Stamp(in)
	if err != nil || s.scrubber.altered[f.id] == stamp || s.checkSize(f.file, in) != nil {
		return 0, err
	}
	if err = s.readBack(f); errors.Is(err, layout.ErrAltered) {
		s.scrubber.altered[f.id] = stamp
	}
	if errors.Is(err, ErrDamaged) {
		err = nil
	}
	return f.size, err
}
