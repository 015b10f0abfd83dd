package store

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"eeb-proxy/policy"
)

// CurrentFormat is the format that Open writes.
func CurrentFormat() int { return len(migrations) }

// A NewIndex is an index that a repair fills. It checks no foreign keys, and is not durable.
// It is one transaction, from CreateIndex to Finish.
type NewIndex struct {
	*sql.Tx
	db     *sql.DB
	format int
	change change
}

// CreateIndex creates an empty index of the given format.
func CreateIndex(path string, format int) (n *NewIndex, err error) {
	n = &NewIndex{db: openIndex(path, scratchSettings, 1)}
	if n.Tx, err = n.db.Begin(); err == nil {
		n.change = change{
			Tx: n.Tx, run: &run{}, compiled: compiledStatements{}, statements: map[string]*sql.Stmt{}, folders: map[int64]*folderChange{},
		}
		err = n.Upgrade(format)
	}
	if err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

// Upgrade brings the index to a format. The methods below need the current one.
func (n *NewIndex) Upgrade(format int) error {
	for ; n.format < format; n.format++ {
		if err := migrations[n.format](n.Tx); err != nil {
			return fmt.Errorf("write format %d: %w", n.format+1, err)
		}
	}
	_, err := n.Exec(fmt.Sprintf("PRAGMA user_version = %d", n.format))
	return err
}

// Finish writes the index and closes it.
func (n *NewIndex) Finish() error { return errors.Join(n.Commit(), n.db.Close()) }

// Close gives up an index that was not finished.
func (n *NewIndex) Close() error {
	if n.Tx != nil {
		_ = n.Rollback() // no effect after Finish
	}
	return n.db.Close()
}

// Folder returns the id of an account's folder. One that is not there is made, and subscribed.
func (n *NewIndex) Folder(account int64, name string) (int64, error) {
	c := &n.change
	if id, err := c.findFolder(account, name); !errors.Is(err, ErrNoFolder) {
		return id, err
	}
	if err := errors.Join(c.makeRoomFor(account, name), c.subscribe(account, name)); err != nil {
		return 0, err
	}
	return c.createFolder(account, name, usualUse(name))
}

// FolderAgain makes a lost folder under its old id, which mail may still name. Its UIDVALIDITY is new.
func (n *NewIndex) FolderAgain(id, account int64, name string) error {
	if checkName(name) != nil {
		return nil // it gets another name if it holds mail
	}
	validity, err := n.change.nextUIDValidity(account)
	if err != nil {
		return err
	}
	_, err = n.Exec("INSERT OR IGNORE INTO folders (id, account, name, special_use, uid_validity, uid_tick) VALUES (?, ?, ?, ?, ?, ?)",
		id, account, name, usualUse(name), validity, tickOf(wallClock()))
	return errors.Join(err, n.change.subscribe(account, name))
}

// DefaultFolders gives an account those of a new one that it lacks.
func (n *NewIndex) DefaultFolders(account int64) error {
	for _, info := range defaultFolders {
		if _, err := n.Folder(account, info.Name); err != nil {
			return err
		}
	}
	return nil
}

func usualUse(name string) string {
	if i := slices.IndexFunc(defaultFolders, func(info FolderInfo) bool { return info.Name == name }); i >= 0 {
		return defaultFolders[i].SpecialUse
	}
	return ""
}

// Add puts a file into a folder, with no flags and so with no verdict.
func (n *NewIndex) Add(folder, fileID int64, received time.Time) error {
	_, err := n.change.insert(folder, newMessage(file{id: fileID}, "", received), noSource)
	return err
}

// unclaimedSuffix ends the key of an account whose own key was lost. No server has this name.
const unclaimedSuffix = "#recovered.invalid"

// UnclaimedKey is the key for an account of which a repair knows only the address.
// Such an account is not among Accounts until a login has claimed it.
func UnclaimedKey(address string) string { return address + unclaimedSuffix }

// Unclaimed reports whether the key is an UnclaimedKey.
func Unclaimed(key string) bool { return strings.HasSuffix(key, unclaimedSuffix) }

// LetClaim says under which keys Account takes over the unclaimed account of the same address.
// It must be called before the Store is shared.
func (s *Store) LetClaim(owns func(key string) bool) { s.mayClaim = owns }

func (s *Store) claim(key string) error {
	if s.mayClaim == nil || !s.mayClaim(key) {
		return nil
	}
	address := policy.ParseLogin(key).Address
	return s.update(func(c *change) error {
		_, err := c.exec("UPDATE OR IGNORE accounts SET key = ? WHERE key = ?", key, UnclaimedKey(address))
		return err
	})
}
