package store

import (
	"database/sql"
	"errors"
	"time"
)

// Leftover is an original that a store of format 2 still held for the practice system.
// No new ones are made. In the index, its source has offer = 1.
type Leftover struct {
	Key         int64  // of its source
	OriginalKey int64  // for OpenOriginal
	ID          string // upstream's name for the mail
	UIDL        string // under which it was offered
	Size        int64  // with the CRLF that POP3 adds to a mail that does not end in one
}

// Leftovers lists them, oldest first. One whose file is damaged is left out, or a client would stop at it each time.
func (a *Account) Leftovers() ([]Leftover, error) {
	return queryAll(a.store.db, func(rows *sql.Rows) (l Leftover, err error) {
		err = rows.Scan(&l.Key, &l.OriginalKey, &l.ID, &l.UIDL, &l.Size)
		return l, err
	}, `SELECT s.id, f.id, s.upstream_id, s.offered_as, f.size + 2 * f.unterminated
		FROM sources s INDEXED BY sources_leftover JOIN files f ON f.id = s.original
		WHERE s.account = ? AND s.offer = 1 AND NOT f.damaged ORDER BY s.id`, a.id)
}

// ExpireLeftovers drops those that were first offered before the given time.
func (a *Account) ExpireLeftovers(before time.Time) error {
	return a.store.updateWithReserve(func(c *change) error {
		keys, err := queryAll(c, scanValue[int64], "SELECT id FROM sources WHERE account = ? AND offer = 1 AND offered_at < ?", a.id, instant(before))
		for _, key := range keys {
			err = errors.Join(err, c.dropLeftover(a.id, key))
		}
		return err
	})
}

func (c *change) dropLeftoverOf(account int64, id string) error {
	key, err := c.value("SELECT id FROM sources WHERE account = ? AND upstream_id = ? AND retired_at IS NULL", account, id)
	if err != nil {
		return whenMissing(err, nil)
	}
	return c.dropLeftover(account, key)
}

func (c *change) dropLeftover(account, key int64) error {
	dropped, err := c.exec("UPDATE sources SET offer = 2 WHERE id = ? AND account = ? AND offer = 1", key, account)
	if err != nil || dropped == 0 {
		return err
	}
	return c.dropSpareOriginal(key)
}
