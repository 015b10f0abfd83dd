package repair

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store/layout"
)

// orphans are the files that nothing in the index refers to.
const orphans = `SELECT id FROM files f WHERE NOT EXISTS (SELECT 1 FROM messages WHERE file = f.id)
	AND NOT EXISTS (SELECT 1 FROM sources WHERE original = f.id) ORDER BY id`

// neutraliseOrphans takes every verdict from them. An orphan may be a sender's original that was
// kept to be verified again, and nothing tells its imitations from what the proxy has written.
func (m *mender) neutraliseOrphans() error {
	ids, err := values[int64](m.NewIndex, orphans)
	for _, id := range ids {
		switch f := m.files[id]; {
		case f == nil:
			_, err = m.Exec("DELETE FROM files WHERE id = ?", id)
		case m.header(f).Get("X-EEB-Note").Value() == "overview": // the proxy writes a new one
			err = m.discard(f)
		default:
			err = m.neutraliseFile(id, f)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(err, disk.SyncDir(filepath.Join(m.dir, layout.Mail)))
}

// neutraliseFile puts a copy in the place of a file that has marks. The copy's
// name follows from the file's, so that a repair after a kill makes no second one.
func (m *mender) neutraliseFile(id int64, f *mailFile) error {
	in, err := disk.Open(layout.File{Name: f.name}.In(m.dir))
	if err != nil {
		return err
	}
	defer in.Close()
	mail, err := m.neutralise(io.NewSectionReader(in, 0, f.size))
	if mail == nil {
		return err
	}
	sum := sha256.Sum256([]byte(f.name))
	name := hex.EncodeToString(sum[:16])
	staged := filepath.Join(m.staging, name)
	if _, _, err := layout.WriteFile(staged, mail, (*os.File).Sync); err != nil {
		return err
	}
	if err := errors.Join(os.Chtimes(staged, f.written, f.written), disk.InheritOwner(staged)); err != nil {
		return err
	}
	if err := disk.Rename(staged, layout.File{Name: name}.In(m.dir)); err != nil {
		return err
	}
	copied, err := readMailFile(m.dir, name)
	if err != nil {
		return err
	}
	return errors.Join(m.discard(f), m.enter(id, copied))
}

// discard leaves a file for the proxy to remove.
func (m *mender) discard(f *mailFile) error {
	_, err := m.Exec("INSERT OR IGNORE INTO garbage VALUES (?1); DELETE FROM files WHERE name = ?1", f.name)
	return err
}

// adoptOrphans puts them into RecoveredFolder.
func (m *mender) adoptOrphans() error {
	ids, err := values[int64](m.NewIndex, orphans)
	for _, id := range ids {
		f := m.files[id]
		account, err := m.accountFor(m.header(f))
		if err != nil {
			return err
		}
		folder, err := m.Folder(account, RecoveredFolder)
		if err != nil {
			return err
		}
		if err := m.Add(folder, id, f.written); err != nil {
			return err
		}
		m.report.Recovered++
	}
	return err
}
