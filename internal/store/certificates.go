package store

import (
	"database/sql"

	"eeb-proxy/internal/eeb/journal"
)

// AddCertificate records a valid eEB, unless its mailbox has had that one before.
func (j Journal) AddCertificate(c journal.Certificate) error {
	return j.store.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec(`INSERT INTO certificates (patient, address, content, received_at, insurer_name, first_day, last_day)
			VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
			c.Patient[:], c.Address, c.Content[:], instant(c.ReceivedAt), c.InsurerName, c.First.String(), c.Last.String())
		return err
	})
}

// Certificates returns a patient's valid eEBs in the order in which they came.
func (j Journal) Certificates(patient journal.Digest) ([]journal.Certificate, error) {
	return queryAll(j.store.db, func(rows *sql.Rows) (journal.Certificate, error) {
		c := journal.Certificate{Patient: patient}
		var content []byte
		err := rows.Scan(&c.Address, &content, (*instant)(&c.ReceivedAt), &c.InsurerName, (*isoDate)(&c.First), (*isoDate)(&c.Last))
		copy(c.Content[:], content)
		return c, err
	}, "SELECT address, content, received_at, insurer_name, first_day, last_day FROM certificates WHERE patient = ? ORDER BY rowid", patient[:])
}
