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

// Digest is the first half of a SHA-256 hash.
type Digest [16]byte

// Source records that a mail was collected. It outlives the mail,
// so that what was deleted here is not collected again.
type Source struct {
	Key         int64     // the store's name for the record; zero in a new one
	ID          string    // the upstream's name for the mail
	Digest      Digest    // of the bytes that upstream gave
	NameDigest  Digest    // of the header fields that name the mail
	Dated       time.Time // the mail's own Date, if known
	CollectedAt time.Time
	Retry       Retry
	Verdict     string
	Undecrypted bool // the mail is the client module's note in place of the real one

	// The rest is the store's to set.
	RetiredAt       time.Time // since when upstream no longer lists it
	Leftover        bool      // its original is a Leftover
	OriginalKey     int64     // for OpenOriginal; zero if no original is kept
	MailDamaged     bool
	OriginalDamaged bool
}

// Reasons why a call about a source fails.
var (
	ErrDelivered  = errors.New("a mail with this id has already been delivered")
	ErrNoSource   = errors.New("no mail with this id has been delivered")
	ErrNoOriginal = errors.New("no original is kept for this id")
)

const selectSources = `SELECT s.id, upstream_id, digest, name_digest, dated, collected_at, retry, verdict, undecrypted,
	retired_at, offer = 1, coalesce(original, 0),
	EXISTS (SELECT 1 FROM messages m JOIN files f ON f.id = m.file WHERE m.source = s.id AND f.damaged),
	EXISTS (SELECT 1 FROM files f WHERE f.id = s.original AND f.damaged)
	FROM sources s `

// Sources lists what was collected, oldest first.
func (a *Account) Sources() ([]Source, error) {
	return queryAll(a.store.db, scanSource, selectSources+"WHERE account = ? ORDER BY s.id", a.id)
}

// PendingSources lists the sources that wait for a retry, oldest first.
func (a *Account) PendingSources() ([]Source, error) {
	return queryAll(a.store.db, scanSource, selectSources+"INDEXED BY sources_pending WHERE account = ? AND retry != 0 ORDER BY s.id", a.id)
}

func scanSource(rows *sql.Rows) (s Source, err error) {
	var digest, name sql.RawBytes
	err = rows.Scan(&s.Key, &s.ID, &digest, &name, (*instant)(&s.Dated), (*instant)(&s.CollectedAt), &s.Retry, &s.Verdict, &s.Undecrypted,
		(*instant)(&s.RetiredAt), &s.Leftover, &s.OriginalKey, &s.MailDamaged, &s.OriginalDamaged)
	copy(s.Digest[:], digest)
	copy(s.NameDigest[:], name)
	return s, err
}

// Settle ends the retries of a source. The mail stays as it is.
func (a *Account) Settle(source Source) error {
	return a.updateSource(source, func(c *change, row sourceRow) error {
		if _, err := c.exec("UPDATE sources SET retry = ? WHERE id = ?", RetryNone, row.id); err != nil {
			return err
		}
		return c.dropSpareOriginal(row.id)
	})
}

// Relist records that upstream lists a source's mail again, under the given id.
// It returns ErrDelivered if another source has that id.
func (a *Account) Relist(source Source, id string) error {
	return a.updateSource(source, func(c *change, row sourceRow) error {
		if id != source.ID {
			if err := c.forgetEarlierPickup(a.id, id); err != nil {
				return err
			}
		}
		_, err := c.exec("UPDATE OR IGNORE pickups SET upstream_id = ?1 WHERE account = ?2 AND upstream_id = ?3"+
			" AND NOT EXISTS (SELECT 1 FROM sources WHERE account = ?2 AND upstream_id = ?3 AND retired_at IS NULL AND id != ?4)", id, a.id, source.ID, row.id)
		if err != nil {
			return err
		}
		changed, err := c.exec("UPDATE OR IGNORE sources SET upstream_id = ?, retired_at = NULL, deleted_by_other = 0 WHERE id = ?", id, row.id)
		if err == nil && changed == 0 {
			return ErrDelivered
		}
		return err
	})
}

