package store

import (
	"database/sql"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/journal"
)

// Journal is the store's record of requests.
type Journal struct{ store *Store }

// Journal returns the record of requests.
func (s *Store) Journal() Journal { return Journal{s} }

const (
	requestColumns = `message_id, request_id, draft_id, draft_hash, address, host, port, sent_at, insurer_ik, insurer_name,
		kvnr, title, given, nobility, particle, family, birth_date, service_date,
		patient_number, mentions, notes, unread, insurer_addresses, insurer_iks, accompanying`
	selectRequests = "SELECT " + requestColumns + ", confirmed, bounced, noted, verdict, error_code, answered_at FROM requests "
)

// Add records a request before it is sent. The postal code is not kept, as nothing needs it later.
func (j Journal) Add(e journal.Entry) error {
	p := e.Patient
	return j.exec("INSERT INTO requests ("+requestColumns+") VALUES (?"+strings.Repeat(", ?", strings.Count(requestColumns, ","))+")",
		e.MessageID, e.RequestID, e.DraftID, e.DraftHash, e.Sender.Address, e.Sender.Host, e.Sender.Port,
		e.SentAt.UnixNano(), e.InsurerIK, e.InsurerName,
		p.KVNR, p.Title, p.Given, p.Nobility, p.Particle, p.Family, p.BirthDate.String(), e.ServiceDate.String(),
		e.PatientNumber, listOf(&e.Mentions), listOf(&e.Notes), listOf(&e.Unread), listOf(&e.InsurerAddresses), listOf(&e.InsurerIKs), listOf(&e.Accompanying))
}

// Update changes a request's progress, if the request is still on record.
func (j Journal) Update(messageID string, change func(*journal.Progress)) error {
	return j.store.transact(func(tx *sql.Tx) error {
		found, err := queryAll(tx, scanRequest, selectRequests+"WHERE message_id = ?", messageID)
		if err != nil || len(found) == 0 {
			return err
		}
		p := found[0].Progress
		change(&p)
		answeredAt := sql.NullInt64{Int64: p.AnsweredAt.UnixNano(), Valid: !p.AnsweredAt.IsZero()}
		_, err = tx.Exec(`UPDATE requests SET confirmed = ?, bounced = ?, noted = ?, verdict = ?, error_code = ?, answered_at = ?
			WHERE message_id = ?`, p.Confirmed, p.Bounced, p.Noted, string(p.Verdict), p.ErrorCode, answeredAt, messageID)
		return err
	})
}

// Remove forgets a request that was not sent after all.
func (j Journal) Remove(messageID string) error {
	return j.exec("DELETE FROM requests WHERE message_id = ?", messageID)
}

// Purge forgets the requests sent before the given time.
func (j Journal) Purge(before time.Time) error {
	return j.exec("DELETE FROM requests WHERE sent_at < ?", before.UnixNano())
}

// ByDraft returns the requests with this hash that came from this draft or are unconfirmed, newest first.
func (j Journal) ByDraft(draftHash, draftID string) ([]journal.Entry, error) {
	return j.find("WHERE draft_hash = ? AND (draft_id = ? OR NOT confirmed)", draftHash, draftID)
}

// ByReference returns the requests with this bundle UUID or Message-ID, newest first.
func (j Journal) ByReference(id string) ([]journal.Entry, error) {
	return j.find("WHERE request_id = ?1 OR message_id = ?1", id)
}

// Unnoted returns an address's requests that may yet need a note, newest first.
func (j Journal) Unnoted(address string) ([]journal.Entry, error) {
	return j.find("WHERE address = ? AND NOT noted AND verdict NOT IN ('valid', 'refused')", address)
}

// All returns every request on record, newest first.
func (j Journal) All() ([]journal.Entry, error) { return j.find("") }

func (j Journal) find(where string, args ...any) ([]journal.Entry, error) {
	return queryAll(j.store.db, scanRequest, selectRequests+where+" ORDER BY sent_at DESC", args...)
}

func (j Journal) exec(statement string, args ...any) error {
	return j.store.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec(statement, args...)
		return err
	})
}

func scanRequest(rows *sql.Rows) (journal.Entry, error) {
	var (
		e                      journal.Entry
		sentAt                 int64
		answeredAt             sql.NullInt64
		birthDate, serviceDate string
	)
	p := &e.Patient
	err := rows.Scan(&e.MessageID, &e.RequestID, &e.DraftID, &e.DraftHash, &e.Sender.Address, &e.Sender.Host, &e.Sender.Port,
		&sentAt, &e.InsurerIK, &e.InsurerName, &p.KVNR, &p.Title, &p.Given, &p.Nobility, &p.Particle, &p.Family,
		&birthDate, &serviceDate,
		&e.PatientNumber, listOf(&e.Mentions), listOf(&e.Notes), listOf(&e.Unread), listOf(&e.InsurerAddresses), listOf(&e.InsurerIKs), listOf(&e.Accompanying),
		&e.Confirmed, &e.Bounced, &e.Noted, &e.Verdict, &e.ErrorCode, &answeredAt)
	e.SentAt = time.Unix(0, sentAt)
	if answeredAt.Valid {
		e.AnsweredAt = time.Unix(0, answeredAt.Int64)
	}
	// An empty column is an absent date, which is what the parser returns for it.
	p.BirthDate, _ = civil.ParseISO(birthDate)
	e.ServiceDate, _ = civil.ParseISO(serviceDate)
	return e, err
}
