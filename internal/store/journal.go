package store

import (
	"database/sql"
	"errors"
	"slices"
	"strings"
	"sync"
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
		patient_number, mentions, notes, unread, insurer_addresses, insurer_iks, accompanying, postal_code`
	progressColumns = `confirmed, bounced, noted, verdict, error_code, answered_at,
		caveat, certified_kvnr, certified_given, certified_family, certified_birth_date`
	selectRequests = "SELECT " + requestColumns + ", " + progressColumns + " FROM requests "
)

// placeholders returns a ? for each of the columns.
func placeholders(columns string) string {
	return "?" + strings.Repeat(", ?", strings.Count(columns, ","))
}

// Add records a request before it is sent.
func (j Journal) Add(e journal.Entry) error {
	p := e.Patient
	return j.exec("INSERT INTO requests ("+requestColumns+") VALUES ("+placeholders(requestColumns)+")",
		e.MessageID, e.RequestID, e.DraftID, e.DraftHash, e.Sender.Address, e.Sender.Host, e.Sender.Port,
		e.SentAt.UnixNano(), e.InsurerIK, e.InsurerName,
		p.KVNR, p.Title, p.Given, p.Nobility, p.Particle, p.Family, p.BirthDate.String(), e.ServiceDate.String(),
		e.PatientNumber, listOf(&e.Mentions), listOf(&e.Notes), listOf(&e.Unread), listOf(&e.InsurerAddresses), listOf(&e.InsurerIKs),
		listOf(&e.Accompanying), p.PostalCode)
}

// Update changes a request's progress, if the request is still on record.
func (j Journal) Update(messageID string, change func(*journal.Progress)) error {
	defer j.store.journalChanges.announce()
	return j.store.transact(func(tx *sql.Tx) error {
		found, err := queryAll(tx, scanRequest, selectRequests+"WHERE message_id = ?", messageID)
		if err != nil || len(found) == 0 {
			return err
		}
		p := found[0].Progress
		change(&p)
		_, err = tx.Exec("UPDATE requests SET ("+progressColumns+") = ("+placeholders(progressColumns)+") WHERE message_id = ?",
			p.Confirmed, p.Bounced, p.Noted, string(p.Verdict), p.ErrorCode, instant(p.AnsweredAt),
			string(p.Caveat), p.Certified.KVNR, p.Certified.Given, p.Certified.Family, p.Certified.BirthDate.String(), messageID)
		return err
	})
}

// Remove forgets a request that was not sent after all.
func (j Journal) Remove(messageID string) error {
	return j.exec("DELETE FROM requests WHERE message_id = ?", messageID)
}

// Purge forgets the requests sent and the patients exported before the given time, and the eEBs that ended before it.
func (j Journal) Purge(before time.Time) error {
	return errors.Join(
		j.exec("DELETE FROM requests WHERE sent_at < ?", before.UnixNano()),
		j.exec("DELETE FROM certificates WHERE last_day < ?", civil.Of(before).String()),
		j.store.forgetPatients(before),
	)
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
	return j.find("WHERE address = ? AND NOT noted AND verdict NOT IN (SELECT value FROM json_each(?))",
		address, listOf(&journal.FinalVerdicts))
}

// Awaits reports whether a request that an address has sent since the given time is still open.
func (j Journal) Awaits(address string, since time.Time) (bool, error) {
	sent, err := j.find("WHERE address = ? AND sent_at >= ?", address, since.UnixNano())
	return slices.ContainsFunc(sent, func(e journal.Entry) bool { return e.State() == journal.Open }), err
}

// Latest returns an address's requests, newest first, and at most journal.MaxLatest.
func (j Journal) Latest(address string) ([]journal.Entry, error) {
	return queryAll(j.store.db, scanRequest, selectRequests+"WHERE address = ? ORDER BY sent_at DESC LIMIT ?", address, journal.MaxLatest)
}

// All returns every request on record, newest first.
func (j Journal) All() ([]journal.Entry, error) { return j.find("") }

func (j Journal) find(where string, args ...any) ([]journal.Entry, error) {
	return queryAll(j.store.db, scanRequest, selectRequests+where+" ORDER BY sent_at DESC", args...)
}

func (j Journal) exec(statement string, args ...any) error {
	defer j.store.journalChanges.announce()
	return j.store.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec(statement, args...)
		return err
	})
}

func scanRequest(rows *sql.Rows) (e journal.Entry, err error) {
	p, certified := &e.Patient, &e.Certified
	err = rows.Scan(&e.MessageID, &e.RequestID, &e.DraftID, &e.DraftHash, &e.Sender.Address, &e.Sender.Host, &e.Sender.Port,
		(*instant)(&e.SentAt), &e.InsurerIK, &e.InsurerName, &p.KVNR, &p.Title, &p.Given, &p.Nobility, &p.Particle, &p.Family,
		(*isoDate)(&p.BirthDate), (*isoDate)(&e.ServiceDate),
		&e.PatientNumber, listOf(&e.Mentions), listOf(&e.Notes), listOf(&e.Unread), listOf(&e.InsurerAddresses), listOf(&e.InsurerIKs),
		listOf(&e.Accompanying), &p.PostalCode,
		&e.Confirmed, &e.Bounced, &e.Noted, &e.Verdict, &e.ErrorCode, (*instant)(&e.AnsweredAt),
		&e.Caveat, &certified.KVNR, &certified.Given, &certified.Family, (*isoDate)(&certified.BirthDate))
	return e, err
}

// isoDate reads a date from a column of text.
type isoDate civil.Date

func (d *isoDate) Scan(column any) error {
	var text sql.NullString
	err := text.Scan(column)
	date, _ := civil.ParseISO(text.String) // An empty column is an absent date, which is what the parser returns for it.
	*d = isoDate(date)
	return err
}

// Changed returns a channel that is closed after the next change to the requests.
func (j Journal) Changed() <-chan struct{} { return j.store.journalChanges.await() }

// broadcast tells all who wait that something has happened. Its zero value is ready for use.
type broadcast struct {
	mu   sync.Mutex
	next chan struct{}
}

func (b *broadcast) await() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.next == nil {
		b.next = make(chan struct{})
	}
	return b.next
}

func (b *broadcast) announce() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.next != nil {
		close(b.next)
		b.next = nil
	}
}