// Retirement says that upstream no longer lists a source's mail.
type Retirement struct {
	Key            int64
	DeletedByOther bool // neither the proxy nor the mail's age explains it
}

// Retire frees the ids of these sources for other mail.
func (a *Account) Retire(retirements ...Retirement) error {
	return a.store.update(func(c *change) error {
		for _, r := range retirements {
			_, err := c.exec("UPDATE sources SET retired_at = ?, deleted_by_other = ? WHERE account = ? AND id = ?",
				instant(time.Now()), r.DeletedByOther, a.id, r.Key)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// ForgetRetired drops the records that were retired before the given time, with their
// pickups, unless they have a leftover. Their mail stays.
func (a *Account) ForgetRetired(before time.Time) error {
	const expired = "FROM sources WHERE account = ?1 AND retired_at < ?2 AND offer != 1"
	return a.store.update(func(c *change) error {
		_, err := c.exec(`DELETE FROM pickups WHERE account = ?1 AND upstream_id IN (SELECT upstream_id `+expired+`)
			AND NOT EXISTS (SELECT 1 FROM sources WHERE account = ?1 AND upstream_id = pickups.upstream_id AND retired_at IS NULL)`, a.id, instant(before))
		if err != nil {
			return err
		}
		originals, err := queryAll(c, scanValue[sql.NullInt64], "DELETE "+expired+" RETURNING original", a.id, instant(before))
		for _, original := range originals {
			err = errors.Join(err, c.releaseOriginal(original))
		}
		return err
	})
}

// OpenOriginal opens a mail as upstream delivered it, or returns ErrNoMessage.
func (a *Account) OpenOriginal(key int64) (io.ReadCloser, error) {
	return a.store.findFile(ErrNoMessage, `SELECT f.id, f.name, f.size FROM sources s JOIN files f ON f.id = s.original
		WHERE s.account = ? AND s.original = ?`, a.id, key)
}

func (c *change) setOriginal(source sourceRow, original *hashedFile) error {
	if _, err := c.exec("UPDATE sources SET original = ? WHERE id = ?", original.id, source.id); err != nil {
		return err
	}
	return c.releaseOriginal(source.original)
}

// dropSpareOriginal lets go of an original that is neither a leftover nor to be verified again.
func (c *change) dropSpareOriginal(source int64) error {
	original, err := c.value("SELECT original FROM sources WHERE id = ? AND original IS NOT NULL AND offer != 1 AND retry != ?", source, RetryVerify)
	if err != nil {
		return whenMissing(err, nil)
	}
	if _, err := c.exec("UPDATE sources SET original = NULL WHERE id = ?", source); err != nil {
		return err
	}
	return c.release(original)
}

func (c *change) releaseOriginal(original sql.NullInt64) error {
	if !original.Valid {
		return nil
	}
	return c.release(original.Int64)
}

// sourceRow is what changes need to know of a source.
type sourceRow struct {
	id       int64
	original sql.NullInt64
	retry    Retry
	taken    bool
}

// link is the value of messages.source.
func (r sourceRow) link() sql.NullInt64 { return sql.NullInt64{Int64: r.id, Valid: true} }

// findSource goes by the key, or without one by the id that upstream now lists.
func (c *change) findSource(account int64, source Source) (row sourceRow, err error) {
	err = c.QueryRow(`SELECT id, original, retry, taken FROM sources WHERE account = ?1 AND id = coalesce(nullif(?2, 0),
		(SELECT id FROM sources WHERE account = ?1 AND upstream_id = ?3 AND retired_at IS NULL))`,
		account, source.Key, source.ID).Scan(&row.id, &row.original, &row.retry, &row.taken)
	return row, whenMissing(err, ErrNoSource)
}

func (a *Account) updateSource(source Source, fn func(*change, sourceRow) error) error {
	return a.store.update(func(c *change) error {
		row, err := c.findSource(a.id, source)
		if err != nil {
			return err
		}
		return fn(c, row)
	})
}
