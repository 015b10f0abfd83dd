package store

import (
	"database/sql"
	"errors"
	"io"
	"time"
)

// Retry says what is still to be done about a collected mail.
type Retry int

// The values are part of the store's format.
const (
	RetryNone   Retry = iota
	RetryVerify       // verify it again; the original is kept for that
	RetryFetch        // fetch it again from upstream
)

// Source records that a mail was collected. It outlives the mail,
// so that what was deleted here is not collected again.
type Source struct {
	ID          string   // the upstream's name for the mail
	Digest      [32]byte // by which the collector recognises the mail
	CollectedAt time.Time
	Retry       Retry
	Verdict     string
}

// Reasons why a call about a source fails.
var (
	ErrDelivered  = errors.New("a mail with this id has already been delivered")
	ErrNoSource   = errors.New("no mail with this id has been delivered")
	ErrNoOriginal = errors.New("no original is kept for this id")
)

const selectSources = `SELECT upstream_id, digest, collected_at, retry, verdict FROM sources WHERE account = ? `

// Sources lists what was collected, oldest first.
func (a *Account) Sources() ([]Source, error) {
	return queryAll(a.store.db, scanSource, selectSources+"ORDER BY id", a.id)
}

// PendingSources lists the sources that wait for a retry, oldest first.
func (a *Account) PendingSources() ([]Source, error) {
	return queryAll(a.store.db, scanSource, selectSources+"AND retry != 0 ORDER BY id", a.id)
}

func scanSource(rows *sql.Rows) (Source, error) {
	var (
		s           Source
		digest      sql.RawBytes
		collectedAt int64
	)
	err := rows.Scan(&s.ID, &digest, &collectedAt, &s.Retry, &s.Verdict)
	copy(s.Digest[:], digest)
	s.CollectedAt = time.Unix(0, collectedAt)
	return s, err
}

// Original opens the upstream's bytes of a source that waits for RetryVerify.
func (a *Account) Original(id string) (io.ReadCloser, error) {
	return a.store.findFile(ErrNoOriginal, `SELECT f.id, f.name, f.size FROM sources s JOIN files f ON f.id = s.original
		WHERE s.account = ? AND s.upstream_id = ?`, a.id, id)
}

// Settle ends the retries of a source and drops its original. The mail stays as it is.
func (a *Account) Settle(id string) error {
	return a.updateSource(id, func(c *change, row sourceRow) error {
		if _, err := c.exec("UPDATE sources SET retry = ?, original = NULL WHERE id = ?", RetryNone, row.id); err != nil {
			return err
		}
		return c.releaseOriginal(row)
	})
}

// Rebind gives a source the new id under which upstream now lists it.
// It returns ErrDelivered if another source has that id.
func (a *Account) Rebind(oldID, newID string) error {
	return a.updateSource(oldID, func(c *change, row sourceRow) error {
		changed, err := c.exec("UPDATE OR IGNORE sources SET upstream_id = ? WHERE id = ?", newID, row.id)
		if err == nil && changed == 0 {
			return ErrDelivered
		}
		return err
	})
}

// ForgetSources drops the records and originals of the given ids, if known. Their mail stays.
func (a *Account) ForgetSources(ids []string) error {
	return a.store.update(func(c *change) error {
		for _, id := range ids {
			row, err := c.findSource(a.id, id)
			if errors.Is(err, ErrNoSource) {
				continue
			} else if err != nil {
				return err
			}
			if _, err := c.exec("DELETE FROM sources WHERE id = ?", row.id); err != nil {
				return err
			}
			if err := c.releaseOriginal(row); err != nil {
				return err
			}
		}
		return nil
	})
}

// sourceRow is what changes need to know of a source.
type sourceRow struct {
	id          sql.NullInt64
	original    sql.NullInt64
	collectedAt int64
	retry       Retry
	taken       bool
}

func (c *change) findSource(account int64, id string) (row sourceRow, err error) {
	err = c.QueryRow("SELECT id, original, collected_at, retry, taken FROM sources WHERE account = ? AND upstream_id = ?",
		account, id).Scan(&row.id, &row.original, &row.collectedAt, &row.retry, &row.taken)
	return row, whenMissing(err, ErrNoSource)
}

func (a *Account) updateSource(id string, fn func(*change, sourceRow) error) error {
	return a.store.update(func(c *change) error {
		row, err := c.findSource(a.id, id)
		if err != nil {
			return err
		}
		return fn(c, row)
	})
}

func (c *change) releaseOriginal(row sourceRow) error {
	if !row.original.Valid {
		return nil
	}
	return c.release(row.original.Int64)
}
