package store

import (
	"errors"
	"strings"
	"testing"
)

func TestDraftsFindTheirFolderOnce(t *testing.T) {
	a := freshAccount(t)
	deliver := func(id, folder string) {
		t.Helper()
		succeed(t, a.DeliverDraft(id, strings.NewReader(id)))
		if err := a.DeliverDraft(id, strings.NewReader(id)); !errors.Is(err, ErrDelivered) {
			t.Errorf("%s again: %v", id, err)
		}
		f := must(a.Folder(folder))
		mails := f.Snapshot().Messages
		if len(mails) != 1 || mails[0].Flags != Draft {
			t.Fatalf("%s holds %+v", folder, mails)
		}
		succeed(t, deleteMails(f, mails[0].UID))
	}
	deliver("first", "Drafts")
	succeed(t, a.RenameFolder("Drafts", "Entwürfe"))
	deliver("renamed", "Entwürfe")
	succeed(t, a.DeleteFolder("Entwürfe"))
	deliver("deleted", "Drafts")
}
