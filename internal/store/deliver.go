package store

import (
	"database/sql"
	"io"
	"time"
)

// Delivery is a collected mail, ready to be stored.
type Delivery struct {
	Source   Source
	Message  io.Reader
	Keywords []string
	Original io.Reader // kept if Source.Retry is RetryVerify
}

// staged is a delivery whose files are on disk.
type staged struct {
	Source
	batch
	mail     *hashedFile
	original *hashedFile
	keywords Flags
}

func (s *Store) stage(d Delivery) (*staged, error) {
	keywords, err := NewFlags(d.Keywords...)
	if err != nil {
		return nil, err
	}
	st := &staged{Source: d.Source, batch: batch{store: s}, keywords: keywords}
	if st.mail, err = st.add(d.Message); err != nil {
		return nil, err
	}
	if d.Source.Retry == RetryVerify && d.Original != nil {
		st.original, err = st.add(d.Original)
	}
	return st, err
}

// keptOriginal is the file that the source must hold from now on, given the one it has.
func (st *staged) keptOriginal(old sql.NullInt64) (sql.NullInt64, error) {
	switch {
	case st.Retry != RetryVerify:
		return sql.NullInt64{}, nil
	case st.original != nil:
		return sql.NullInt64{Int64: st.original.id, Valid: true}, nil
	case old.Valid:
		return old, nil
	}
	return old, ErrNoOriginal
}

// Deliver puts a mail into the inbox and records its source, both or neither.
// It returns ErrDelivered if the source's id is known. A zero CollectedAt means now.
func (a *Account) Deliver(d Delivery) error {
	if d.Source.CollectedAt.IsZero() {
		d.Source.CollectedAt = time.Now()
	}
	st, err := a.store.stage(d)
	if err != nil {
		return err
	}
	return st.commit(func(c *change) error {
		original, err := st.keptOriginal(sql.NullInt64{})
		if err != nil {
			return err
		}
		source, err := c.value(`INSERT INTO sources (account, upstream_id, digest, collected_at, retry, verdict, original)
			VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING RETURNING id`,
			a.id, st.ID, st.Digest[:], st.CollectedAt.UnixNano(), st.Retry, st.Verdict, original)
		if err != nil {
			return whenMissing(err, ErrDelivered)
		}
		_, err = c.insert(a.inbox, newMessage(st.mail.file, st.keywords, st.CollectedAt), sql.NullInt64{Int64: source, Valid: true})
		return err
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
		old, err := c.findSource(a.id, st.ID)
		if err != nil {
			return err
		}
		if err := c.rewriteSource(old, st); err != nil {
			return err
		}
		copies, err := queryAll(c, scanPlacement, selectPlacements+"WHERE m.source = ? ORDER BY m.folder, m.uid", old.id)
		if err != nil {
			return err
		}
		if len(copies) == 0 && (old.retry == RetryFetch || old.taken) {
			return c.deliverAgain(a.inbox, old, st)
		}
		return c.replaceCopies(copies, st)
	})
}

func (c *change) rewriteSource(old sourceRow, st *staged) error {
	original, err := st.keptOriginal(old.original)
	if err != nil {
		return err
	}
	collectedAt := old.collectedAt
	if !st.CollectedAt.IsZero() {
		collectedAt = st.CollectedAt.UnixNano()
	}
	_, err = c.exec("UPDATE sources SET digest = ?, collected_at = ?, retry = ?, verdict = ?, original = ? WHERE id = ?",
		st.Digest[:], collectedAt, st.Retry, st.Verdict, original, old.id)
	if err != nil {
		return err
	}
	return c.releaseOriginal(old)
}

func (c *change) deliverAgain(inbox int64, source sourceRow, st *staged) error {
	if _, err := c.exec("UPDATE sources SET taken = 0 WHERE id = ?", source.id); err != nil {
		return err
	}
	_, err := c.insert(inbox, newMessage(st.mail.file, st.keywords, time.Now()), source.id)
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
