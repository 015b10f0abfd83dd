package store

// FirstRecent returns the lowest UID that no session has claimed as \Recent (RFC 3501, 2.3.2).
func (f *Folder) FirstRecent() uint32 { return f.firstRecent.Load() }

// ClaimRecent takes the messages below uidNext from all other sessions, and returns the first UID
// that was still unclaimed. The claim outlasts a restart only after SaveRecent.
func (f *Folder) ClaimRecent(uidNext uint32) uint32 {
	for {
		if first := f.FirstRecent(); first >= uidNext || f.firstRecent.CompareAndSwap(first, uidNext) {
			return first
		}
	}
}

// SaveRecent makes the claims so far durable.
func (f *Folder) SaveRecent() error {
	return f.store.update(func(c *change) error {
		_, err := c.exec("UPDATE folders SET first_recent = ?1 WHERE id = ?2 AND first_recent < ?1", f.FirstRecent(), f.id)
		return err
	})
}
