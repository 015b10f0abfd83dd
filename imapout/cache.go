package imapout

import (
	"cmp"
	"slices"

	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

const (
	// maxCachedValue keeps the index's rows small enough to be deleted on a full disk.
	// A larger value is made anew each time.
	maxCachedValue = 8 << 10
	// readAhead is how many mails one query covers, however far apart their UIDs are.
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
	session *session
	folder  *store.Folder
	readers map[string]*columnReader
	last    uint32 // no UID above it need be read ahead
	mails   int
	header  rawmail.Header // the last result of split

	unsavedBytes int
	searched     []*columnReader // those that a listing fills on the side
}

// newCache serves a command about so many mails, up to the last UID.
func (s *session) newCache(mails int, last uint32) *cache {
	if mails >= minMailsToQuery {
		s.awaitSave()
	}
	return &cache{session: s, folder: s.view.folder, readers: map[string]*columnReader{}, last: last, mails: mails}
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

// save hands the store what the command had to derive, if that is worth a write. The client
// does not wait for it: one save at a time runs beside the session.
func (c *cache) save() {
	columns := map[string]map[uint32][]byte{}
	for name, r := range c.readers {
		if len(r.unsaved) >= minMailsToSave || r.mailBytes >= minBytesToSave {
			columns[name] = r.unsaved
			r.unsaved, r.mailBytes = map[uint32][]byte{}, 0
		}
	}
	if c.unsavedBytes = 0; len(columns) == 0 {
		return
	}
	c.session.awaitSave()
	done := make(chan error, 1)
	c.session.saving = done
	go func() {
		var err error
		for name, values := range columns {
			err = cmp.Or(err, c.folder.SaveCache(name, values))
		}
		done <- err
	}()
}

func (s *session) awaitSave() {
	if s.saving != nil {
		s.tolerate(<-s.saving)
		s.saving = nil
	}
}

// prepareSearches is called while a listing has a mail's header at hand. A search for a subject or
// a sender usually follows, and would otherwise have to read every header again.
func (c *cache) prepareSearches(m *mail) {
	if c.searched == nil && c.mails >= minMailsToSave {
		c.searched = []*columnReader{c.open(searchColumn("Subject")), c.open(searchColumn("From"))}
	}
	for _, r := range c.searched {
		if _, ok := r.find(m); !ok {
			r.keep(m, r.ofShortHeader(*m.fields))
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

	unsaved   map[uint32][]byte
	mailBytes int64 // of the mails that the unsaved values come from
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
	if err != nil {
		return nil, err
	}
	if r.keep(m, value); r.listed && m.fields != nil {
		r.cache.prepareSearches(m)
	}
	if r.cache.unsavedBytes >= maxUnsaved {
		r.cache.save()
	}
	return value, nil
}

func (r *columnReader) keep(m *mail, value []byte) {
	if len(value) <= maxCachedValue {
		r.unsaved[m.UID] = value
		r.mailBytes += m.Size()
		r.cache.unsavedBytes += len(value) + valueOverhead
	}
}

func (r *columnReader) find(m *mail) (value []byte, ok bool) {
	if m.UID > r.loaded && (r.cache.mails >= minMailsToQuery || m.Size() > maxBufferedMail) {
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
	messages := r.cache.session.view.messages
	i, _ := slices.BinarySearchFunc(messages, first, func(m *store.Message, uid uint32) int { return cmp.Compare(m.UID, uid) })
	end := messages[min(i+readAhead, len(messages))-1].UID
	r.loaded = max(first, min(end, r.cache.last))
	r.ahead, r.next, r.memory = r.ahead[:0], 0, r.memory[:0]
	r.cache.session.tolerate(r.cache.folder.ReadCache(r.name, first, r.loaded, func(uid uint32, value []byte) {
		r.ahead = append(r.ahead, cachedValue{uid, len(r.memory), len(r.memory) + len(value)})
		r.memory = append(r.memory, value...)
	}))
}
