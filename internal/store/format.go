package store

import (
	"crypto/rand"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
)

//go:embed schema
var schema embed.FS

// A migration changes the index alone, within a transaction. So a kill leaves the old format or the new.
type migration func(*sql.Tx) error

// migrations[n] turns format n into format n+1, so their number is the current format.
// A new store goes through all of them.
var migrations = []migration{
	scripts("schema/*.sql"),
	scripts("schema/format2/*.sql"),
	scripts("schema/format3/*.sql"),
}

// scripts runs SQL files in the order of their names.
func scripts(pattern string) migration {
	return func(tx *sql.Tx) error {
		names, err := fs.Glob(schema, pattern)
		if err != nil {
			return err
		}
		for _, name := range names {
			statements, err := schema.ReadFile(name)
			if err != nil {
				return err
			}
			if _, err := tx.Exec(string(statements)); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		return nil
	}
}

// migrate brings an index to the current format, wholly or not at all.
func (s *Store) migrate(db *sql.DB) error {
	format, err := s.readFormat(db)
	if err != nil || format == len(migrations) {
		return err
	}
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // no effect after a commit
	for ; format < len(migrations); format++ {
		if err := migrations[format](tx); err != nil {
			return fmt.Errorf("write format %d: %w", format+1, err)
		}
	}
	if _, err := tx.Exec(fmt.Sprintf("PRAGMA user_version = %d", format)); err != nil {
		return err
	}
	return tx.Commit()
}

// readFormat returns the format of the index, which is 0 for a new store.
func (s *Store) readFormat(db *sql.DB) (int, error) {
	var format int
	if err := db.QueryRow("PRAGMA user_version").Scan(&format); err != nil {
		return 0, fmt.Errorf("read index: %w", err)
	}
	switch {
	case format < 0 || format > len(migrations):
		return 0, fmt.Errorf("%w (format %d, known up to %d)", ErrNewerFormat, format, len(migrations))
	case format == 0:
		return 0, s.refuseMailWithoutIndex()
	}
	return format, nil
}

// upgradeInMemory lets a reader see an older store in the current format, and leaves the disk alone.
// The copy does not follow a writer, so the files that it names are held until Close.
func (s *Store) upgradeInMemory() (err error) {
	if s.held, err = s.HoldFiles(); err != nil {
		return err
	}
	name := "/" + rand.Text()
	s.db = openIndex(name, memorySettings, maxReaders)
	if err := s.db.Ping(); err != nil { // the copy lives as long as a connection to it
		return err
	}
	if _, err := s.onDisk.Exec("VACUUM INTO ?", "file:"+name+"?vfs=memdb"); err != nil {
		return fmt.Errorf("read index: %w", err)
	}
	return s.migrate(s.db)
}

// CheckFormat returns ErrOlderFormat if the store has yet to be upgraded.
func (s *Store) CheckFormat() error {
	if s.db != s.onDisk {
		return ErrOlderFormat
	}
	return nil
}
