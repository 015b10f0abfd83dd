package store

import (
	"database/sql"
	"io"
)

// Entry is a mail in the inbox as POP3 sees it.
type Entry struct {
	UID uint32
	// UniqueID is the answer to UIDL (RFC 1939, 7). It names no other mail, not even after a backup is restored.
	UniqueID string
	// Size counts the CRLF that POP3 adds to a mail that does not end in one.
	Size int64
}

// Inbox lists the inbox by ascending UID.
func (a *Account) Inbox() ([]Entry, error) {
	return queryAll(a.store.db, func(rows *sql.Rows) (e Entry, err error) {
		err = rows.Scan(&e.UID, &e.UniqueID, &e.Size)
		return e, err
	}, `SELECT m.uid, f.name || '-' || m.uid, f.size + 2 * f.unterminated FROM messages m JOIN files f ON f.id = m.file
		WHERE m.folder = ? ORDER BY m.uid`, a.inbox)
}

// OpenInbox opens a mail of the inbox, or returns ErrNoMessage.
func (a *Account) OpenInbox(uid uint32) (io.ReadCloser, error) {
	return a.store.findFile(ErrNoMessage, `SELECT f.id, f.name, f.size FROM messages m JOIN files f ON f.id = m.file
		WHERE m.folder = ? AND m.uid = ?`, a.inbox, uid)
}

// TakeFromInbox removes mails that a POP3 client has downloaded; those already gone are skipped.
// Unlike a deleted mail, a taken one comes again if Replace has a new verdict on it.
func (a *Account) TakeFromInbox(uids []uint32) error {
	return a.store.updateEach(a.inbox, uids, func(c *change, p placement) error {
		if _, err := c.exec("UPDATE sources SET taken = 1 WHERE id = ?", p.source); err != nil {
			return err
		}
		return c.remove(p)
	})
}
