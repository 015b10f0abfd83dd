package store

import (
	"bytes"
	"io"
	"time"
)

// Delivery is a collected mail, ready to be stored.
type Delivery struct {
	Source   Source
	Message  io.Reader
	Keywords []string
	// Original is the mail as upstream gave it. It is kept while Source.Retry is RetryVerify,
	// or in place of a leftover. If Message has Source.Digest, one file serves as both.
	Original io.Reader
	// Handovers are queued together with the mail, unless they have been before.
	Handovers []Handover
}

// staged is a delivery whose files are on disk.
type staged struct {
	Delivery
	batch
	mail     *hashedFile
	original *hashedFile // nil leaves the source the one it has
	keywords Flags
}

func (s *Store) stage(d Delivery) (*staged, error) {
	keywords, err := NewFlags(d.Keywords...)
	if err != nil {
		return nil, err
	}
	st := &staged{Delivery: d, batch: batch{store: s}, keywords: keywords}
	if st.mail, err = st.add(d.Message); err != nil {
		return nil, err
	}
	needed := d.Source.Leftover || d.Source.Retry == RetryVerify
	switch {
	case d.Original == nil || !needed:
	case bytes.HasPrefix(st.mail.sha256, d.Source.Digest[:]):
		st.original = st.mail
	default:
		st.original, err = st.add(d.Original)
	}
	return st, err
}

// Deliver puts a mail into the inbox and records its source, both or neither.
// It returns ErrDelivered if the source's id is in use. A zero CollectedAt means now.
func (a *Account) Deliver(d Delivery) error {
	s := d.Source
	if s.CollectedAt.IsZero() {
		s.CollectedAt = time.Now()
	}
	st, err := a.store.stage(d)
	if err != nil {
		return err
	}
	return st.commit(func(c *change) (err error) {
		var row sourceRow
		row.id, err = c.value(`INSERT INTO sources (account, upstream_id, digest, name_digest, dated, collected_at, retry, verdict, undecrypted)
			VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING RETURNING id`,
			a.id, s.ID, s.Digest[:], s.NameDigest[:], instant(s.Dated), instant(s.CollectedAt), s.Retry, s.Verdict, s.Undecrypted)
		if err != nil {
			return whenMissing(err, ErrDelivered)
		}
		if err := c.forgetEarlierPickup(a.id, s.ID); err != nil {
			return err
		}
		if _, err = c.insert(a.inbox, newMessage(st.mail.file, st.keywords, s.CollectedAt), row.link()); err != nil {
			return err
		}
		return c.finishDelivery(row, st)
	})
}

// Replace exchanges every copy of a source's mail, wherever it lies, for a new mail under a new UID.
// Each keeps its flags and keywords, except for the verdict.
//
// If no copy is left, the mail goes to the inbox only if nobody has yet seen its content (RetryFetch)
// or a POP3 client took it. Otherwise someone deleted it on purpose, and only the record changes.
//
// A zero CollectedAt and a nil Original keep what the source has.
func (a *Account) Replace(d Delivery) error {
	st, err := a.store.stage(d)
	if err != nil {
		return err
	}
	return st.commit(func(c *change) error {
		s := d.Source
		old, err := c.findSource(a.id, s)
		if err != nil {
			return err
		}
		_, err = c.exec(`UPDATE sources SET digest = ?, name_digest = ?, dated = ?, collected_at = coalesce(?, collected_at),
			retry = ?, verdict = ?, undecrypted = ? WHERE id = ?`,
			s.Digest[:], s.NameDigest[:], instant(s.Dated), instant(s.CollectedAt), s.Retry, s.Verdict, s.Undecrypted, old.id)
		if err != nil {
			return err
		}
		copies, err := queryAll(c, scanPlacement, selectPlacements+"WHERE m.source = ? ORDER BY m.folder, m.uid", old.id)
		switch {
		case err != nil:
		case len(copies) == 0 && (old.retry == RetryFetch || old.taken):
			err = c.deliverAgain(a.inbox, old, st)
		default:
			err = c.replaceCopies(copies, st)
		}
		if err != nil {
			return err
		}
		return c.finishDelivery(old, st)
	})
}

// finishDelivery queues the hand-overs, and leaves the source the original that it needs, if any.
func (c *change) finishDelivery(old sourceRow, st *staged) error {
	for _, h := range st.Handovers {
		if err := c.queueHandover(h); err != nil {
			return err
		}
	}
	switch {
	case st.original != nil:
		if err := c.setOriginal(old, st.original); err != nil {
			return err
		}
	case st.Source.Retry == RetryVerify && !old.original.Valid:
		return ErrNoOriginal
	}
	return c.dropSpareOriginal(old.id)
}

func (c *change) deliverAgain(inbox int64, source sourceRow, st *staged) error {
	if _, err := c.exec("UPDATE sources SET taken = 0 WHERE id = ?", source.id); err != nil {
		return err
	}
	_, err := c.insert(inbox, newMessage(st.mail.file, st.keywords, time.Now()), source.link())
	return err
}

func (c *change) replaceCopies(copies []placement, st *staged) error {
	for _, old := range copies {
		m := old.Message
		m.file, m.Flags = st.mail.file, old.Flags.withVerdicts(st.keywords)
		if _, err := c.insert(old.folder, m, old.source); err != nil {
			return err
		}
		if err := c.remove(old); err != nil {
			return err
		}
	}
	return nil
}
