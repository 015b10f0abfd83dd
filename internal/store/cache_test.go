package store

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestNothingCachedOutlivesItsMail(t *testing.T) {
	patient := []byte("Mustermann, Erika")
	uids := []uint32{1}
	expunge := func(f *Folder) error {
		must(0, f.ChangeFlags(uids, func(Flags) Flags { return Deleted }))
		return f.Expunge(uids)
	}
	for name, remove := range map[string]func(*Account, *Folder) error{
		"expunged": func(_ *Account, f *Folder) error { return expunge(f) },
		"taken":    func(a *Account, _ *Folder) error { return a.TakeFromInbox(uids) },
		"replaced": func(a *Account, _ *Folder) error { return a.Replace(mailFrom("1", "new")) },
		"deleted with its folder": func(a *Account, _ *Folder) error {
			must(0, a.RenameFolder(InboxName, "Alt"))
			must(0, must(a.Folder("Alt")).SaveCache("subject", map[uint32][]byte{1: patient}))
			return a.DeleteFolder("Alt")
		},
		"expunged before the value is saved": func(_ *Account, f *Folder) error {
			must(0, expunge(f))
			return f.SaveCache("subject", map[uint32][]byte{1: patient})
		},
	} {
		t.Run(name, func(t *testing.T) {
			a := freshAccount(t)
			onDisk := func() (found bool) {
				for _, path := range must(filepath.Glob(a.store.path(indexFile + "*"))) {
					found = found || filepath.Base(path) != indexFile+"-shm" && bytes.Contains(must(os.ReadFile(path)), patient)
				}
				return found
			}
			succeed(t, a.Deliver(mailFrom("1", "mail")))
			succeed(t, a.Deliver(mailFrom("2", "neighbour")))
			inbox := must(a.Folder(InboxName))
			succeed(t, inbox.SaveCache("subject", map[uint32][]byte{1: patient, 2: []byte("other")}))
			a.store.tidy()
			succeed(t, inbox.SaveCache("header", map[uint32][]byte{1: bytes.Repeat(patient, 1000)}))
			if !onDisk() {
				t.Fatal("nothing was cached")
			}
			succeed(t, remove(a, inbox))
			if !a.store.tidyDue {
				t.Error("no tidying is planned")
			}
			if a.store.tidy(); onDisk() {
				t.Error("the index still names the patient")
			}
		})
	}
}
