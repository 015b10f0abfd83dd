package store

import (
	"database/sql"
	"encoding/binary"
	"errors"
	"iter"
	"maps"
	"slices"
)

const (
	// cacheBlock is how many UIDs share a row, as in the schema. Reading a row costs
	// more than all else that a search does with one mail.
	cacheBlock = 64
	// entryPrefixSize is that of the UID and the size before each value in a row.
	entryPrefixSize = 8
)

// ReadCache calls fn with the values that are cached under name for the UIDs from first to last,
// in ascending order. A value is valid during the call only, and fn must not block.
func (f *Folder) ReadCache(name string, first, last uint32, fn func(uid uint32, value []byte)) error {
	rows, err := f.store.db.Query("SELECT data FROM cache WHERE folder = ? AND block BETWEEN ? AND ? AND name = ? ORDER BY block",
		f.id, first/cacheBlock, last/cacheBlock, name)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var row sql.RawBytes
		if err := rows.Scan(&row); err != nil {
			return err
		}
		for uid, value := range cacheEntries(row) {
			if first <= uid && uid <= last {
				fn(uid, value)
			}
		}
	}
	return rows.Err()
}

// SaveCache keeps values that the caller has derived from the bytes of messages, by UID.
// Removing a message drops its values, and those of its neighbours.
// On a disk that is nearly full nothing is saved: mail needs the room.
func (f *Folder) SaveCache(name string, values map[uint32][]byte) error {
	if space, err := f.store.Space(); err == nil && space.Low() {
		return nil
	}
	blocks := map[uint32]bool{}
	for uid := range values {
		blocks[uid/cacheBlock] = true
	}
	return f.store.update(func(c *change) error {
		for _, block := range slices.Sorted(maps.Keys(blocks)) {
			if err := c.saveBlock(f.id, block, name, values); err != nil {
				return err
			}
		}
		return nil
	})
}

// saveBlock adds to one row the values of those messages that still exist.
func (c *change) saveBlock(folder int64, block uint32, name string, values map[uint32][]byte) error {
	uids, err := queryAll(c, scanValue[uint32], "SELECT uid FROM messages WHERE folder = ? AND uid BETWEEN ? AND ? ORDER BY uid",
		folder, block*cacheBlock, block*cacheBlock+cacheBlock-1)
	if err != nil || len(uids) == 0 {
		return err
	}
	var row []byte
	err = c.QueryRow("SELECT data FROM cache WHERE folder = ? AND block = ? AND name = ?", folder, block, name).Scan(&row)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	saved := maps.Collect(cacheEntries(row))
	row = []byte{}
	for _, uid := range uids {
		value, ok := values[uid]
		if !ok {
			value, ok = saved[uid]
		}
		if ok {
			row = binary.BigEndian.AppendUint32(row, uid)
			row = append(binary.BigEndian.AppendUint32(row, uint32(len(value))), value...)
		}
	}
	_, err = c.exec("INSERT OR REPLACE INTO cache (folder, block, name, data) VALUES (?, ?, ?, ?)", folder, block, name, row)
	return err
}

// cacheEntries yields the UIDs and values of a row, as far as it is whole.
func cacheEntries(row []byte) iter.Seq2[uint32, []byte] {
	return func(yield func(uint32, []byte) bool) {
		for rest := row; len(rest) >= entryPrefixSize; {
			uid, size := binary.BigEndian.Uint32(rest), int64(binary.BigEndian.Uint32(rest[4:]))
			if rest = rest[entryPrefixSize:]; size > int64(len(rest)) || !yield(uid, rest[:size]) {
				return
			}
			rest = rest[size:]
		}
	}
}
