package store

import (
	"database/sql"
	"time"
)

// CollectingState says whether a mailbox is collected.
type CollectingState string

// The values are part of the store's format.
const (
	CollectingWorks      CollectingState = "works"
	CollectingFails      CollectingState = "fails"       // and is tried again
	CollectingNoPassword CollectingState = "no-password" // nobody has logged in since the start
	CollectingRejected   CollectingState = "rejected"    // it rests until upstream accepts a login
)

// Collecting is how a mailbox's collection fared when the proxy last ran.
type Collecting struct {
	State        CollectingState
	LastSuccess  time.Time // zero if there was none
	FailingSince time.Time // since when State has not been CollectingWorks; zero if the proxy has yet to say
	Failure      string    // the last error, which holds no patient data
}

// Collecting returns what SetCollecting stored.
func (a *Account) Collecting() (c Collecting, err error) {
	err = a.store.db.QueryRow("SELECT collecting, collected_at, failing_since, failure FROM accounts WHERE id = ?", a.id).
		Scan(&c.State, (*instant)(&c.LastSuccess), (*instant)(&c.FailingSince), &c.Failure)
	return c, err
}

// SetCollecting records how collecting fares.
func (a *Account) SetCollecting(c Collecting) error {
	return a.store.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec("UPDATE accounts SET collecting = ?, collected_at = ?, failing_since = ?, failure = ? WHERE id = ?",
			c.State, instant(c.LastSuccess), instant(c.FailingSince), c.Failure, a.id)
		return err
	})
}

// LastDeletionByOther returns when the proxy last saw that another program had
// deleted mail upstream, or the zero time.
func (a *Account) LastDeletionByOther() (at time.Time, err error) {
	err = a.store.db.QueryRow("SELECT max(retired_at) FROM sources WHERE account = ? AND deleted_by_other", a.id).Scan((*instant)(&at))
	return at, err
}
