package imapout

import (
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

const (
	// maxCachedValue keeps the index's rows small enough to be deleted on a full disk.
	// A larger value is made anew each time.
	maxCachedValue = 8 << 10
	// readAhead is how many UIDs one query covers.
	readAhead = 512
	// minMailsToQuery is the size from which a command asks the index. A few small files are read sooner.
	minMailsToQuery = 4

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
	fewMails bool
	header   rawmail.Header // the last result of split
}

// newCache serves a command about so many mails, up to the last UID.
func (s *session) newCache(mails int, last uint32) *cache {
	return &cache{
		folder: s.view.folder, tolerate: s.tolerate, readers: map[string]*columnReader{},
		last: last, fewMails: mails < minMailsToQuery,
	}
}

// split returns the fields of a cached header, which are valid until the next call.
func (c *cache) split(header []byte) rawmail.Header {
	c.header.Split(header)
	return c.header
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
	if value, ok := r.find(m); ok {
		return value, nil
	}
	value, err := r.makeValue(m)
	if err == nil && len(value) <= maxCachedValue {
		r.unsaved[m.UID] = value
		r.mailBytes += m.Size()
		if r.unsavedBytes += len(value) + valueOverhead; r.unsavedBytes >= maxUnsaved {
			r.save()
		}
	}
	return value, err
}

func (r *columnReader) find(m *mail) (value []byte, ok bool) {
	if m.UID > r.loaded && (!r.cache.fewMails || m.Size() > maxBufferedMail) {
		r.load(m.UID)
	}
	for r.next < len(r.ahead) && r.ahead[r.next].uid < m.UID {
		r.next++
	}
	if r.next < len(r.ahead) && r.ahead[r.next].uid == m.UID {
		return r.memory[r.ahead[r.next].start:r.ahead[r.next].end], true
	}
	value, ok = r.unsaved[m.UID]
	return value, ok
}

// makeValue opens the mail only if the index holds no header that serves.
func (r *columnReader) makeValue(m *mail) ([]byte, error) {
	if r.ofShortHeader != nil {
		if header, ok := r.cache.open(shortHeaderColumn).find(m); ok {
			return r.ofShortHeader(r.cache.split(header)), nil
		}
	}
	return r.derive(m)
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
