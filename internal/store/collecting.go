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

// ModuleFault is what the client module has said against a mail that it handed out.
type ModuleFault string

// The values are part of the store's format.
const (
	NoModuleFault     ModuleFault = ""
	ModuleUndecrypted ModuleFault = "undecrypted" // it gave its error mail instead
	ModuleTampered    ModuleFault = "tampered"    // the mail failed its integrity check
	ModuleUnconfirmed ModuleFault = "unconfirmed" // it could not check or complete the mail
)

// Collecting is how a mailbox's collection fared when the proxy last ran.
type Collecting struct {
	State        CollectingState
	LastSuccess  time.Time // zero if there was none
	FailingSince time.Time // since when State has not been CollectingWorks; zero if the proxy has yet to say
	Failure      string    // the last error, which holds no patient data

	// ModuleFault is that of the last new mail. The next sound download clears it.
	ModuleFault      ModuleFault
	ModuleFaultSince time.Time
	// ModuleOutageAt is when that fault last hit a further mail, or one that may be an awaited answer.
	// Until then it is zero: a single mail may be for a doctor's own card.
	ModuleOutageAt time.Time
	// SlowSince is since when small mails take long to come, or zero.
	SlowSince time.Time
	// Backlog counts the mails that KIM lists and the store lacks. It has not shrunk since BacklogSince.
	Backlog      int
	BacklogSince time.Time
	// LoginOutdatedSince is when KIM was found to refuse or have replaced the configured password, or zero.
	LoginOutdatedSince time.Time
	// Unfetched counts the mails that wait for the practice system, the oldest since UnfetchedSince.
	// It is zero without an original port.
	Unfetched      int
	UnfetchedSince time.Time
}

// Collecting returns what SetCollecting stored.
func (a *Account) Collecting() (c Collecting, err error) {
	err = a.store.db.QueryRow(`SELECT collecting, collected_at, failing_since, failure, module_fault, module_fault_since, module_outage_at,
		slow_since, backlog, backlog_since, login_outdated_since, unfetched, unfetched_since FROM accounts WHERE id = ?`, a.id).
		Scan(&c.State, (*instant)(&c.LastSuccess), (*instant)(&c.FailingSince), &c.Failure, &c.ModuleFault, (*instant)(&c.ModuleFaultSince), (*instant)(&c.ModuleOutageAt),
			(*instant)(&c.SlowSince), &c.Backlog, (*instant)(&c.BacklogSince), (*instant)(&c.LoginOutdatedSince), &c.Unfetched, (*instant)(&c.UnfetchedSince))
	return c, err
}

// SetCollecting records how collecting fares.
func (a *Account) SetCollecting(c Collecting) error {
	return a.store.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec(`UPDATE accounts SET collecting = ?, collected_at = ?, failing_since = ?, failure = ?, module_fault = ?, module_fault_since = ?, module_outage_at = ?,
			slow_since = ?, backlog = ?, backlog_since = ?, login_outdated_since = ?, unfetched = ?, unfetched_since = ? WHERE id = ?`,
			c.State, instant(c.LastSuccess), instant(c.FailingSince), c.Failure, c.ModuleFault, instant(c.ModuleFaultSince), instant(c.ModuleOutageAt),
			instant(c.SlowSince), c.Backlog, instant(c.BacklogSince), instant(c.LoginOutdatedSince), c.Unfetched, instant(c.UnfetchedSince), a.id)
		return err
	})
}

// PortUsed reports whether a practice system has ever fetched or deleted this mailbox's mail on the original port.
func (a *Account) PortUsed() (used bool, err error) {
	err = a.store.db.QueryRow("SELECT port_used FROM accounts WHERE id = ?", a.id).Scan(&used)
	return used, err
}

// LastDeletionByOther returns when the proxy last saw that another program had
// deleted mail upstream, or the zero time.
func (a *Account) LastDeletionByOther() (at time.Time, err error) {
	err = a.store.db.QueryRow("SELECT max(retired_at) FROM sources WHERE account = ? AND deleted_by_other", a.id).Scan((*instant)(&at))
	return at, err
}
