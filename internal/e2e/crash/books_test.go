package crash

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"sync"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
)

const (
	inbox = "INBOX"
	trash = "Trash"
	sent  = "Sent"

	// nameField tells apart the copies of one certificate.
	nameField = "X-Copy"
)

// entry is what must be true of one mail.
type entry struct {
	content     []byte // all of a letter; of a certificate, the body that it must contain
	certificate bool
	folder      string // "" while a move is unacknowledged
	optional    bool   // its APPEND is unacknowledged
	flagged     bool
}

type slot struct {
	folder string
	uid    imap.UID
}

// books hold all that the proxy was given and has promised.
type books struct {
	t *testing.T

	mu       sync.Mutex
	entries  map[string]*entry
	hashes   map[slot][32]byte
	present  map[slot]bool       // at the last audit, or promised since
	used     map[string]imap.UID // by folder: UIDs up to this one were used at the last audit
	validity map[string]uint32
}

func newBooks(t *testing.T) *books {
	return &books{
		t: t, entries: map[string]*entry{}, hashes: map[slot][32]byte{},
		present: map[slot]bool{}, used: map[string]imap.UID{}, validity: map[string]uint32{},
	}
}

func (b *books) enter(name string, e entry) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.entries[name] = &e
}

func (b *books) moving(name string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.entries[name].folder = ""
}

// promised records an acknowledged APPEND or MOVE of a letter.
func (b *books) promised(name string, at slot) {
	b.mu.Lock()
	defer b.mu.Unlock()
	e := b.entries[name]
	e.folder, e.optional = at.folder, false
	if _, taken := b.hashes[at]; taken || at.uid <= b.used[at.folder] {
		b.t.Errorf("%s was given the used UID %v", name, at)
	}
	b.hashes[at], b.present[at] = sha256.Sum256(e.content), true
}

func nameOf(mail e2e.Mail) string {
	if name := mail.Header.Get(nameField); name != "" {
		return name
	}
	return mail.Subject
}

// audit waits until all is collected, compares the mailbox with the books, and
// returns the inbox. No certificate may be replaced meanwhile.
func (b *books) audit(client e2e.IMAP) []e2e.Mail {
	b.t.Helper()
	var folders map[string][]e2e.Mail
	var copies map[string]int
	testenv.Eventually(b.t, "every mail that was delivered or acknowledged", func() bool {
		folders, copies = map[string][]e2e.Mail{}, map[string]int{}
		for _, folder := range []string{inbox, trash, sent} {
			folders[folder] = client.Mails(folder)
			for _, mail := range folders[folder] {
				copies[nameOf(mail)]++
			}
		}
		for name, e := range b.entries {
			if copies[name] == 0 && !e.optional {
				return false
			}
		}
		return true
	})
	for name, count := range copies {
		if count > 1 || b.entries[name] == nil {
			b.t.Fatalf("%q exists %d times", name, count)
		}
	}
	present := map[slot]bool{}
	for folder, mails := range folders {
		for _, mail := range mails {
			b.auditMail(folder, mail)
			b.auditUID(slot{folder, mail.UID}, mail)
			present[slot{folder, mail.UID}] = true
		}
		b.auditFolder(client, folder)
	}
	b.present = present
	return folders[inbox]
}

func (b *books) auditMail(folder string, mail e2e.Mail) {
	name := nameOf(mail)
	e := b.entries[name]
	switch {
	case e.certificate && !bytes.Contains(mail.Raw, e.content), !e.certificate && !bytes.Equal(mail.Raw, e.content):
		b.t.Errorf("%s is altered", name)
	case e.certificate && !slices.Contains(mail.Flags, imap.Flag("$EEB-"+mail.Status)):
		b.t.Errorf("%s is %q and has the keywords %q", name, mail.Status, mail.Flags)
	case e.flagged != slices.Contains(mail.Flags, imap.FlagFlagged):
		b.t.Errorf("%s has the flags %q", name, mail.Flags)
	case e.folder != "" && e.folder != folder:
		b.t.Errorf("%s lies in %s, not in %s", name, folder, e.folder)
	}
	e.folder, e.optional = folder, false
}

func (b *books) auditUID(at slot, mail e2e.Mail) {
	hash := sha256.Sum256(mail.Raw)
	if earlier, known := b.hashes[at]; known && earlier != hash {
		b.t.Errorf("%v names other bytes than before", at)
	}
	if !b.present[at] && at.uid <= b.used[at.folder] {
		b.t.Errorf("%v is used again", at)
	}
	b.hashes[at] = hash
}

func (b *books) auditFolder(client e2e.IMAP, folder string) {
	selected, err := client.Select(folder, nil).Wait()
	must(b.t, err)
	if earlier, known := b.validity[folder]; known && earlier != selected.UIDValidity {
		b.t.Errorf("%s has a new UIDVALIDITY", folder)
	}
	for at := range b.hashes {
		if at.folder == folder && at.uid >= selected.UIDNext {
			b.t.Errorf("UIDNEXT is %d, although %v was given out", selected.UIDNext, at)
		}
	}
	b.validity[folder], b.used[folder] = selected.UIDValidity, selected.UIDNext-1
}
