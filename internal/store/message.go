package store

import (
	"database/sql"
	"errors"
	"time"
	"unique"
)

// ErrNoMessage means that a message is not, or no longer, in the folder.
var ErrNoMessage = errors.New("no such message")

// Message is a mail in a folder at one moment. It never changes: new flags make a new Message.
type Message struct {
	UID   uint32
	zone  int32
	Flags Flags

	received int64
	file     file
}

func newMessage(f file, flags Flags, received time.Time) Message {
	_, zone := received.Zone()
	return Message{Flags: flags, file: f, received: received.Unix(), zone: int32(zone)}
}

// Size is the exact number of bytes of the mail.
func (m *Message) Size() int64 { return m.file.size }

// Received is when the mail was collected, or the time that a client gave with it.
func (m *Message) Received() time.Time {
	return time.Unix(m.received, 0).In(time.FixedZone("", int(m.zone)))
}

// placement is a message with the folder that it lies in.
type placement struct {
	Message
	folder int64
	source sql.NullInt64
}

var noSource sql.NullInt64

const selectPlacements = `SELECT m.folder, m.uid, m.flags, m.received, m.zone, m.source, f.id, f.name, f.size, f.crc
	FROM messages m JOIN files f ON f.id = m.file `

func (p *placement) columns() []any {
	return []any{&p.folder, &p.UID, (*string)(&p.Flags), &p.received, &p.zone, &p.source, &p.file.id, &p.file.name, &p.file.size, &p.file.crc}
}

func scanPlacement(rows *sql.Rows) (p placement, err error) {
	err = rows.Scan(p.columns()...)
	return p, err
}

const selectFolder = selectPlacements + "WHERE m.folder = ? ORDER BY m.uid"

func listMessages(q querier, folder int64) ([]*Message, error) {
	return queryAll(q, func(rows *sql.Rows) (*Message, error) {
		p, err := scanPlacement(rows)
		p.Flags = unique.Make(p.Flags).Value() // most messages have the same few sets
		return new(p.Message), err
	}, selectFolder, folder)
}

// each calls fn for those of the given messages that still exist.
func (c *change) each(folder int64, uids []uint32, fn func(placement) error) error {
	find, err := c.prepare(selectPlacements + "WHERE m.folder = ? AND m.uid = ?")
	if err != nil {
		return err
	}
	for _, uid := range uids {
		var p placement
		err := find.QueryRow(folder, uid).Scan(p.columns()...)
		if errors.Is(err, sql.ErrNoRows) {
			continue
		} else if err != nil {
			return err
		}
		if err := fn(p); err != nil {
			return err
		}
	}
	return nil
}

// insert puts a message into a folder under the next UID.
func (c *change) insert(folder int64, m Message, source sql.NullInt64) (uint32, error) {
	uid, err := c.nextUID(folder)
	if err != nil {
		return 0, err
	}
	m.UID = uint32(uid)
	_, err = c.exec("INSERT INTO messages (folder, uid, file, flags, received, zone, source) VALUES (?, ?, ?, ?, ?, ?, ?)",
		folder, uid, m.file.id, string(m.Flags), m.received, m.zone, source)
	fc := c.folder(folder)
	fc.added = append(fc.added, &m)
	return m.UID, err
}

func (c *change) setFlags(p placement, flags Flags) error {
	p.Flags = flags
	c.folder(p.folder).changed[p.UID] = new(p.Message)
	_, err := c.exec("UPDATE messages SET flags = ? WHERE folder = ? AND uid = ?", string(flags), p.folder, p.UID)
	return err
}

func (c *change) remove(p placement) error {
	c.folder(p.folder).changed[p.UID] = nil
	if _, err := c.exec("DELETE FROM messages WHERE folder = ? AND uid = ?", p.folder, p.UID); err != nil {
		return err
	}
	return c.release(p.file.id)
}
