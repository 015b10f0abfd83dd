package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
)

const (
	// maxReaders bounds the reading connections, each of which has a page cache of 2 MiB.
	maxReaders = 4

	readerSettings = "mode=ro&_pragma=busy_timeout(30000)&_pragma=temp_store(memory)"
	// secure_delete wipes the subjects and names that the index held of deleted mail.
	changeSettings = "mode=rw&_txlock=immediate&_pragma=busy_timeout(30000)&_pragma=temp_store(memory)" +
		"&_pragma=synchronous(full)&_pragma=fullfsync(on)&_pragma=foreign_keys(on)&_pragma=secure_delete(on)"
	writerSettings = changeSettings + "&_pragma=journal_mode(wal)&_pragma=journal_size_limit(8388608)"
)

//go:embed schema/*.sql
var schema embed.FS

// migrations[n] turns format n into format n+1, so their number is the current format.
var migrations = []func(*sql.Tx) error{createSchema}

func createSchema(tx *sql.Tx) error {
	names, err := fs.Glob(schema, "schema/*.sql")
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

// migrate brings the index to the current format, wholly or not at all.
func (s *Store) migrate() error {
	format, err := s.readFormat(s.writer)
	if err != nil || format == len(migrations) {
		return err
	}
	return s.transact(func(tx *sql.Tx) error {
		for ; format < len(migrations); format++ {
			if err := migrations[format](tx); err != nil {
				return fmt.Errorf("write format %d: %w", format+1, err)
			}
		}
		_, err := tx.Exec(fmt.Sprintf("PRAGMA user_version = %d", format))
		return err
	})
}

// readFormat returns the format of the index, which is 0 for a new store.
func (s *Store) readFormat(db *sql.DB) (int, error) {
	var format int
	if err := db.QueryRow("PRAGMA user_version").Scan(&format); err != nil {
		return 0, fmt.Errorf("read index: %w; if it is damaged, set the folder aside and restore a backup", err)
	}
	switch {
	case format < 0 || format > len(migrations):
		return 0, fmt.Errorf("%w (format %d, known up to %d)", ErrNewerFormat, format, len(migrations))
	case format == 0:
		return 0, s.refuseMailWithoutIndex()
	}
	return format, nil
}

// connector opens one SQLite file with fixed settings.
type connector string

func (c connector) Connect(context.Context) (driver.Conn, error) { return c.Driver().Open(string(c)) }
func (connector) Driver() driver.Driver                          { return &sqlite.Driver{} }

func openIndex(path, settings string, connections int) *sql.DB {
	// A Windows path needs a slash before its drive letter.
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: settings}
	db := sql.OpenDB(connector(uri.String()))
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return db
}

// closeWriter leaves the emptied WAL files in place. A read-only process would otherwise create
// them, and the next start would need room for them on a disk that may be full.
func closeWriter(db *sql.DB) error {
	conn, err := db.Conn(context.Background())
	if err != nil {
		return db.Close() // already closed, or never opened
	}
	err = conn.Raw(func(raw any) error {
		if control, ok := raw.(sqlite.FileControl); ok {
			_, err := control.FileControlPersistWAL("main", 1)
			return err
		}
		return nil
	})
	return errors.Join(err, conn.Close(), db.Close())
}

// querier is a database or a transaction.
type querier interface {
	Query(query string, args ...any) (*sql.Rows, error)
	QueryRow(query string, args ...any) *sql.Row
}

// queryAll runs a query and makes one value of each row.
func queryAll[T any](q querier, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	rows, err := q.Query(query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		value, err := scan(rows)
		if err != nil {
			return nil, err
		}
		all = append(all, value)
	}
	return all, rows.Err()
}

// scanValue reads a row of one column.
func scanValue[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

// whenMissing gives "no such row" its meaning.
func whenMissing(err, meaning error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return meaning
	}
	return err
}
