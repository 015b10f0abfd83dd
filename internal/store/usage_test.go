package store

import (
	"bytes"
	"errors"
	"os"
	"testing"
)

func TestRemovedAccountLeavesNoTrace(t *testing.T) {
	s := openUnchecked(t, closedStore(t))
	const key = "geschlossen"
	a := must(s.Account(key, []byte("template")))
	succeed(t, a.Deliver(pending("1", "unchecked", RetryVerify)))
	succeed(t, a.CreateFolder(FolderInfo{Name: key}))
	must(must(a.Folder(InboxName)).Copy([]uint32{1}, must(a.Folder(key))))
	if u := must(a.Usage()); u.Mails != 3 || u.Bytes != int64(len("template"+"unchecked"+"original")) || u.Newest.IsZero() {
		t.Errorf("usage %+v", u)
	}
	if err := RemoveAccount(s.dir, key); !errors.Is(err, ErrLocked) {
		t.Errorf("beside the proxy: %v", err)
	}
	succeed(t, s.Close())

	succeed(t, RemoveAccount(s.dir, key))
	expectFiles(t, s, mailDir, 1)
	for _, name := range []string{indexFile, indexFile + "-wal"} {
		if bytes.Contains(must(os.ReadFile(s.path(name))), []byte(key)) {
			t.Errorf("%s still names the account", name)
		}
	}
	if err := RemoveAccount(s.dir, key); !errors.Is(err, ErrNoAccount) {
		t.Errorf("a second time: %v", err)
	}
	expectContent(t, must(openChecked(t, s.dir).FindAccount("praxis")), InboxName, "mail[]")
}

func TestRemovedAccountLeavesItsPickupsToItsTwin(t *testing.T) {
	s := openUnchecked(t, t.TempDir())
	spare, twin, other := must(s.Account("a@kim#*", nil)), must(s.Account("a@kim#host", nil)), must(s.Account("ba@kim#host", nil))
	for i, a := range []*Account{spare, twin, other} {
		namesake := mailFrom("another mail in each", "text")
		namesake.Source.NameDigest[0] = byte(i)
		succeed(t, errors.Join(a.Deliver(mailFrom("same", "text")), a.Deliver(namesake)))
	}
	deleted := Pickup{Got: GotMail, Deleted: true}
	succeed(t, spare.RecordPickups(map[string]Pickup{"same": deleted, "another mail in each": deleted}, nil))
	succeed(t, s.update(func(c *change) error {
		_, err := c.exec("UPDATE sources SET offer = 1 WHERE account = ?", twin.id)
		return err
	}))
	succeed(t, spare.remove())
	if got := must(twin.Sources()); got[0].Leftover || !got[1].Leftover {
		t.Errorf("the twin's leftovers: %+v", got)
	}
	if got := must(twin.Pickups()); len(got) != 1 || !got["same"].Deleted || len(must(other.Pickups())) > 0 {
		t.Errorf("the twin has %+v, and another address %+v", got, must(other.Pickups()))
	}
}
