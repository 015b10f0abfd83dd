package store

import (
	"database/sql"
	"errors"
	"syscall"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// A change is one caller's work in a transaction. It tracks what it does to folders,
// so that their snapshots can follow once it is durable.
type change struct {
	*sql.Tx
	run        *run
	compiled   compiledStatements
	statements map[string]*sql.Stmt // bound to the transaction
	folders    map[int64]*folderChange
	garbage    []string // the files that it has let go of
}

// exec runs a statement and returns how many rows it changed.
func (c *change) exec(query string, args ...any) (int64, error) {
	statement, err := c.prepare(query)
	if err != nil {
		return 0, err
	}
	result, err := statement.Exec(args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// value runs a statement that yields one number.
func (c *change) value(query string, args ...any) (n int64, err error) {
	statement, err := c.prepare(query)
	if err != nil {
		return 0, err
	}
	err = statement.QueryRow(args...).Scan(&n)
	return n, err
}

// prepare takes a constant query, which the change may run for thousands of mails.
func (c *change) prepare(query string) (statement *sql.Stmt, err error) {
	if statement = c.statements[query]; statement != nil {
		return statement, nil
	}
	if compiled := c.compiled[query]; compiled != nil {
		statement = c.Stmt(compiled)
	} else if statement, err = c.Prepare(query); err == nil {
		c.compiled[query] = nil
	}
	c.statements[query] = statement
	return statement, err
}

// compiledStatements outlast a transaction, because compiling takes longer than a small change.
// A query without a statement is wanted: a transaction holds the one connection that could compile it.
type compiledStatements map[string]*sql.Stmt

func (all compiledStatements) compileWanted(db *sql.DB) {
	for query, statement := range all {
		if statement == nil {
			all[query], _ = db.Prepare(query) // on failure it stays wanted
		}
	}
}

func (c *change) folder(id int64) *folderChange {
	if c.folders[id] == nil {
		c.folders[id] = &folderChange{changed: map[uint32]*Message{}}
	}
	return c.folders[id]
}

// IsDiskFull reports whether err says that there is no room for a mail or for the index.
func IsDiskFull(err error) bool {
	errno, ok := errors.AsType[syscall.Errno](err)
	return ok && meansDiskFull(errno) || sqliteCode(err) == sqlite3.SQLITE_FULL
}

func sqliteCode(err error) int {
	if sqlErr, ok := errors.AsType[*sqlite.Error](err); ok {
		return sqlErr.Code()
	} else if err != nil {
		return sqlite3.SQLITE_ERROR
	}
	return sqlite3.SQLITE_OK
}
