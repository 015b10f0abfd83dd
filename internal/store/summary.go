package store

import "database/sql"

// Summaries calls fn, in order, with each of the messages for which SaveSummaries has stored
// something. The messages must ascend by UID. One query serves them all, so they should lie close
// together. The data is valid during the call only, and fn must not block.
func (f *Folder) Summaries(messages []*Message, fn func(index int, data []byte)) error {
	if len(messages) == 0 {
		return nil
	}
	rows, err := f.store.db.Query(`SELECT m.uid, s.data FROM messages m CROSS JOIN summaries s ON s.file = m.file
		WHERE m.folder = ? AND m.uid BETWEEN ? AND ? ORDER BY m.uid`, f.id, messages[0].UID, messages[len(messages)-1].UID)
	if err != nil {
		return err
	}
	defer rows.Close()
	var (
		uid  int64
		data sql.RawBytes
	)
	for i := 0; rows.Next(); {
		if err := rows.Scan(&uid, &data); err != nil {
			return err
		}
		for int64(messages[i].UID) < uid {
			i++
		}
		if int64(messages[i].UID) == uid {
			fn(i, data)
		}
	}
	return rows.Err()
}

// SaveSummaries caches what the caller has derived from the bytes of messages.
// Copies of a message share its summary, and it goes with the last of them.
func (f *Folder) SaveSummaries(summaries map[*Message][]byte) error {
	return f.store.update(func(c *change) error {
		for m, data := range summaries {
			_, err := c.exec("INSERT OR REPLACE INTO summaries SELECT id, ? FROM files WHERE id = ?", data, m.file.id)
			if err != nil {
				return err
			}
		}
		return nil
	})
}
