package store

import (
	"database/sql"
	"errors"
	"io"
	"time"
)

// Offer says whether the original port, which the practice system reads, has a source's mail.
type Offer int

// The values are part of the store's format.
const (
	NotYetOffered Offer = iota // collected while there was no such port
	Offered
	OfferEnded // deleted on that port, or kept long enough
)

// Original is a mail as upstream delivered it.
type Original struct {
	// Key names these bytes. A better copy of the mail gets another, so that
	// deleting the worse one does not delete it unseen.
	Key int64
	// UIDL is upstream's own, unless that named another original at the time.
	UIDL string
	// Size counts the CRLF that POP3 adds to a mail that does not end in one.
	Size int64
}

// Originals lists what the original port offers, oldest first. A damaged file
// is left out until it is fetched again, or a client would stop at it each time.
func (a *Account) Originals() ([]Original, error) {
	return queryAll(a.store.db, func(rows *sql.Rows) (o Original, err error) {
		err = rows.Scan(&o.Key, &o.UIDL, &o.Size)
		return o, err
	}, `SELECT f.id, s.offered_as, f.size + 2 * f.unterminated FROM sources s JOIN files f ON f.id = s.original
		WHERE s.account = ? AND s.offer = 1 AND NOT f.damaged ORDER BY s.id`, a.id)
}

// OpenOriginal opens an original, or returns ErrNoMessage.
func (a *Account) OpenOriginal(key int64) (io.ReadCloser, error) {
	return a.store.findFile(ErrNoMessage, `SELECT f.id, f.name, f.size FROM sources s JOIN files f ON f.id = s.original
		WHERE s.account = ? AND s.original = ?`, a.id, key)
}

// TakeOriginals ends the offer of these originals; those already gone are skipped. The folders keep their mail.
func (a *Account) TakeOriginals(keys []int64) error {
	return a.store.updateWithReserve(func(c *change) error {
		for _, key := range keys {
			if err := c.endOffers(a.id, "original = ?", key); err != nil {
				return err
			}
		}
		return nil
	})
}

// ExpireOriginals ends the offers that began before the given time.
func (a *Account) ExpireOriginals(before time.Time) error {
	return a.store.updateWithReserve(func(c *change) error { return c.endOffers(a.id, "offered_at < ?", before.UnixNano()) })
}

func (c *change) endOffers(account int64, condition string, value int64) error {
	ended, err := queryAll(c, scanValue[int64],
		"UPDATE sources SET offer = ? WHERE account = ? AND offer = ? AND "+condition+" RETURNING id", OfferEnded, account, Offered, value)
	for _, source := range ended {
		err = errors.Join(err, c.dropSpareOriginal(source))
	}
	return err
}

// OfferStoredOriginals offers the mail that was collected while there was no
// original port, as far as the store has it unchanged. The rest needs KeepOriginal.
func (a *Account) OfferStoredOriginals() error {
	return a.store.update(func(c *change) error {
		found, err := queryAll(c, scanValue[int64], `UPDATE sources SET original = found.file
			FROM (SELECT s.id, coalesce(s.original, (SELECT f.id FROM messages m JOIN files f ON f.id = m.file
				WHERE m.source = s.id AND substr(f.sha256, 1, length(s.digest)) = s.digest)) AS file
				FROM sources s WHERE s.account = ? AND s.offer = ?) found
			WHERE sources.id = found.id AND found.file IS NOT NULL RETURNING id`, a.id, NotYetOffered)
		for _, source := range found {
			err = errors.Join(err, c.offer(source))
		}
		return err
	})
}

// KeepOriginal stores a new download as the original of a source that lacks one,
// or whose file is damaged. The mail in the folders stays as it is.
func (a *Account) KeepOriginal(d Delivery) error {
	files := batch{store: a.store}
	kept, err := files.add(d.Original)
	if err != nil {
		return err
	}
	return files.commit(func(c *change) error {
		row, err := c.findSource(a.id, d.Source)
		if err != nil {
			return err
		}
		if err := c.setOriginal(row, kept, d.Offer && row.offer == NotYetOffered); err != nil {
			return err
		}
		return c.dropSpareOriginal(row.id)
	})
}

// offer puts a source on the original port. If upstream has given one id to two
// mails, the later gets a suffix: a client would skip it as known.
func (c *change) offer(source int64) error {
	_, err := c.exec(`UPDATE sources AS s SET offer = 1, offered_at = ?, offered_as = iif(offer = 1, offered_as, upstream_id ||
		iif(EXISTS (SELECT 1 FROM sources WHERE account = s.account AND offer = 1 AND offered_as = s.upstream_id), '~' || id, ''))
		WHERE id = ?`, instant(time.Now()), source)
	return err
}

func (c *change) setOriginal(source sourceRow, original *hashedFile, offer bool) error {
	_, err := c.exec("UPDATE sources SET original = ? WHERE id = ?", original.id, source.id)
	if err == nil && offer {
		err = c.offer(source.id)
	}
	if err != nil {
		return err
	}
	return c.releaseOriginal(source.original)
}

// dropSpareOriginal lets go of an original that is neither offered nor to be verified again.
func (c *change) dropSpareOriginal(source int64) error {
	original, err := c.value("SELECT original FROM sources WHERE id = ? AND original IS NOT NULL AND offer != ? AND retry != ?",
		source, Offered, RetryVerify)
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
