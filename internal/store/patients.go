package store

import (
	"database/sql"
	"time"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/journal"
)

// ExportedPatient is whom a practice system has exported under a patient number.
type ExportedPatient struct {
	Number string
	Person eeb.Person // ? stands for a lost letter; title and postal code are not kept

	// A reply gives these GDT fields back. Each may be empty.
	Receiver, Sender, Procedure string
}

// numberKey is SQL that makes 04711 and 4711 one number, as staff leave the padding out.
func numberKey(value string) string { return "upper(ltrim(" + value + ", '0'))" }

// RememberPatient records an export. It replaces the last one of that number,
// whether it corrects a name or gives the number to someone else.
func (s *Store) RememberPatient(practice string, e ExportedPatient, now time.Time) error {
	p := e.Person
	return s.update(func(c *change) error {
		_, err := c.exec("INSERT OR REPLACE INTO patients VALUES (?1, "+numberKey("?2")+", ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12)",
			practice, e.Number, instant(now), p.KVNR, p.Given, p.Nobility, p.Particle, p.Family, p.BirthDate.String(), e.Receiver, e.Sender, e.Procedure)
		return err
	})
}

// ExportedPatient returns the newest export of a number, or nil.
func (s *Store) ExportedPatient(practice, number string) (*ExportedPatient, error) {
	found, err := queryAll(s.db, func(rows *sql.Rows) (e ExportedPatient, err error) {
		p := &e.Person
		err = rows.Scan(&e.Number, &p.KVNR, &p.Given, &p.Nobility, &p.Particle, &p.Family, (*isoDate)(&p.BirthDate), &e.Receiver, &e.Sender, &e.Procedure)
		return e, err
	}, `SELECT number, kvnr, given, nobility, particle, family, birth_date, receiver, sender, procedure
		FROM patients WHERE practice = ? AND number_key = `+numberKey("?"), practice, number)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], err
}

// ByPatientNumber returns the requests with this number, of all practices, newest first.
func (j Journal) ByPatientNumber(number string) ([]journal.Entry, error) {
	return j.find("WHERE patient_number != '' AND "+numberKey("patient_number")+" = "+numberKey("?"), number)
}

// forgetPatients forgets the exports made before the given time. One stays while the
// journal has a request with its number, whose answer may still come.
func (s *Store) forgetPatients(before time.Time) error {
	return s.update(func(c *change) error {
		_, err := c.exec(`DELETE FROM patients WHERE exported_at < ?
			AND number_key NOT IN (SELECT `+numberKey("patient_number")+` FROM requests WHERE patient_number != '')`, instant(before))
		return err
	})
}
