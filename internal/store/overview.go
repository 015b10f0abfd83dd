package store

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"time"
)

// OverviewName is the folder that holds the overview of requests.
const OverviewName = "eEB-Anfragen"

// KeepOverview sees to it that the account's overview lies in its folder, undamaged and marked as read, and has this digest.
// Only if that takes a new mail does it call write. Other mail in the folder is the user's, and stays.
// The channel that it returns is closed once the folder's mail has changed, which calls for another look.
func (a *Account) KeepOverview(digest []byte, write func() []byte) (changed <-chan struct{}, err error) {
	folder, err := a.Folder(OverviewName)
	if errors.Is(err, ErrNoFolder) {
		if err = a.replaceOverview(digest, write()); err == nil {
			folder, err = a.Folder(OverviewName)
		}
	}
	if err != nil {
		return nil, err
	}
	folder.ClaimRecent(math.MaxUint32) // Some clients announce recent mail, even if it has been read.
	seen := folder.Snapshot()
	var file int64
	err = a.store.db.QueryRow(`SELECT f.id FROM overviews o JOIN files f ON f.id = o.file
		WHERE o.account = ? AND o.digest = ? AND NOT f.damaged`, a.id, digest).Scan(&file)
	if err = whenMissing(err, nil); err != nil {
		return nil, err
	}
	found := slices.DeleteFunc(slices.Clone(seen.Messages), func(m *Message) bool { return m.file.id != file })
	switch {
	case len(found) != 1 || found[0].Flags.Has(Deleted):
		err = a.replaceOverview(digest, write())
	case !found[0].Flags.Has(Seen):
		err = folder.ChangeFlags([]uint32{found[0].UID}, func(f Flags) Flags { return f.With(Seen) })
	}
	return seen.Outdated(), err
}

func (a *Account) replaceOverview(digest, mail []byte) error {
	st, err := a.store.stage(Delivery{Message: bytes.NewReader(mail)})
	if err != nil {
		return err
	}
	return st.commit(func(c *change) error {
		folder, err := c.ownFolder(a.id, OverviewName)
		if err != nil {
			return err
		}
		if err := c.removeOverview(a, folder); err != nil {
			return err
		}
		if _, err := c.insert(folder, newMessage(st.mail.file, Seen, time.Now()), noSource); err != nil {
			return err
		}
		_, err = c.exec("INSERT OR REPLACE INTO overviews (account, file, digest) VALUES (?, ?, ?)", a.id, st.mail.id, digest)
		return err
	})
}

// ownFolder finds or makes a folder, and always subscribes to it: a client that
// deletes a folder may unsubscribe only after it has been made anew.
func (c *change) ownFolder(account int64, name string) (int64, error) {
	if err := c.subscribe(account, name); err != nil {
		return 0, err
	}
	if id, err := c.findFolder(account, name); !errors.Is(err, ErrNoFolder) {
		return id, err
	}
	return c.createFolder(account, name, "")
}

// removeOverview also takes back one that was moved away, where it would go stale.
// A copy that a user has made stays, except in the inbox.
func (c *change) removeOverview(a *Account, folder int64) error {
	old, err := queryAll(c, scanPlacement, selectPlacements+`WHERE m.file = (SELECT file FROM overviews WHERE account = ?1)
		AND (m.folder IN (?2, ?3) OR NOT EXISTS (SELECT 1 FROM messages home WHERE home.file = m.file AND home.folder = ?2))`,
		a.id, folder, a.inbox)
	if err != nil {
		return err
	}
	for _, p := range old {
		if err := c.remove(p); err != nil {
			return err
		}
	}
	return nil
}
