package store

import (
	"cmp"
	"slices"
)

// Snapshot is a folder's content at one moment. It never changes, so all clients of a folder
// share it, and a message that is the same in two snapshots is the same pointer in both.
type Snapshot struct {
	Messages []*Message // by ascending UID
	UIDNext  uint32
	Deleted  bool // the folder no longer exists

	outdated chan struct{}
}

// Outdated is closed once the folder has a newer snapshot.
func (s *Snapshot) Outdated() <-chan struct{} { return s.outdated }

// Find returns the message with the given UID, or nil.
func (s *Snapshot) Find(uid uint32) *Message {
	if i, ok := SearchUID(s.Messages, uid); ok {
		return s.Messages[i]
	}
	return nil
}

// SearchUID finds where a UID is, or would be, among messages in ascending order.
func SearchUID(messages []*Message, uid uint32) (index int, found bool) {
	return slices.BinarySearchFunc(messages, uid, func(m *Message, uid uint32) int { return cmp.Compare(m.UID, uid) })
}

// folderChange is what one transaction did to one folder.
type folderChange struct {
	added   []*Message
	changed map[uint32]*Message // nil for a message that was removed
	deleted bool
}

// publish replaces the snapshot. The caller holds the store's mutex.
func (f *Folder) publish(fc *folderChange) {
	old := f.snapshot.Load()
	next := &Snapshot{Messages: old.Messages, UIDNext: old.UIDNext, Deleted: fc.deleted, outdated: make(chan struct{})}
	if len(fc.changed) > 0 {
		next.Messages = slices.Clone(old.Messages)
		for uid, m := range fc.changed {
			if i, ok := SearchUID(old.Messages, uid); ok {
				next.Messages[i] = m
			}
		}
		next.Messages = slices.DeleteFunc(next.Messages, func(m *Message) bool { return m == nil })
	}
	// Appending in place is safe: older snapshots end before the new elements.
	for _, m := range fc.added {
		next.Messages = append(next.Messages, m)
		next.UIDNext = m.UID + 1
	}
	f.snapshot.Store(next)
	close(old.outdated)
}
