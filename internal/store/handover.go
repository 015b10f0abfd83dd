package store

import (
	"database/sql"
	"fmt"
	"time"
)

// HandoverWay says how a certificate reaches the practice system.
type HandoverWay string

// The values are part of the store's format.
const (
	ByFolder HandoverWay = "folder"
	ByGDT    HandoverWay = "gdt"
)

// HandoverState is how far a hand-over has come.
type HandoverState int

// The values are part of the store's format.
const (
	HandoverQueued HandoverState = iota
	HandoverStaged               // its files lie at the destination, perhaps still hidden
	HandoverDone
)

// HandoverRoute is one way to one practice's system.
type HandoverRoute struct {
	Practice string // its first KIM address
	Way      HandoverWay
}

// Handover is a certificate for a practice system, as a Delivery queues it.
type Handover struct {
	HandoverRoute
	Digest Digest // of the signed bundle, which takes each route once
	Name   string // for files; it gets a suffix if another bundle has had it
	Files  []HandoverFile
}

// HandoverFile is one file of a hand-over.
type HandoverFile struct {
	Name    string
	Content []byte
}

// WaitingHandover is a hand-over that is not done.
type WaitingHandover struct {
	HandoverRoute
	Key      int64
	Name     string
	State    HandoverState
	QueuedAt time.Time
	Failure  string // the last error, which holds no patient data; "" if no try has ended
}

func (c *change) queueHandover(h Handover) error {
	// Practices may share a folder, so another practice's bundle takes up a name too.
	id, err := c.value(`INSERT INTO handovers (practice, way, digest, name, queued_at)
		VALUES (?1, ?2, ?3, iif(EXISTS (SELECT 1 FROM handovers WHERE way = ?2 AND name = ?4 AND digest != ?3), ?5, ?4), ?6)
		ON CONFLICT (practice, way, digest) DO NOTHING RETURNING id`,
		h.Practice, h.Way, h.Digest[:], h.Name, fmt.Sprintf("%s-%.8x", h.Name, h.Digest), instant(time.Now()))
	if err != nil {
		return whenMissing(err, nil)
	}
	for _, f := range h.Files {
		if _, err := c.exec("INSERT INTO handover_files VALUES (?, ?, coalesce(?, x''))", id, f.Name, f.Content); err != nil {
			return err
		}
	}
	return nil
}

// WaitingHandovers lists the hand-overs that are not done, oldest first.
func (s *Store) WaitingHandovers() ([]WaitingHandover, error) {
	return queryAll(s.db, func(rows *sql.Rows) (h WaitingHandover, err error) {
		err = rows.Scan(&h.Key, &h.Practice, &h.Way, &h.Name, &h.State, (*instant)(&h.QueuedAt), &h.Failure)
		return h, err
	}, "SELECT id, practice, way, name, state, queued_at, failure FROM handovers WHERE state != 2 ORDER BY id")
}

// HandoverFiles returns the files of a waiting hand-over.
func (s *Store) HandoverFiles(key int64) ([]HandoverFile, error) {
	return queryAll(s.db, func(rows *sql.Rows) (f HandoverFile, err error) {
		err = rows.Scan(&f.Name, &f.Content)
		return f, err
	}, "SELECT name, content FROM handover_files WHERE handover = ? ORDER BY rowid", key)
}

// UpdateHandover records a hand-over's State and Failure. HandoverDone drops its files.
func (s *Store) UpdateHandover(h WaitingHandover) error {
	return s.update(func(c *change) error {
		_, err := c.exec("UPDATE handovers SET state = ?, failure = ? WHERE id = ?", h.State, h.Failure, h.Key)
		if err == nil && h.State == HandoverDone {
			_, err = c.exec("DELETE FROM handover_files WHERE handover = ?", h.Key)
		}
		return err
	})
}
