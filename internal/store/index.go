package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"net/url"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
)

const (
	// maxReaders bounds the reading connections, each of which has a page cache of 2 MiB.
	maxReaders = 4

	patience = "busy_timeout(30000)"

	readerSettings = "mode=ro&_pragma=" + patience + "&_pragma=temp_store(memory)"
	// secure_delete wipes the subjects and names that the index held of deleted mail.
	changeSettings = "mode=rw&_txlock=immediate&_pragma=" + patience + "&_pragma=temp_store(memory)" +
		"&_pragma=synchronous(full)&_pragma=fullfsync(on)&_pragma=foreign_keys(on)&_pragma=secure_delete(on)"
	writerSettings = changeSettings + "&_pragma=journal_mode(wal)&_pragma=journal_size_limit(8388608)"
	// These are for a file that nothing else knows of yet, and that is thrown away after a failure.
	scratchSettings = "mode=rwc&nolock=1&_pragma=temp_store(memory)&_pragma=synchronous(off)&_pragma=journal_mode(memory)"
	memorySettings  = "vfs=memdb&_pragma=temp_store(memory)&_pragma=foreign_keys(on)"
)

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
