package store

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Separator divides the levels of a folder name. Every parent of a folder is a folder too.
const Separator = '/'

const separator = string(Separator)

// Limits on an account's folders.
const (
	maxFolders        = 10_000 // also for subscriptions
	maxFolderNameSize = 1000   // bytes of UTF-8, with all parents
)

// Reasons why a change to the folders is refused.
var (
	ErrNoFolder       = errors.New("no such folder")
	ErrFolderExists   = errors.New("a folder of this name exists")
	ErrHasChildren    = errors.New("the folder has subfolders")
	ErrInboxStays     = errors.New("the inbox cannot be deleted")
	ErrIntoItself     = errors.New("a folder cannot be moved into itself")
	ErrTooManyFolders = fmt.Errorf("an account can have at most %d folders and as many subscriptions", maxFolders)
	ErrBadFolderName  = fmt.Errorf("a folder name has at most %d bytes, no empty level, no control character, no * and no %%",
		maxFolderNameSize)
)

// FolderInfo describes a folder.
type FolderInfo struct {
	Name       string
	SpecialUse string // an attribute of RFC 6154, or ""
}

// CanonicalName spells the inbox, which has no case, as the store does, and drops a closing separator.
func CanonicalName(name string) string {
	name = strings.TrimSuffix(name, separator)
	if top, _, _ := strings.Cut(name, separator); strings.EqualFold(top, InboxName) {
		return InboxName + name[len(top):]
	}
	return name
}

func checkName(name string) error {
	if len(name) > maxFolderNameSize || !utf8.ValidString(name) || strings.ContainsAny(name, "*%") ||
		strings.ContainsFunc(name, unicode.IsControl) || slices.Contains(strings.Split(name, separator), "") {
		return ErrBadFolderName
	}
	return nil
}

// Folders lists the account's folders by name.
func (a *Account) Folders() ([]FolderInfo, error) {
	return queryAll(a.store.db, func(rows *sql.Rows) (info FolderInfo, err error) {
		err = rows.Scan(&info.Name, &info.SpecialUse)
		return info, err
	}, "SELECT name, special_use FROM folders WHERE account = ? ORDER BY name", a.id)
}

// CreateFolder creates a folder, and those of its parents that are missing.
func (a *Account) CreateFolder(info FolderInfo) error {
	name := CanonicalName(info.Name)
	return a.store.update(func(c *change) error {
		if err := c.makeRoomFor(a.id, name); err != nil {
			return err
		}
		_, err := c.createFolder(a.id, name, info.SpecialUse)
		return err
	})
}

// makeRoomFor makes sure that a name is valid and free, and creates its parents.
func (c *change) makeRoomFor(account int64, name string) error {
	if err := checkName(name); err != nil {
		return err
	}
	if _, err := c.findFolder(account, name); err == nil {
		return ErrFolderExists
	} else if !errors.Is(err, ErrNoFolder) {
		return err
	}
	end := strings.LastIndex(name, separator)
	if end < 0 {
		return nil
	}
	err := c.makeRoomFor(account, name[:end])
	if errors.Is(err, ErrFolderExists) {
		return nil
	} else if err == nil {
		_, err = c.createFolder(account, name[:end], "")
	}
	return err
}

func (c *change) findFolder(account int64, name string) (int64, error) {
	id, err := c.value("SELECT id FROM folders WHERE account = ? AND name = ?", account, name)
	return id, whenMissing(err, ErrNoFolder)
}

func (c *change) createFolder(account int64, name, specialUse string) (int64, error) {
	validity, err := c.nextUIDValidity(account)
	if err != nil {
		return 0, err
	}
	began, now := c.run.current()
	id, err := c.value(`INSERT INTO folders (account, name, special_use, uid_validity, uid_tick, uid_run) SELECT ?1, ?2, ?3, ?4, ?6, ?7
		WHERE (SELECT count(*) FROM folders WHERE account = ?1) < ?5 RETURNING id`,
		account, name, specialUse, validity, maxFolders, tickOf(now), began.UnixNano())
	return id, whenMissing(err, ErrTooManyFolders)
}

// nextUIDValidity follows the clock, so that it also differs from that of a store which was lost.
func (c *change) nextUIDValidity(account int64) (int64, error) {
	return c.value(`UPDATE accounts SET last_uid_validity = max(last_uid_validity + 1, ?) WHERE id = ?
		RETURNING last_uid_validity`, time.Now().Unix(), account)
}

// below selects the names under the folder ?2; '0' is the character after the separator.
const below = `(name > ?2 || '/' AND name < ?2 || '0')`

