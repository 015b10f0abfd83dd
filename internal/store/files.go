package store

import (
	"database/sql"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store/layout"
)

const markerSuffix = ".pending"

// ErrDamaged means that a mail file is not what the index says it is.
var ErrDamaged = layout.ErrDamaged

// Tests replace these to see what reaches the disk, and when.
var syncFile, syncMailDir = (*os.File).Sync, disk.SyncDir

// file is one immutable file under mail/.
type file struct {
	id   int64
	name string
	size int64
	crc  sql.Null[uint32] // CRC-32C
}

// hashedFile is a file with the hash of its content.
type hashedFile struct {
	file
	sha256       []byte
	damaged      bool // when it was last read
	unterminated bool // the last line has no CRLF; not set by listFiles
}

func (s *Store) mailPath(name string) string { return filepath.Join(s.dir, mailDir, name) }

func (s *Store) markerPath(name string) string {
	return filepath.Join(s.dir, incomingDir, name+markerSuffix)
}

// A batch is the new files of one change. Each has a marker until the change has ended:
// only a marked file is known to be a leftover, and may be removed after a crash.
type batch struct {
	store    *Store
	files    []*hashedFile
	unsynced bool
}

// add writes a new file. After an error the batch is discarded.
func (b *batch) add(content io.Reader) (*hashedFile, error) {
	if err := b.store.admitMail(); err != nil {
		b.discard()
		return nil, err
	}
	f := &hashedFile{file: file{name: layout.NewMailName()}}
	b.files = append(b.files, f)

	err := os.WriteFile(b.store.markerPath(f.name), nil, privateFile)
	if err == nil {
		var end ending
		crc := crc32.New(castagnoli)
		f.size, f.sha256, err = layout.WriteFile(b.store.mailPath(f.name), io.TeeReader(content, io.MultiWriter(&end, crc)), b.sync)
		f.crc = sql.Null[uint32]{V: crc.Sum32(), Valid: true}
		f.unterminated = f.size > 0 && end != ending{'\r', '\n'}
	}
	if err != nil {
		b.discard()
		return nil, fmt.Errorf("write mail: %w", err)
	}
	return f, nil
}

func (b *batch) sync(f *os.File) error {
	if b.unsynced {
		return nil
	}
	return syncFile(f)
}

// ending keeps the last bytes that were written to it.
type ending [2]byte

func (e *ending) Write(p []byte) (int, error) {
	for _, b := range p[max(0, len(p)-len(e)):] {
		*e = ending{e[1], b}
	}
	return len(p), nil
}

// commit enters the files into the index, in one transaction with fn.
// Those that fn leaves unused are dropped.
func (b *batch) commit(fn func(*change) error) error {
	err := syncMailDir(b.store.path(mailDir))
	if err == nil {
		err = b.store.update(func(c *change) error { return b.record(c, fn) })
	}
	switch {
	case err == nil:
		for _, f := range b.files {
			removeFile(b.store.markerPath(f.name))
		}
	case !errors.Is(err, errCommitInDoubt): // if in doubt, the next start looks at the index
		b.discard()
	}
	return err
}

func (b *batch) record(c *change, fn func(*change) error) (err error) {
	for _, f := range b.files {
		f.id, err = c.value("INSERT INTO files (name, size, sha256, crc, unterminated) VALUES (?, ?, ?, ?, ?) RETURNING id",
			f.name, f.size, f.sha256, int64(f.crc.V), f.unterminated)
		if err != nil {
			return err
		}
	}
	if err := fn(c); err != nil {
		return err
	}
	for _, f := range b.files {
		if err := c.release(f.id); err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) discard() {
	for _, f := range b.files {
		if removeFile(b.store.mailPath(f.name)) {
			removeFile(b.store.markerPath(f.name))
		}
	}
}

// release schedules a file for removal, unless a message or a source still needs it.
func (c *change) release(fileID int64) error {
	unused, err := c.prepare(`INSERT INTO garbage SELECT name FROM files WHERE id = ?1
		AND NOT EXISTS (SELECT 1 FROM messages WHERE file = ?1)
		AND NOT EXISTS (SELECT 1 FROM sources WHERE original = ?1) RETURNING name`)
	if err != nil {
		return err
	}
	var name string
	if err := unused.QueryRow(fileID).Scan(&name); err != nil {
		return whenMissing(err, nil)
	}
	c.garbage = append(c.garbage, name)
	_, err = c.exec("DELETE FROM files WHERE id = ?", fileID)
	return err
}

// removeFile reports whether the file is gone. What stays is tried again at the next start.
func removeFile(path string) bool { return isGone(disk.Remove(path)) }

func isGone(removal error) bool { return removal == nil || errors.Is(removal, fs.ErrNotExist) }

func listFiles(q querier) ([]hashedFile, error) { return queryFiles(q, "ORDER BY id") }

func queryFiles(q querier, clauses string, args ...any) ([]hashedFile, error) {
	return queryAll(q, scanFile, "SELECT id, name, size, sha256, crc, damaged FROM files "+clauses, args...)
}

func scanFile(rows *sql.Rows) (f hashedFile, err error) {
	err = rows.Scan(&f.id, &f.name, &f.size, &f.sha256, &f.crc, &f.damaged)
	return f, err
}
