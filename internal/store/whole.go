package store

import (
	"database/sql"
	"errors"

	"eeb-proxy/internal/store/layout"
)

// This file has what backup, restore and export need: the whole store as it is at one moment.

// Files lists the mail files that the index names.
func (s *Store) Files() ([]layout.File, error) { return describeFiles(s.db) }

// describeFiles works on an index of any format.
func describeFiles(q querier) ([]layout.File, error) {
	return queryAll(q, func(rows *sql.Rows) (f layout.File, err error) {
		if err = rows.Scan(&f.Name, &f.SHA256); err == nil && !layout.IsMailName(f.Name) {
			err = ErrIndexDamaged
		}
		return f, err
	}, "SELECT name, sha256 FROM files ORDER BY id")
}

// CopyIndex writes a consistent copy of the index, and returns the files that the copy needs.
// An older format stays as it is, so that the older program can open it. The cache, which is
// most of an index, is left out. The copy is not synced.
func (s *Store) CopyIndex(path string) ([]layout.File, error) {
	if _, err := s.onDisk.Exec("VACUUM INTO ?", path); err != nil {
		return nil, s.noteIndexDamage(err)
	}
	copied := openIndex(path, scratchSettings, 1)
	format, err := s.readFormat(copied)
	if err == nil {
		cache := "cache"
		if format == 1 {
			cache = "summaries"
		}
		_, err = copied.Exec("UPDATE accounts SET from_backup = 1; DELETE FROM garbage; DELETE FROM " + cache + "; VACUUM")
	}
	var files []layout.File
	if err == nil {
		files, err = describeFiles(copied)
	}
	return files, errors.Join(s.noteIndexDamage(err), copied.Close())
}

// renewRestoredFolders gives the folders of a restored backup a new UIDVALIDITY,
// so that clients drop what they know of the time after the backup.
func (s *Store) renewRestoredFolders() error {
	type folder struct{ id, account int64 }
	folders, err := queryAll(s.db, func(rows *sql.Rows) (f folder, err error) {
		err = rows.Scan(&f.id, &f.account)
		return f, err
	}, "SELECT f.id, a.id FROM folders f JOIN accounts a ON a.id = f.account WHERE a.from_backup")
	if err != nil || len(folders) == 0 {
		return err
	}
	return s.update(func(c *change) error {
		for _, f := range folders {
			validity, err := c.nextUIDValidity(f.account)
			if err != nil {
				return err
			}
			if _, err := c.exec("UPDATE folders SET uid_validity = ? WHERE id = ?", validity, f.id); err != nil {
				return err
			}
		}
		_, err := c.exec("UPDATE accounts SET from_backup = 0")
		return err
	})
}

// FolderContent is a folder with its mail.
type FolderContent struct {
	Name                 string
	UIDValidity, UIDNext uint32
	Subscribed           bool
	Messages             []*Message
	Files                []layout.File // one for each message

	id int64
}

// Contents returns the folders of each account, parents first. All are of one moment,
// so that no mail slips from one folder to another unseen.
func (s *Store) Contents(accounts []*Account) (all [][]FolderContent, err error) {
	index, err := s.db.Begin()
	if err != nil {
		return nil, err
	}
	defer func() { _ = index.Rollback() }() // it has only read
	for _, a := range accounts {
		folders, err := queryAll(index, func(rows *sql.Rows) (f FolderContent, err error) {
			err = rows.Scan(&f.id, &f.Name, &f.UIDValidity, &f.UIDNext, &f.Subscribed)
			return f, err
		}, `SELECT id, name, uid_validity, uid_next, EXISTS (SELECT 1 FROM subscriptions WHERE account = ?1 AND name = f.name)
			FROM folders f WHERE account = ?1 ORDER BY name`, a.id)
		for i := range folders {
			err = errors.Join(err, folders[i].list(index))
		}
		if err != nil {
			return nil, s.noteIndexDamage(err)
		}
		all = append(all, folders)
	}
	return all, nil
}

func (f *FolderContent) list(q querier) (err error) {
	if f.Messages, err = listMessages(q, f.id); err != nil {
		return err
	}
	f.Files, err = queryAll(q, func(rows *sql.Rows) (f layout.File, err error) {
		err = rows.Scan(&f.Name, &f.SHA256)
		return f, err
	}, "SELECT f.name, f.sha256 FROM messages m JOIN files f ON f.id = m.file WHERE m.folder = ? ORDER BY m.uid", f.id)
	return err
}
