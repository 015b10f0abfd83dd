package store

import (
	"database/sql"
	"errors"
	"time"

	"eeb-proxy/policy"
)

// Got says what the practice system has had of a mail.
type Got int

// The values are part of the store's format.
const (
	GotNothing   Got = iota
	GotSkipped       // it saw the mail listed and fetched a later one, so it probably has it from before
	GotErrorMail     // the client module could not decrypt, check or complete it
	GotMail
)

// Pickup is what the practice system has done with one of KIM's mails on the original port.
// The zero Pickup is that of a mail that it has not touched.
type Pickup struct {
	Got           Got
	Deleted       bool
	BeforeUpgrade bool // the deletion was made when none was passed on to KIM
	Repeats       int  // how often the mail was offered again after an error mail
	ChangedAt     time.Time
}

// Owed reports whether the system has deleted an error mail, and so still lacks the letter.
func (p Pickup) Owed() bool { return p.Deleted && p.Got == GotErrorMail }

// Done reports whether the system has no more need of the mail.
func (p Pickup) Done() bool { return p.Got == GotMail || p.Deleted && !p.Owed() }

// Pickups returns the records by upstream's id.
func (a *Account) Pickups() (map[string]Pickup, error) {
	all := map[string]Pickup{}
	_, err := queryAll(a.store.db, func(rows *sql.Rows) (id string, err error) {
		var p Pickup
		err = rows.Scan(&id, &p.Got, &p.Deleted, &p.BeforeUpgrade, &p.Repeats, (*instant)(&p.ChangedAt))
		all[id] = p
		return id, err
	}, "SELECT upstream_id, got, deleted, before_upgrade, repeats, changed_at FROM pickups WHERE account = ?", a.id)
	return all, err
}

// RecordPickups stores changed records, dated now, and drops the leftovers with the given keys.
// It does all or nothing. The folders keep their mail.
func (a *Account) RecordPickups(changed map[string]Pickup, deletedLeftovers []int64) error {
	return a.store.updateWithReserve(func(c *change) error {
		for id, p := range changed {
			_, err := c.exec(`REPLACE INTO pickups (account, upstream_id, got, deleted, before_upgrade, repeats, changed_at)
				VALUES (?, ?, ?, ?, ?, ?, ?)`, a.id, id, p.Got, p.Deleted, p.BeforeUpgrade, p.Repeats, instant(time.Now()))
			if err == nil && p.Done() { // Otherwise its leftover would turn up once KIM drops the mail.
				err = c.dropLeftoverOf(a.id, id)
			}
			if err != nil {
				return err
			}
		}
		for _, key := range deletedLeftovers {
			if err := c.dropLeftover(a.id, key); err != nil {
				return err
			}
		}
		_, err := c.exec("UPDATE accounts SET port_used = 1 WHERE id = ? AND NOT port_used", a.id)
		return err
	})
}

// passPickupsOn is for an account that is removed. Where the store has its address under another
// spelling of the server too, the practice system must not get the same mails again there, live or as leftovers.
func (c *change) passPickupsOn(a *Account) error {
	address := policy.ParseLogin(a.Key()).Address
	const ofTwin = "theirs.account IN (SELECT id FROM accounts WHERE id != ?1 AND instr(key, ?2) = 1)"
	_, err := c.exec(`INSERT OR IGNORE INTO pickups
		SELECT theirs.account, p.upstream_id, p.got, p.deleted, p.before_upgrade, p.repeats, p.changed_at FROM pickups p
		JOIN sources ours ON ours.account = ?1 AND ours.upstream_id = p.upstream_id AND ours.retired_at IS NULL
		JOIN sources theirs ON `+ofTwin+` AND theirs.upstream_id = p.upstream_id AND theirs.retired_at IS NULL
		WHERE p.account = ?1 AND ours.name_digest = theirs.name_digest`, a.id, address+"#")
	if err != nil {
		return err
	}
	spare, err := queryAll(c, func(rows *sql.Rows) (l struct{ account, key int64 }, err error) {
		err = rows.Scan(&l.account, &l.key)
		return l, err
	}, `SELECT account, id FROM sources theirs WHERE offer = 1 AND `+ofTwin+` AND (upstream_id, name_digest) IN (
		SELECT upstream_id, name_digest FROM sources LEFT JOIN pickups USING (account, upstream_id)
		WHERE account = ?1 AND (got = ?3 AND retired_at IS NULL OR offer = 2 AND retry != ?4))`, a.id, address+"#", GotMail, RetryFetch)
	for _, l := range spare {
		err = errors.Join(err, c.dropLeftover(l.account, l.key))
	}
	return err
}

// forgetEarlierPickup is for a mail to which upstream has given the id of an earlier one.
// What the practice system did with that one must not hide or delete this one.
func (c *change) forgetEarlierPickup(account int64, id string) error {
	_, err := c.exec(`DELETE FROM pickups WHERE account = ?1 AND upstream_id = ?2 AND changed_at <=
		(SELECT max(retired_at) FROM sources INDEXED BY sources_retired WHERE account = ?1 AND upstream_id = ?2 AND retired_at IS NOT NULL)`, account, id)
	return err
}
