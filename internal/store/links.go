package store

import (
	"database/sql"
	"time"
)

// LinkFault is something that has failed with a device, and has not worked since.
type LinkFault struct {
	Activity, Subject string
	Cause, Detail     string
	Since, LastAt     time.Time
}

// LinkFaults returns what SetLinkFault stored.
func (s *Store) LinkFaults() ([]LinkFault, error) {
	return queryAll(s.db, func(rows *sql.Rows) (f LinkFault, err error) {
		err = rows.Scan(&f.Activity, &f.Subject, &f.Cause, &f.Detail, (*instant)(&f.Since), (*instant)(&f.LastAt))
		return f, err
	}, "SELECT activity, subject, cause, detail, since, last_at FROM link_faults")
}

// SetLinkFault records a fault, or its end if it has no cause.
func (s *Store) SetLinkFault(f LinkFault) error {
	return s.transact(func(tx *sql.Tx) (err error) {
		if f.Cause == "" {
			_, err = tx.Exec("DELETE FROM link_faults WHERE activity = ? AND subject = ?", f.Activity, f.Subject)
		} else {
			_, err = tx.Exec("REPLACE INTO link_faults (activity, subject, cause, detail, since, last_at) VALUES (?, ?, ?, ?, ?, ?)",
				f.Activity, f.Subject, f.Cause, f.Detail, instant(f.Since), instant(f.LastAt))
		}
		return err
	})
}

// LinkFact returns what SetLinkFact stored under a name, or "".
func (s *Store) LinkFact(name string) (value string, err error) {
	err = s.db.QueryRow("SELECT value FROM link_facts WHERE name = ?", name).Scan(&value)
	return value, whenMissing(err, nil)
}

// SetLinkFact stores a value under a name.
func (s *Store) SetLinkFact(name, value string) error {
	return s.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec("REPLACE INTO link_facts (name, value) VALUES (?, ?)", name, value)
		return err
	})
}
