package imapout

import "eeb-proxy/internal/store"

const (
	// maxCachedValue keeps the index's rows small. A larger value is made anew each time.
	maxCachedValue = 32 << 10
	// readAhead is how many UIDs one query covers.
	readAhead = 512

	// Saving costs a synced write, so a command does it only after it has read this many mails or bytes.
	minMailsToSave = 16
	minBytesToSave = 1 << 20
	// maxUnsaved bounds the bytes that wait to be saved, with a share for each value's place in the map.
	maxUnsaved, valueOverhead = 1 << 20, 64
)

// cache is one command's access to the values that the index keeps of each mail.
// It works, more slowly, where the index fails.
type cache struct {
	folder   *store.Folder
	tolerate func(error)
	readers  map[string]*columnReader
	last     uint32 // no UID above it need be read ahead
}

func (s *session) newCache(last uint32) *cache {
	return &cache{folder: s.view.folder, last: last, tolerate: s.tolerate, readers: map[string]*columnReader{}}
}

func (c *cache) open(col column) *columnReader {
	if c.readers[col.name] == nil {
		c.readers[col.name] = &columnReader{column: col, cache: c, unsaved: map[uint32][]byte{}}
	}
	return c.readers[col.name]
}

// save hands the store what the command had to derive, if that is worth a write.
func (c *cache) save() {
	for _, r := range c.readers {
		if len(r.unsaved) >= minMailsToSave || r.mailBytes >= minBytesToSave {
			r.save()
		}
	}
}

// columnReader yields one column's values for mails of ascending UIDs.
type columnReader struct {
	column
	cache *cache

	loaded uint32 // the last UID that was read ahead
	ahead  []cachedValue
	next   int    // in ahead
	memory []byte // of its values

	unsaved      map[uint32][]byte
	unsavedBytes int
	mailBytes    int64 // of the mails that the unsaved values come from
}

type cachedValue struct {
	uid        uint32
	start, end int
}

// get returns a mail's value, which is valid until the call for another mail.
func (r *columnReader) get(m *mail) ([]byte, error) {
	if m.UID > r.loaded {
		r.load(m.UID)
	}
	for r.next < len(r.ahead) && r.ahead[r.next].uid < m.UID {
		r.next++
	}
	if r.next < len(r.ahead) && r.ahead[r.next].uid == m.UID {
		return r.memory[r.ahead[r.next].start:r.ahead[r.next].end], nil
	}
	if value, ok := r.unsaved[m.UID]; ok {
		return value, nil
	}
	value, err := r.derive(m)
	if err == nil && len(value) <= maxCachedValue {
		r.unsaved[m.UID] = value
		r.mailBytes += m.Size()
		if r.unsavedBytes += len(value) + valueOverhead; r.unsavedBytes >= maxUnsaved {
			r.save()
		}
	}
	return value, err
}

func (r *columnReader) load(first uint32) {
	r.loaded = min(first|(readAhead-1), max(first, r.cache.last))
	r.ahead, r.next, r.memory = r.ahead[:0], 0, r.memory[:0]
	r.cache.tolerate(r.cache.folder.ReadCache(r.name, first, r.loaded, func(uid uint32, value []byte) {
		r.ahead = append(r.ahead, cachedValue{uid, len(r.memory), len(r.memory) + len(value)})
		r.memory = append(r.memory, value...)
	}))
}

func (r *columnReader) save() {
	r.cache.tolerate(r.cache.folder.SaveCache(r.name, r.unsaved))
	clear(r.unsaved)
	r.unsavedBytes, r.mailBytes = 0, 0
}
