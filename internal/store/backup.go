package store

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"eeb-proxy/internal/base/disk"
)

// Backup copies the store as it is at one moment into destDir, which must be new or empty.
// It may run while another process writes. The copy opens as a store only once it is complete.
//
// A damaged mail does not stop the rest, and the error then wraps ErrDamaged.
func (s *Store) Backup(destDir string) error {
	dest, err := filepath.Abs(destDir)
	if err == nil {
		err = s.backup(&Store{dir: dest})
	}
	if err != nil {
		return fmt.Errorf("back up to %s: %w", destDir, err)
	}
	return nil
}

func (s *Store) backup(dest *Store) error {
	if err := s.prepareDestination(dest.dir); err != nil {
		return err
	}
	if err := dest.beginBackup(); err != nil {
		return err
	}
	hold, err := s.holdFiles()
	if err != nil {
		return err
	}
	defer hold.Close()

	files, err := s.copyIndex(dest.path(partialIndexFile))
	if err != nil {
		return fmt.Errorf("copy index: %w", err)
	}
	mails := copier{store: s}
	for _, f := range files {
		if err := mails.copyFile(f, dest.mailPath(f.name)); err != nil {
			return err
		}
	}
	if err := dest.finishBackup(); err != nil {
		return err
	}
	return mails.damageError()
}

// beginBackup creates the partial index first, because that is what marks a backup as unfinished.
func (s *Store) beginBackup() error {
	if err := os.WriteFile(s.path(partialIndexFile), nil, privateFile); err != nil {
		return err
	}
	return createLayout(s.dir, partialIndexFile)
}

func (s *Store) finishBackup() error {
	var index *os.File
	err := disk.Retry(func() (err error) {
		index, err = os.OpenFile(s.path(partialIndexFile), os.O_RDWR, 0)
		return err
	})
	if err != nil {
		return err
	}
	if err := errors.Join(index.Sync(), index.Close(), disk.SyncDir(s.path(mailDir))); err != nil {
		return err
	}
	if err := disk.Rename(s.path(partialIndexFile), s.path(indexFile)); err != nil {
		return err
	}
	return disk.SyncDir(s.dir)
}

// copyIndex writes a consistent copy of the index and returns the files that the copy needs.
// An older format stays as it is, so that the older program can open the backup.
func (s *Store) copyIndex(path string) ([]hashedFile, error) {
	if _, err := s.onDisk.Exec("VACUUM INTO ?", path); err != nil {
		return nil, err
	}
	copied := openIndex(path, changeSettings, 1)
	defer copied.Close()
	if _, err := copied.Exec("UPDATE accounts SET from_backup = 1; DELETE FROM garbage"); err != nil {
		return nil, err
	}
	return listFiles(copied)
}

// renewRestoredFolders gives the folders of a restored backup a new UIDVALIDITY. Clients may know
// UIDs that were given out after the backup, and would take new mail under those for the old.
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
