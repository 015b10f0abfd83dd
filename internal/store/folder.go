package store

import (
	"io"
	"iter"
	"sync/atomic"
	"time"
)

// Folder is an open folder. It stays the same folder when it is renamed.
type Folder struct {
	store       *Store
	id          int64
	uidValidity uint32
	firstRecent atomic.Uint32
	snapshot    atomic.Pointer[Snapshot]
}

// Folder opens a folder, or returns ErrNoFolder. Its list of messages stays in memory from then on,
// and follows the changes made through this Store.
func (a *Account) Folder(name string) (*Folder, error) {
	s := a.store
	var id int64
	err := s.db.QueryRow("SELECT id FROM folders WHERE account = ? AND name = ?", a.id, CanonicalName(name)).Scan(&id)
	if err != nil {
		return nil, whenMissing(err, ErrNoFolder)
	}
	if f := s.findOpen(id); f != nil {
		return f, nil
	}
	f, err := s.openFolder(id)
	return f, s.noteIndexDamage(err)
}

func (s *Store) findOpen(id int64) *Folder {
	s.foldersMu.Lock()
	defer s.foldersMu.Unlock()
	return s.folders[id]
}

// openFolder lists a folder between two changes, so that it misses none.
func (s *Store) openFolder(id int64) (*Folder, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if f := s.findOpen(id); f != nil {
		return f, nil
	}
	f := &Folder{store: s, id: id}
	first := &Snapshot{outdated: make(chan struct{})}
	var firstRecent uint32
	err := s.db.QueryRow("SELECT uid_validity, uid_next, first_recent FROM folders WHERE id = ?", id).
		Scan(&f.uidValidity, &first.UIDNext, &firstRecent)
	if err != nil {
		return nil, whenMissing(err, ErrNoFolder)
	}
	if first.Messages, err = listMessages(s.db, id); err != nil {
		return nil, err
	}
	f.snapshot.Store(first)
	f.firstRecent.Store(firstRecent)
	s.foldersMu.Lock()
	defer s.foldersMu.Unlock()
	s.folders[id] = f
	return f, nil
}

// UIDValidity tells this folder's UIDs from those of any other folder that had its name.
func (f *Folder) UIDValidity() uint32 { return f.uidValidity }

// Snapshot returns the folder's present content.
func (f *Folder) Snapshot() *Snapshot { return f.snapshot.Load() }

// Open opens a mail's bytes. It returns ErrNoMessage if they have been deleted meanwhile,
// and ErrDamaged if they are not what was written.
func (f *Folder) Open(m *Message) (*File, error) { return f.store.openFile(m.file, unlessChecked) }

// OpenHeader is Open for one who reads little of the mail: of a large one it checks only the size.
func (f *Folder) OpenHeader(m *Message) (*File, error) { return f.store.openFile(m.file, sizeOnly) }

// Append stores a client's mail durably and returns its UID. Verdict keywords are left out.
func (f *Folder) Append(mail io.Reader, flags Flags, received time.Time) (uid uint32, err error) {
	files := batch{store: f.store}
	written, err := files.add(mail)
	if err != nil {
		return 0, err
	}
	err = files.commit(func(c *change) error {
		uid, err = c.insert(f.id, newMessage(written.file, flags.withVerdicts(""), received), noSource)
		return err
	})
	return uid, err
}

// Load fills a folder quickly, for benchmarks. Unlike Append it does not survive a power cut.
func (f *Folder) Load(mails iter.Seq[io.Reader]) error {
	files := batch{store: f.store, unsynced: true}
	for mail := range mails {
		if _, err := files.add(mail); err != nil {
			return err
		}
	}
	return files.commit(func(c *change) error {
		for _, written := range files.files {
			if _, err := c.insert(f.id, newMessage(written.file, "", time.Now()), noSource); err != nil {
				return err
			}
		}
		return nil
	})
}

// ChangeFlags gives each message the flags that edit makes of its present ones.
// Verdict keywords stay as they are. Messages that are gone are skipped.
func (f *Folder) ChangeFlags(uids []uint32, edit func(Flags) Flags) error {
	return f.store.updateEach(f.id, uids, func(c *change, p placement) error {
		flags := edit(p.Flags).withVerdicts(p.Flags.Verdicts())
		if err := flags.checkCount(); err != nil || flags == p.Flags {
			return err
		}
		return c.setFlags(p, flags)
	})
}

// Expunge removes those of the given messages that are flagged as deleted.
func (f *Folder) Expunge(uids []uint32) error {
	return f.store.updateEach(f.id, uids, func(c *change, p placement) error {
		if !p.Flags.Has(Deleted) {
			return nil
		}
		return c.remove(p)
	})
}

// Copy copies messages into a folder of the same account, all or none, and returns their new UIDs.
// It returns ErrNoMessage if one of them is gone.
func (f *Folder) Copy(uids []uint32, dest *Folder) ([]uint32, error) {
	return f.transfer(uids, dest, false)
}

// Move is Copy, and removes the messages here in the same transaction.
// Only on a full disk can it fail with some of them moved.
func (f *Folder) Move(uids []uint32, dest *Folder) (created []uint32, err error) {
	err = inPiecesIfFull(uids, func(uids []uint32) error {
		piece, err := f.transfer(uids, dest, true)
		created = append(created, piece...)
		return err
	})
	return created, err
}

func (f *Folder) transfer(uids []uint32, dest *Folder, move bool) ([]uint32, error) {
	var created []uint32
	err := f.store.updateWithReserve(func(c *change) error {
		created = nil
		err := c.each(f.id, uids, func(p placement) error {
			uid, err := c.insert(dest.id, p.Message, p.source)
			created = append(created, uid)
			if err != nil || !move {
				return err
			}
			return c.remove(p)
		})
		if err == nil && len(created) < len(uids) {
			return ErrNoMessage
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return created, nil
}
