package store

import "time"

// foldersOfUse selects the folders with the special use that follows, and those below them:
// mail clients delete a folder by moving it into Trash.
const foldersOfUse = `SELECT f.id FROM folders top JOIN folders f ON f.account = top.account
	AND (f.id = top.id OR substr(f.name, 1, length(top.name) + 1) = top.name || '/') WHERE top.special_use = `

// EmptyDiscarded removes the mail that has lain in Trash or Junk for longer than given; zero keeps it.
// That time begins with the first call that finds a mail there.
func (s *Store) EmptyDiscarded(now time.Time, trash, junk time.Duration) (removed int, err error) {
	err = s.updateWithReserve(func(c *change) error {
		// A folder may have been moved out of Trash again.
		_, err := c.exec(`DELETE FROM discarded WHERE folder NOT IN (` + foldersOfUse + `'\Trash' UNION ` + foldersOfUse + `'\Junk')`)
		if err != nil {
			return err
		}
		fromTrash, err := c.expire(`\Trash`, now, trash)
		if err != nil {
			return err
		}
		fromJunk, err := c.expire(`\Junk`, now, junk)
		removed = fromTrash + fromJunk
		return err
	})
	if err != nil {
		return 0, err
	}
	return removed, nil
}

func (c *change) expire(specialUse string, now time.Time, keep time.Duration) (int, error) {
	if keep <= 0 {
		return 0, nil
	}
	const inFolders = " WHERE m.folder IN (" + foldersOfUse + "?1)"
	_, err := c.exec("INSERT OR IGNORE INTO discarded SELECT folder, uid, ?2 FROM messages m"+inFolders, specialUse, now.Unix())
	if err != nil {
		return 0, err
	}
	due, err := queryAll(c, scanPlacement, selectPlacements+inFolders+
		" AND (SELECT since FROM discarded d WHERE d.folder = m.folder AND d.uid = m.uid) <= ?2", specialUse, now.Add(-keep).Unix())
	if err != nil {
		return 0, err
	}
	for _, p := range due {
		if err := c.remove(p); err != nil {
			return 0, err
		}
	}
	return len(due), nil
}
