package store

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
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

// SQLite moves rows between pages as they come and go, and must leave no copy behind.
func TestNothingCachedOutlivesManyChanges(t *testing.T) {
	const mails = 4096
	a, random := freshAccount(t), rand.New(rand.NewPCG(1, 5))
	inbox := must(a.Folder(InboxName))
	appendText(inbox, "mail", Deleted)
	present := func() (uids []uint32) {
		for _, m := range inbox.Snapshot().Messages {
			uids = append(uids, m.UID)
		}
		return uids
	}
	for len(present()) < mails {
		must(inbox.Copy(present(), inbox))
	}
	mark := regexp.MustCompile(`Patient (\d+)\.`)
	for round := range 15 {
		values, gone := map[uint32][]byte{}, []uint32{}
		for _, uid := range present() {
			if random.IntN(4) == 0 {
				values[uid] = fmt.Appendf(nil, "Patient %d.%*s", uid, random.IntN(1+round%3*40), "")
			}
			if random.IntN(150) == 0 {
				gone = append(gone, uid)
			}
		}
		succeed(t, inbox.SaveCache(fmt.Sprint(round%5), values))
		succeed(t, inbox.Expunge(gone))
		a.store.tidy()
		named := mark.FindAllSubmatch(must(os.ReadFile(a.store.path(indexFile))), -1)
		if len(named) == 0 {
			t.Fatal("nothing was cached")
		}
		for _, match := range named {
			if uid := must(strconv.Atoi(string(match[1]))); inbox.Snapshot().Find(uint32(uid)) == nil {
				t.Fatalf("round %d: the index still names patient %d", round, uid)
			}
		}
	}
}
