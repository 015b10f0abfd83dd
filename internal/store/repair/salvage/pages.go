package salvage

import (
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"

	"eeb-proxy/internal/base/disk"
)

const (
	// pageSize is SQLite's default, which no store changes. The header that has it may be lost.
	pageSize   = 4096
	headerSize = 100 // of the file, at the beginning of page 1

	logHeaderSize, frameHeaderSize = 32, 24
	logMagic                       = 0x377f0682 // plus 1 if its checksums are big-endian
)

var big = binary.BigEndian

// File is a database, with the transactions in its write-ahead log.
type File struct {
	main, log *os.File // nil if missing
	logged    map[uint32]int64
	pages     uint32
}

// Open opens a database. One that is missing has no rows.
func Open(path string) (f *File, err error) {
	f = &File{logged: map[uint32]int64{}}
	if f.main, err = disk.Open(path); err == nil {
		var size int64
		size, err = f.main.Seek(0, io.SeekEnd)
		f.pages = uint32(size / pageSize)
	}
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		if f.log, err = disk.Open(path + "-wal"); err == nil {
			f.readLog()
		}
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close releases the files.
func (f *File) Close() {
	_, _ = f.main.Close(), f.log.Close() // they were only read
}

// UserVersion returns that field of the header, or 0 if the header is lost.
func (f *File) UserVersion() int {
	page := f.page(1)
	if page == nil || string(page[:18]) != "SQLite format 3\x00\x10\x00" {
		return 0
	}
	return int(big.Uint32(page[60:]))
}

// page returns nil for a page that is not there, or that the disk cannot read.
func (f *File) page(number uint32) []byte {
	from, offset := f.main, (int64(number)-1)*pageSize
	if logged, ok := f.logged[number]; ok {
		from, offset = f.log, logged
	}
	page := make([]byte, pageSize)
	if _, err := from.ReadAt(page, offset); err != nil {
		return nil
	}
	return page
}

// readLog notes the newest copy of each page, up to the last whole transaction.
func (f *File) readLog() {
	header, frame := make([]byte, logHeaderSize), make([]byte, frameHeaderSize+pageSize)
	if _, err := f.log.ReadAt(header, 0); err != nil || big.Uint32(header)&^1 != logMagic {
		return
	}
	sum := logSum{order: binary.LittleEndian}
	if header[3]&1 == 1 {
		sum.order = big
	}
	sum.add(header[:24])
	pending := map[uint32]int64{}
	for offset := int64(logHeaderSize); ; offset += int64(len(frame)) {
		if _, err := f.log.ReadAt(frame, offset); err != nil || string(frame[8:16]) != string(header[16:24]) {
			return // frames with another salt are left from an earlier round
		}
		sum.add(frame[:8])
		if sum.add(frame[frameHeaderSize:]); sum.a != big.Uint32(frame[16:]) || sum.b != big.Uint32(frame[20:]) {
			return
		}
		pending[big.Uint32(frame)] = offset + frameHeaderSize
		if pages := big.Uint32(frame[4:]); pages != 0 { // a commit
			for number, at := range pending {
				f.logged[number] = at
			}
			clear(pending)
			f.pages = pages
		}
	}
}

type logSum struct {
	order binary.ByteOrder
	a, b  uint32
}

func (s *logSum) add(data []byte) {
	for ; len(data) >= 8; data = data[8:] {
		s.a += s.order.Uint32(data) + s.b
		s.b += s.order.Uint32(data[4:]) + s.a
	}
}
