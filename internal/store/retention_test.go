package store

import (
	"strings"
	"testing"
	"time"
)

var monday = time.Date(2026, 3, 2, 3, 0, 0, 0, time.Local)

func TestRetentionCountsFromTheDayAMailWasDiscarded(t *testing.T) {
	const day = 24 * time.Hour
	a := freshAccount(t)
	for _, name := range []string{InboxName, "Trash", "Junk", "Trash/Alt", "Trash/Doch", "Trashig", "Archive/Trash"} {
		_ = a.CreateFolder(FolderInfo{Name: name}) // some exist
		must(must(a.Folder(name)).Append(strings.NewReader("old"), "", monday.AddDate(-1, 0, 0)))
	}
	expectRemoved := func(days int, trash, junk time.Duration, want int) {
		t.Helper()
		if got := must(a.store.EmptyDiscarded(monday.Add(time.Duration(days)*day), trash, junk)); got != want {
			t.Errorf("day %d: %d mails removed, want %d", days, got, want)
		}
	}
	expectRemoved(0, 30*day, 0, 0)
	appendText(must(a.Folder("Trash")), "new", "")
	succeed(t, a.RenameFolder("Trash/Doch", "Doch"))
	expectRemoved(29, 30*day, 0, 0)
	succeed(t, a.RenameFolder("Doch", "Trash/Doch")) // and its time starts again
	expectRemoved(30, 30*day, 7*day, 2)
	for name, want := range map[string]string{"Trash": "new[]", "Trash/Alt": "", "Trash/Doch": "old[]", "Junk": "old[]"} {
		expectContent(t, a, name, want)
	}
	expectRemoved(37, 30*day, 7*day, 1)
	expectRemoved(1000, 0, 0, 0)
	expectRemoved(1000, 30*day, 7*day, 2)
	for _, name := range []string{InboxName, "Trashig", "Archive/Trash"} {
		expectContent(t, a, name, "old[]")
	}
	expectFiles(t, a.store, mailDir, 3)
}
