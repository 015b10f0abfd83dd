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