// DeleteFolder deletes a folder that has no subfolders, with its mail.
func (a *Account) DeleteFolder(name string) error {
	if name = CanonicalName(name); name == InboxName {
		return ErrInboxStays
	}
	var id int64 // once it is known that the folder may go
	deleteAll := func(c *change) (err error) {
		if id, err = c.findLeaf(a.id, name); err != nil {
			return err
		}
		if err := c.empty(id, c.remove); err != nil {
			return err
		}
		c.folder(id).deleted = true
		_, err = c.exec("DELETE FROM folders WHERE id = ?", id)
		return err
	}
	if err := a.store.updateWithReserve(deleteAll); id == 0 || !lacksRoom(err) {
		return err
	}
	uids, err := queryAll(a.store.db, scanValue[uint32], "SELECT uid FROM messages WHERE folder = ? ORDER BY uid", id)
	if err != nil {
		return err
	}
	if err := a.store.updateEach(id, uids, (*change).remove); err != nil {
		return err
	}
	return a.store.updateWithReserve(deleteAll)
}

// findLeaf is findFolder for one that must have no subfolders.
func (c *change) findLeaf(account int64, name string) (int64, error) {
	if children, err := c.value("SELECT count(*) FROM folders WHERE account = ?1 AND "+below, account, name); err != nil {
		return 0, err
	} else if children > 0 {
		return 0, ErrHasChildren
	}
	return c.findFolder(account, name)
}

// empty hands every message of a folder to take.
func (c *change) empty(folder int64, take func(placement) error) error {
	all, err := queryAll(c, scanPlacement, selectFolder, folder)
	if err != nil {
		return err
	}
	for _, p := range all {
		if err := take(p); err != nil {
			return err
		}
	}
	return nil
}

// RenameFolder renames a folder with its subfolders and their subscriptions.
// The inbox stays, as IMAP wants it, and its mail moves to the new folder.
func (a *Account) RenameFolder(from, to string) error {
	from, to = CanonicalName(from), CanonicalName(to)
	return a.store.updateWithReserve(func(c *change) error {
		if _, err := c.findFolder(a.id, from); err != nil {
			return err
		}
		if err := c.makeRoomFor(a.id, to); err != nil {
			return err
		}
		if from == InboxName {
			return c.moveInbox(a, to)
		}
		return c.renameTree(a.id, from, to)
	})
}

func (c *change) renameTree(account int64, from, to string) error {
	if strings.HasPrefix(to, from+separator) {
		return ErrIntoItself
	}
	const rename = " SET name = ?3 || substr(name, length(?2) + 1) WHERE account = ?1 AND (name = ?2 OR " + below + ")"
	names, err := queryAll(c, scanValue[string], "UPDATE folders"+rename+" RETURNING name", account, from, to)
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := checkName(name); err != nil {
			return err
		}
	}
	_, err = c.exec("UPDATE OR REPLACE subscriptions"+rename, account, from, to)
	return err
}

func (c *change) moveInbox(a *Account, to string) error {
	dest, err := c.createFolder(a.id, to, "")
	if err != nil {
		return err
	}
	return c.empty(a.inbox, func(p placement) error {
		if _, err := c.insert(dest, p.Message, p.source); err != nil {
			return err
		}
		return c.remove(p)
	})
}

// Subscriptions lists the subscribed names. Not each of them need be a folder.
func (a *Account) Subscriptions() ([]string, error) {
	return queryAll(a.store.db, scanValue[string], "SELECT name FROM subscriptions WHERE account = ? ORDER BY name", a.id)
}

// Subscribe adds a name to the subscriptions.
func (a *Account) Subscribe(name string) error {
	return a.store.update(func(c *change) error { return c.subscribe(a.id, CanonicalName(name)) })
}

func (c *change) subscribe(account int64, name string) error {
	if err := checkName(name); err != nil {
		return err
	}
	if _, err := c.exec("INSERT OR IGNORE INTO subscriptions VALUES (?, ?)", account, name); err != nil {
		return err
	}
	count, err := c.value("SELECT count(*) FROM subscriptions WHERE account = ?", account)
	if count > maxFolders {
		return ErrTooManyFolders
	}
	return err
}

// Unsubscribe removes a name from the subscriptions, if it is there.
func (a *Account) Unsubscribe(name string) error {
	return a.store.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec("DELETE FROM subscriptions WHERE account = ? AND name = ?", a.id, CanonicalName(name))
		return err
	})
}
