package repair

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"database/sql"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"slices"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store/layout"
)

// mailFile is a file under mail/, as it is now.
type mailFile struct {
	name         string
	size         int64
	sha256       []byte
	crc          int64
	unterminated bool
	written      time.Time
}

func readMailFile(dir, name string) (*mailFile, error) {
	in, err := disk.Open(layout.File{Name: name}.In(dir))
	if err != nil {
		return nil, err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return nil, err
	}
	hash, crc, end := sha256.New(), crc32.New(crc32.MakeTable(crc32.Castagnoli)), make([]byte, 2)
	size, err := io.Copy(io.MultiWriter(hash, crc), in)
	if err == nil && size >= 2 {
		_, err = in.ReadAt(end, size-2)
	}
	return &mailFile{name, size, hash.Sum(nil), int64(crc.Sum32()), size > 0 && string(end) != "\r\n", info.ModTime()}, err
}

// fileRow is what the damaged index says of a file.
type fileRow struct {
	id     int64
	sha256 []byte
	crc    sql.NullInt64
}

// garbled reports a row that no file can have had, so that it says nothing against its file.
func (r fileRow) garbled() bool {
	return len(r.sha256) != sha256.Size || bytes.Contains(r.sha256, make([]byte, 6)) || r.crc.Int64 != int64(uint32(r.crc.Int64))
}

// resembles tells a hash with some spoilt bytes from that of other content,
// which shares a quarter of them once in 10^12 cases.
func resembles(stored, actual []byte) bool {
	shared := 0
	for i := range actual {
		if stored[i] == actual[i] {
			shared++
		}
	}
	return shared >= len(actual)/4
}

// enterFiles reads every mail file, and gives it a row that is true: its own where that can be found.
func (m *mender) enterFiles(ctx context.Context, progress func(done, total int)) error {
	rows, err := m.fileRows()
	if err != nil {
		return err
	}
	names, err := layout.MailNames(m.dir)
	if err != nil {
		return err
	}
	garbage, err := values[string](m.NewIndex, "DELETE FROM garbage WHERE name IN (SELECT name FROM files); SELECT name FROM garbage")
	if err != nil {
		return err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(garbage, name) })
	m.files = map[int64]*mailFile{}
	var unknown []*mailFile
	for i, name := range names {
		f, err := readMailFile(m.dir, name)
		row, known := rows[name]
		delete(rows, name)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			err = m.markDamaged(row.id, layout.Damage(name, err))
		case !known:
			unknown = append(unknown, f)
		case row.garbled(), resembles(row.sha256, f.sha256), row.crc.Valid && row.crc.Int64 == f.crc:
			err = m.enter(row.id, f)
		default:
			m.files[row.id], err = f, m.markDamaged(row.id, layout.Damage(name, layout.ErrAltered))
		}
		if err != nil {
			return err
		}
		progress(i+1, len(names))
	}
	return m.enterUnknown(unknown, rows)
}

// fileRows has the rows by name. Of one that only the index of names still has, it knows the id.
func (m *mender) fileRows() (map[string]fileRow, error) {
	// A garbled name must never be taken for a path.
	if err := m.exec("DELETE FROM files WHERE length(name) < 32 OR length(name) != octet_length(name) OR name GLOB '*[^0-9a-f]*'"); err != nil {
		return nil, err
	}
	byName, ids := map[string]fileRow{}, map[int64]bool{}
	err := each(m.NewIndex, "SELECT name, id, sha256, crc FROM files", func(rows *sql.Rows) error {
		var name string
		var row fileRow
		err := rows.Scan(&name, &row.id, &row.sha256, &row.crc)
		byName[name], ids[row.id] = row, true
		return err
	})
	for _, entry := range m.found.entries("files", "sqlite_autoindex_files_1") {
		name, id := entry.Values[0].(string), entry.Values[1].(int64)
		if _, known := byName[name]; !known && !ids[id] && layout.IsMailName(name) {
			byName[name], ids[id] = fileRow{id: id}, true
		}
	}
	return byName, err
}

// enterUnknown pairs files without a row and rows without a file by their hashes, since a name may be garbled.
func (m *mender) enterUnknown(files []*mailFile, missing map[string]fileRow) (err error) {
	byHash := map[string]string{}
	for name, row := range missing {
		byHash[string(row.sha256)] = name
	}
	// Oldest first, which is the order in which they will get their UIDs.
	slices.SortStableFunc(files, func(a, b *mailFile) int { return a.written.Compare(b.written) })
	for _, f := range files {
		name := byHash[string(f.sha256)]
		err = cmp.Or(err, m.enter(missing[name].id, f))
		delete(missing, name)
	}
	for _, name := range slices.Sorted(maps.Keys(missing)) {
		err = cmp.Or(err, m.markDamaged(missing[name].id, layout.Damage(name, fs.ErrNotExist)))
	}
	return err
}

// enter writes a file's row, under a new id if that is 0.
func (m *mender) enter(id int64, f *mailFile) error {
	err := m.QueryRow("INSERT OR REPLACE INTO files (id, name, size, sha256, crc, unterminated) VALUES (nullif(?, 0), ?, ?, ?, ?, ?) RETURNING id",
		id, f.name, f.size, f.sha256, f.crc, f.unterminated).Scan(&id)
	m.files[id] = f
	return err
}

func (m *mender) markDamaged(id int64, damage error) error {
	m.report.Damage = append(m.report.Damage, damage)
	_, err := m.Exec("UPDATE files SET damaged = TRUE WHERE id = ?", id)
	return err
}
