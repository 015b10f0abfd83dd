package store

import (
	"errors"
	"fmt"
	"os"

	"eeb-proxy/internal/base/disk"
)

const spoolSuffix = ".spool"

// Spool is a private temporary file inside the store. It does not survive a restart.
type Spool struct {
	file *os.File
	size int64
}

// Spool creates an empty temporary file.
func (s *Store) Spool() (*Spool, error) {
	if err := s.admitMail(); err != nil {
		return nil, err
	}
	f, err := os.CreateTemp(s.path(incomingDir), "*"+spoolSuffix)
	if err != nil {
		return nil, fmt.Errorf("create spool file: %w", err)
	}
	return &Spool{file: f}, nil
}

// Write appends to the file.
func (s *Spool) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	s.size += int64(n)
	return n, err
}

// ReadAt reads what was written.
func (s *Spool) ReadAt(p []byte, offset int64) (int, error) { return s.file.ReadAt(p, offset) }

// Size is the number of bytes written.
func (s *Spool) Size() int64 { return s.size }

// Close removes the file.
func (s *Spool) Close() error { return errors.Join(s.file.Close(), disk.Remove(s.file.Name())) }
