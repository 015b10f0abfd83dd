package imapout

import (
	"errors"
	"slices"
	"strconv"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"

	"eeb-proxy/internal/store"
)

const (
	internalDateLayout = `"02-Jan-2006 15:04:05 -0700"`
	// seenBatch is how many messages are marked as seen at a time, before they are sent.
	seenBatch = 512
)

// Fetch sends what it can: one message that is gone or damaged does not hold back the others.
func (s *session) Fetch(_ *imapserver.FetchWriter, set imap.NumSet, options *imap.FetchOptions) error {
	if err := checkLimits(options); err != nil {
		return err
	}
	v := s.view
	_, byUID := set.(imap.UIDSet)
	if byUID {
		v.sync(false) // "UID FETCH n:*" is how clients look for new mail
	}
	targets, err := v.targets(set)
	if len(targets) == 0 {
		return err
	}
	cache := s.newCache(len(targets), targets[len(targets)-1].UID)
	defer cache.save()
	f := s.newFetch(newRequest(options, s.conn.command, cache), cache)
	var failure error
	for batch := range slices.Chunk(targets, seenBatch) {
		if v.out.failure() != nil {
			break
		}
		if f.marksSeen && !f.readOnly {
			s.tolerate(f.markSeen(batch))
		}
		for _, t := range batch {
			if err := f.send(t); err != nil && (!byUID || !errors.Is(err, store.ErrNoMessage)) {
				failure = s.refuse(err)
			}
		}
	}
	return failure
}

// fetch is one FETCH command at work.
type fetch struct {
	*view
	*request
	descriptions []description

	// Reused from message to message.
	mail     mail
	line     []byte
	contents []content
}

// description is an item whose value the cache holds ready to be sent.
type description struct {
	label  string
	values *columnReader
}

func (s *session) newFetch(r *request, cache *cache) *fetch {
	f := &fetch{view: s.view, request: r}
	if r.Envelope {
		f.descriptions = append(f.descriptions, description{"ENVELOPE ", cache.open(envelopeColumn)})
	}
	if r.structure {
		form := structureForm{extended: true, rev2: s.rev2()}
		f.descriptions = append(f.descriptions, description{"BODYSTRUCTURE ", cache.open(form.column())})
	}
	if r.body {
		form := structureForm{rev2: s.rev2()}
		f.descriptions = append(f.descriptions, description{"BODY ", cache.open(form.column())})
	}
	return f
}

func (f *fetch) markSeen(batch []target) error {
	unseen := uidsOf(batch, func(t target) bool { return !t.Flags.Has(store.Seen) })
	if len(unseen) == 0 {
		return nil
	}
	err := f.folder.ChangeFlags(unseen, func(old store.Flags) store.Flags { return old.With(store.Seen) })
	snapshot := f.folder.Snapshot()
	for i, t := range batch {
		batch[i].Message, _ = f.current(snapshot, t.index)
	}
	return err
}

// send writes the response for one message.
// All that can fail, short of the disk itself, does so before the first byte.
func (f *fetch) send(t target) error {
	f.mail = f.view.mail(t.Message)
	defer f.mail.close()
	if err := f.openContents(); err != nil {
		return err
	}
	changed := t.Message != f.messages[t.index]
	f.line = append(f.line[:0], "* "...)
	f.line = strconv.AppendInt(f.line, int64(t.index+1), 10)
	f.line = append(f.line, " FETCH ("...)
	f.addAttributes(t.Message, changed)
	for _, d := range f.descriptions {
		value, err := d.values.get(&f.mail)
		if err != nil {
			return err
		}
		f.line = append(f.item(d.label), value...)
	}
	if changed {
		f.announce(t.Flags)
		f.remember(t.UID, t.Flags)
	}
	return f.sendContents()
}

// item begins the next item of the response.
func (f *fetch) item(label string) []byte {
	if len(f.line) == 0 || f.line[len(f.line)-1] != '(' {
		f.line = append(f.line, ' ')
	}
	return append(f.line, label...)
}

// addAttributes adds what is known without reading anything. Changed flags are always due.
func (f *fetch) addAttributes(m *store.Message, changed bool) {
	if f.UID || changed {
		f.line = strconv.AppendUint(f.item("UID "), uint64(m.UID), 10)
	}
	if f.Flags || changed {
		f.line = append(append(f.item("FLAGS ("), f.shownFlags(m)...), ')')
	}
	if f.InternalDate {
		f.line = m.Received().AppendFormat(f.item("INTERNALDATE "), internalDateLayout)
	}
	if f.RFC822Size {
		f.line = strconv.AppendInt(f.item("RFC822.SIZE "), m.Size(), 10)
	}
}

func (f *fetch) openContents() error {
	f.contents = f.contents[:0]
	for _, item := range f.items {
		c, err := item.read(&f.mail)
		if err == nil {
			c, err = c.cut(item.partial)
		}
		if err != nil {
			return err
		}
		if !item.binary {
			c.Reader = withoutNUL{c.Reader}
		}
		f.contents = append(f.contents, c)
	}
	return nil
}

func (f *fetch) sendContents() error {
	for i, item := range f.items {
		c := f.contents[i]
		if f.line = strconv.AppendInt(f.item(item.label), c.size, 10); item.sizeOnly {
			continue
		}
		f.line = append(f.line, "}\r\n"...)
		f.out.write(f.line)
		if err := f.out.copyFrom(c.Reader, c.size); err != nil {
			return err
		}
		f.line = f.line[:0]
	}
	f.line = append(f.line, ")\r\n"...)
	f.out.write(f.line)
	return nil
}
