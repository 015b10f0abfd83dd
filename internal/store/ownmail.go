package store

import (
	"cmp"
	"database/sql"
	"errors"
	"io"
	"time"
)

// DeliverNote puts a note of the proxy's own into the inbox, once for each id.
// It returns ErrDelivered if the id has been used.
func (a *Account) DeliverNote(id string, mail io.Reader) error {
	return a.deliverOnce(id, mail, "", func(*change) (int64, error) { return a.inbox, nil })
}

// DeliverDraft puts a draft of the proxy's own into the folder for drafts, once for each id.
// It returns ErrDelivered if the id has been used.
func (a *Account) DeliverDraft(id string, mail io.Reader) error {
	return a.deliverOnce(id, mail, Draft, func(c *change) (int64, error) { return c.draftsFolder(a.id) })
}

func (a *Account) deliverOnce(id string, mail io.Reader, flags Flags, findFolder func(*change) (int64, error)) error {
	// Callers repeat themselves at each poll, which should not cost a file.
	var known bool
	err := a.store.db.QueryRow("SELECT EXISTS (SELECT 1 FROM notes WHERE account = ? AND id = ?)", a.id, id).Scan(&known)
	if err != nil || known {
		return cmp.Or(err, ErrDelivered)
	}
	st, err := a.store.stage(Delivery{Message: mail})
	if err != nil {
		return err
	}
	return st.commit(func(c *change) error {
		now := time.Now()
		_, err := c.value("INSERT INTO notes VALUES (?, ?, ?) ON CONFLICT DO NOTHING RETURNING 1", a.id, id, instant(now))
		if err != nil {
			return whenMissing(err, ErrDelivered)
		}
		folder, err := findFolder(c)
		if err != nil {
			return err
		}
		_, err = c.insert(folder, newMessage(st.mail.file, flags, now), noSource)
		return err
	})
}

// draftsFolder finds the folder for drafts also after it was renamed, and makes it anew after it was deleted.
func (c *change) draftsFolder(account int64) (int64, error) {
	const name, use = "Drafts", `\Drafts`
	id, err := c.value(`SELECT id FROM folders WHERE account = ?1 AND (special_use = ?2 OR name = ?3)
		ORDER BY special_use = ?2 DESC, id`, account, use, name)
	if !errors.Is(err, sql.ErrNoRows) {
		return id, err
	}
	if err := c.subscribe(account, name); err != nil {
		return 0, err
	}
	return c.createFolder(account, name, use)
}

// ForgetNote lets DeliverNote take this id again, in every account.
func (s *Store) ForgetNote(id string) error {
	// Callers repeat themselves, which should not hold up the writer.
	var known bool
	if err := s.db.QueryRow("SELECT EXISTS (SELECT 1 FROM notes WHERE id = ?)", id).Scan(&known); err != nil || !known {
		return err
	}
	return s.update(func(c *change) error {
		_, err := c.exec("DELETE FROM notes WHERE id = ?", id)
		return err
	})
}
