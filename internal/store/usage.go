package store

import (
	"database/sql"
	"errors"
	"time"
)

// Usage is what an account holds.
type Usage struct {
	Mails  int
	Bytes  int64     // of its files, originals included
	Newest time.Time // zero without mail
}

const (
	accountMessages = "messages WHERE folder IN (SELECT id FROM folders WHERE account = ?1)"
	accountFiles    = "SELECT file FROM " + accountMessages + " UNION SELECT original FROM sources WHERE account = ?1 AND original IS NOT NULL"
)

// Usage counts the account's mail.
func (a *Account) Usage() (u Usage, err error) {
	var newest sql.NullInt64
	err = a.store.db.QueryRow("SELECT count(*), max(received), (SELECT coalesce(sum(size), 0) FROM files WHERE id IN ("+accountFiles+")) FROM "+
		accountMessages, a.id).Scan(&u.Mails, &newest, &u.Bytes)
	if newest.Valid {
		u.Newest = time.Unix(newest.Int64, 0)
	}
	return u, err
}

// RemoveAccount deletes an account with its folders, mail and originals, wholly or not at all.
// It opens the store in dir by itself, so no client can be using the account.
func RemoveAccount(dir, key string) error {
	s, err := Open(dir)
	if err != nil {
		return err
	}
	a, err := s.FindAccount(key)
	if err == nil {
		err = a.remove()
	}
	return errors.Join(err, s.Close())
}

func (a *Account) remove() error {
	return a.store.updateWithReserve(func(c *change) error {
		files, err := queryAll(c, scanValue[int64], accountFiles, a.id)
		if err != nil {
			return err
		}
		if err := c.passPickupsOn(a); err != nil {
			return err
		}
		// Tables that came with later formats follow by ON DELETE CASCADE.
		for _, rows := range []string{
			accountMessages, "sources WHERE account = ?", "subscriptions WHERE account = ?", "folders WHERE account = ?", "accounts WHERE id = ?",
		} {
			if _, err := c.exec("DELETE FROM "+rows, a.id); err != nil {
				return err
			}
		}
		for _, file := range files {
			if err := c.release(file); err != nil {
				return err
			}
		}
		return nil
	})
}
