package store

import (
	"bytes"
	"database/sql"
	"errors"
	"slices"
	"time"
)

// ErrNoAccount means that no account has the given key.
var ErrNoAccount = errors.New("no such account")

// Folders that every account starts with.
const (
	InboxName     = "INBOX"
	TemplatesName = "Vorlagen"
)

// The special-use folders have the names that mail clients know and show in their own language.
var defaultFolders = []FolderInfo{
	{Name: InboxName},
	{Name: "Drafts", SpecialUse: `\Drafts`},
	{Name: "Sent", SpecialUse: `\Sent`},
	{Name: "Archive", SpecialUse: `\Archive`},
	{Name: "Junk", SpecialUse: `\Junk`},
	{Name: "Trash", SpecialUse: `\Trash`},
	{Name: TemplatesName},
}

// Account is one mailbox with its folders.
type Account struct {
	store *Store
	id    int64
	inbox int64
	key   string
}

const selectAccounts = `SELECT a.id, f.id, a.key FROM accounts a
	JOIN folders f ON f.account = a.id AND f.name = '` + InboxName + `' `

// Account opens an account. A new one is created with the default folders,
// and with template, if not nil, as the one mail in TemplatesName.
func (s *Store) Account(key string, template []byte) (*Account, error) {
	if a, err := s.FindAccount(key); !errors.Is(err, ErrNoAccount) {
		return a, err
	}
	if err := s.claim(key); err != nil {
		return nil, err
	}
	files := batch{store: s}
	var first *hashedFile
	if template != nil {
		var err error
		if first, err = files.add(bytes.NewReader(template)); err != nil {
			return nil, err
		}
	}
	if err := files.commit(func(c *change) error { return c.createAccount(key, first) }); err != nil {
		return nil, err
	}
	return s.FindAccount(key)
}

func (c *change) createAccount(key string, template *hashedFile) error {
	account, err := c.value("INSERT INTO accounts (key) VALUES (?) ON CONFLICT DO NOTHING RETURNING id", key)
	if err != nil {
		return whenMissing(err, nil) // another login was quicker
	}
	for _, info := range defaultFolders {
		folder, err := c.createFolder(account, info.Name, info.SpecialUse)
		if err != nil {
			return err
		}
		if err := c.subscribe(account, info.Name); err != nil {
			return err
		}
		if info.Name == TemplatesName && template != nil {
			if _, err := c.insert(folder, newMessage(template.file, Seen, time.Now()), noSource); err != nil {
				return err
			}
		}
	}
	return nil
}

// FindAccount opens an existing account, or returns ErrNoAccount.
func (s *Store) FindAccount(key string) (*Account, error) {
	found, err := queryAll(s.db, s.scanAccount, selectAccounts+"WHERE a.key = ?", key)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, ErrNoAccount
	}
	return found[0], nil
}

// Accounts returns the accounts that can be logged in to, ordered by key.
func (s *Store) Accounts() ([]*Account, error) {
	all, err := s.AllAccounts()
	return slices.DeleteFunc(all, func(a *Account) bool { return Unclaimed(a.key) }), err
}

// AllAccounts is Accounts with those that are Unclaimed.
func (s *Store) AllAccounts() ([]*Account, error) {
	all, err := queryAll(s.db, s.scanAccount, selectAccounts+"ORDER BY a.key")
	return all, s.noteIndexDamage(err)
}

func (s *Store) scanAccount(rows *sql.Rows) (*Account, error) {
	a := &Account{store: s}
	return a, rows.Scan(&a.id, &a.inbox, &a.key)
}

// Key is the name under which the account was created.
func (a *Account) Key() string { return a.key }

// Password is what the store knows of the password that upstream last accepted.
// The zero Password matches none.
type Password struct {
	Hash        string
	User        string // under which it was accepted; "" in a store from format 1
	ConfirmedAt time.Time
}

// Password returns what SetPassword stored.
func (a *Account) Password() (p Password, err error) {
	err = a.store.db.QueryRow("SELECT password_hash, password_user, password_confirmed_at FROM accounts WHERE id = ?", a.id).
		Scan(&p.Hash, &p.User, (*instant)(&p.ConfirmedAt))
	return p, err
}

// SetPassword replaces what is known of the password.
func (a *Account) SetPassword(p Password) error {
	return a.store.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec("UPDATE accounts SET password_hash = ?, password_user = ?, password_confirmed_at = ? WHERE id = ?",
			p.Hash, p.User, instant(p.ConfirmedAt), a.id)
		return err
	})
}
