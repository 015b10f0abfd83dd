package store

import (
	"bytes"
	"crypto/sha256"
	"database/sql"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"sync"
	"syscall"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/store/layout"
)

const (
	// maxBufferedFile is the size up to which a mail is read in one go.
	maxBufferedFile = 128 << 10
	// soundFor is how long a larger file is not checked again: clients fetch one in many pieces.
	soundFor = time.Minute
)

var (
	castagnoli  = crc32.MakeTable(crc32.Castagnoli)
	fileBuffers = sync.Pool{New: func() any { return new([maxBufferedFile + 1]byte) }}
)

// File is an open mail.
type File struct {
	*io.SectionReader
	buffer *[maxBufferedFile + 1]byte // of a small one
	large  *os.File
	name   string
}

// Name is the path of the mail's file.
func (f *File) Name() string { return f.name }

// Bytes returns the whole of a small mail, which is valid until Close. For a large one it returns nil.
func (f *File) Bytes() []byte {
	if f.buffer == nil {
		return nil
	}
	return f.buffer[:f.Size()]
}

// Close releases the mail.
func (f *File) Close() error {
	if f.buffer != nil {
		fileBuffers.Put(f.buffer)
		f.buffer, f.SectionReader = nil, nil
	}
	if f.large != nil {
		return f.large.Close()
	}
	return nil
}

// depth says how much of a large file is checked when it is opened. A small one is always checked whole.
type depth int

const (
	sizeOnly      depth = iota
	unlessChecked       // within soundFor
	afresh
)

// openFile opens a mail file that is as it was written. It marks any other as damaged.
func (s *Store) openFile(f file, how depth) (*File, error) {
	in, err := s.read(f, how)
	if errors.Is(err, ErrDamaged) {
		_ = s.mark(f, true) // if that fails, the next read tries again
	}
	return in, err
}

// read is openFile without the mark.
func (s *Store) read(f file, how depth) (*File, error) {
	in, err := openRegular(s.mailPath(f.name))
	if err != nil {
		return nil, s.explain(f, err)
	}
	if 0 <= f.size && f.size <= maxBufferedFile {
		defer in.Close()
		return s.readSmall(f, in)
	}
	if err := s.checkLarge(f, in, how); err != nil {
		return nil, errors.Join(err, in.Close())
	}
	return &File{SectionReader: io.NewSectionReader(in, 0, f.size), large: in, name: in.Name()}, nil
}

func (s *Store) readSmall(f file, in *os.File) (*File, error) {
	buffer := fileBuffers.Get().(*[maxBufferedFile + 1]byte)
	// Asking for one byte more shows a file that has grown, and saves asking for its size.
	n, err := io.ReadAtLeast(in, buffer[:f.size+1], max(1, int(f.size)))
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		err = s.explain(f, err)
	case int64(n) != f.size:
		err = s.checkSize(f, in)
		if err == nil { // it is being written to
			err = layout.Damage(f.name, layout.ErrAltered)
		}
	case f.crc.Valid && crc32.Checksum(buffer[:n], castagnoli) == f.crc.V:
		err = nil
	default:
		err = s.checkHash(f, bytes.NewReader(buffer[:n]))
	}
	if err != nil {
		fileBuffers.Put(buffer)
		return nil, err
	}
	return &File{SectionReader: io.NewSectionReader(bytes.NewReader(buffer[:n]), 0, f.size), buffer: buffer, name: in.Name()}, nil
}

func (s *Store) checkSize(f file, in *os.File) error {
	info, err := in.Stat()
	if err != nil {
		return s.explain(f, err)
	}
	if info.Size() != f.size {
		return layout.Damage(f.name, lang.Errorf("has %d bytes instead of %d", info.Size(), f.size))
	}
	return nil
}

func (s *Store) checkLarge(f file, in *os.File, how depth) error {
	if err := s.checkSize(f, in); err != nil || how == sizeOnly {
		return err
	}
	stamp, err := disk.Stamp(in)
	if err != nil {
		return s.explain(f, err)
	}
	if how == unlessChecked && s.checked.has(f.id, stamp) {
		return nil
	}
	crc := crc32.New(castagnoli)
	if f.crc.Valid {
		if _, err := io.Copy(crc, io.NewSectionReader(in, 0, f.size)); err != nil {
			return s.explain(f, err)
		}
	}
	if !f.crc.Valid || crc.Sum32() != f.crc.V {
		if err := s.checkHash(f, io.NewSectionReader(in, 0, f.size)); err != nil {
			return err
		}
	}
	s.checked.add(f.id, stamp)
	return nil
}

// checkHash has the last word on a file whose CRC differs or is not known.
func (s *Store) checkHash(f file, content io.Reader) error {
	var want []byte
	if err := s.db.QueryRow("SELECT sha256 FROM files WHERE id = ?", f.id).Scan(&want); err != nil {
		return whenMissing(err, ErrNoMessage)
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, content); err != nil {
		return s.explain(f, err)
	}
	if !bytes.Equal(hash.Sum(nil), want) {
		return layout.Damage(f.name, layout.ErrAltered)
	}
	return nil
}

// explain tells a file that is lost from a mail that has just been deleted, and from a machine that is overloaded.
func (s *Store) explain(f file, err error) error {
	switch {
	case errors.Is(err, syscall.EMFILE), errors.Is(err, syscall.ENFILE), errors.Is(err, syscall.ENOMEM):
		return err
	case errors.Is(s.db.QueryRow("SELECT 1 FROM files WHERE id = ?", f.id).Scan(new(int)), sql.ErrNoRows):
		return ErrNoMessage
	}
	return layout.Damage(f.name, err)
}

// findFile opens the file that a query for id, name and size yields.
func (s *Store) findFile(missing error, query string, args ...any) (io.ReadCloser, error) {
	var f file
	if err := s.db.QueryRow(query, args...).Scan(&f.id, &f.name, &f.size); err != nil {
		return nil, whenMissing(err, missing)
	}
	in, err := s.openFile(f, afresh)
	if err != nil {
		return nil, err
	}
	return in, nil
}

// checkedFiles are the large files that were found sound a moment ago.
type checkedFiles struct {
	mu     sync.Mutex
	since  time.Time
	stamps map[int64]int64 // by the file's id
}

func (c *checkedFiles) has(id, stamp int64) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	known, ok := c.stamps[id]
	return ok && known == stamp && time.Since(c.since) < soundFor
}

func (c *checkedFiles) add(id, stamp int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.since) >= soundFor {
		c.since, c.stamps = time.Now(), map[int64]int64{}
	}
	c.stamps[id] = stamp
}
