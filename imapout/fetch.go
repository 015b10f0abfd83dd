package imapout

import (
	"errors"
	"strconv"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"

	"eeb-proxy/internal/store"
)

const internalDateLayout = `"02-Jan-2006 15:04:05 -0700"`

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
	if err != nil {
		return err
	}
	f := fetch{view: v, request: newRequest(options, s.conn.command), summaries: summaryBatch{folder: v.folder}}
	var failure error
	for len(targets) > 0 && v.out.failure() == nil {
		batch := targets[:batchSize(targets)]
		targets = targets[len(batch):]
		s.prepare(&f, batch)
		for i, t := range batch {
			if err := f.send(t, i); err != nil && (!byUID || !errors.Is(err, store.ErrNoMessage)) {
				failure = s.refuse(err)
			}
		}
		s.tolerate(f.summaries.save())
	}
	return failure
}

// prepare does the work in the index for a batch of messages.
func (s *session) prepare(f *fetch, batch []target) {
	if f.marksSeen && !f.readOnly {
		s.tolerate(f.markSeen(batch))
	}
	if f.needsSummary() {
		s.tolerate(f.summaries.load(batch))
	}
}

// tolerate logs a failure of the index that must not keep staff from reading mail, such as a full disk.
func (s *session) tolerate(err error) {
	if err != nil {
		s.conn.log.Warn("imap fetch goes on without the index", "error", err)
	}
}

// fetch is one FETCH command at work.
type fetch struct {
	*view
	*request
	summaries summaryBatch

	// Reused from message to message.
	mail     mail
	line     []byte
	contents []content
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

// send writes the response for the i-th message of the batch.
// All that can fail, short of the disk itself, does so before the first byte.
func (f *fetch) send(t target, i int) error {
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
	if err := f.addStructure(i); err != nil {
		return err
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
		f.line = append(append(f.item("FLAGS ("), m.Flags...), ')')
	}
	if f.InternalDate {
		f.line = m.Received().AppendFormat(f.item("INTERNALDATE "), internalDateLayout)
	}
	if f.RFC822Size {
		f.line = strconv.AppendInt(f.item("RFC822.SIZE "), m.Size(), 10)
	}
}

func (f *fetch) addStructure(i int) error {
	if f.needsSummary() {
		summary, err := f.summaries.get(i, &f.mail)
		if err != nil {
			return err
		}
		if f.Envelope {
			f.line = append(f.item("ENVELOPE "), summary.envelope()...)
		}
		if f.structure {
			f.line = append(f.item("BODYSTRUCTURE "), summary.structure()...)
		}
	}
	if f.body {
		body, err := appendStructure(nil, &f.mail, false)
		f.line = append(f.item("BODY "), body...)
		return err
	}
	return nil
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
