package store

import (
	"io"
	"slices"
	"testing"
)

func keepOverview(t *testing.T, a *Account, text string) (written bool) {
	t.Helper()
	_, err := a.KeepOverview([]byte(text), func() []byte {
		written = true
		return []byte(text)
	})
	succeed(t, err)
	return written
}

func textsIn(a *Account, folder string) (texts []string) {
	f := must(a.Folder(folder))
	for _, m := range f.Snapshot().Messages {
		file := must(f.Open(m))
		texts = append(texts, string(must(io.ReadAll(file)))+string(m.Flags))
		file.Close()
	}
	return texts
}

func TestTheOverviewOutlastsWhatClientsDo(t *testing.T) {
	flags := func(f Flags) func(Flags) Flags { return func(Flags) Flags { return f } }
	type act func(a *Account, f *Folder, uids []uint32) error
	transfer := func(to string, move bool) act {
		return func(a *Account, f *Folder, uids []uint32) error {
			_, err := f.transfer(uids, must(a.Folder(to)), move)
			return err
		}
	}
	for name, c := range map[string]struct {
		act   act
		other string // a folder, which ends with
		holds []string
	}{
		"mark unread":  {act: func(_ *Account, f *Folder, uids []uint32) error { return f.ChangeFlags(uids, flags("")) }},
		"mark deleted": {act: func(_ *Account, f *Folder, uids []uint32) error { return f.ChangeFlags(uids, flags(Deleted)) }},
		"expunge":      {act: func(_ *Account, f *Folder, uids []uint32) error { return deleteMails(f, uids...) }},
		"damage": {act: func(a *Account, f *Folder, _ []uint32) error {
			return a.store.mark(f.Snapshot().Messages[0].file, true)
		}},
		"unsubscribe":   {act: func(a *Account, _ *Folder, _ []uint32) error { return a.Unsubscribe(OverviewName) }},
		"drop folder":   {act: func(a *Account, _ *Folder, _ []uint32) error { return a.DeleteFolder(OverviewName) }},
		"rename":        {func(a *Account, _ *Folder, _ []uint32) error { return a.RenameFolder(OverviewName, "Trash/x") }, "Trash/x", nil},
		"copy in place": {act: transfer(OverviewName, false)},
		"move":          {transfer("Trash", true), "Trash", nil},
		"copy to inbox": {transfer(InboxName, false), InboxName, nil},
		"keep a copy":   {transfer("Archive", false), "Archive", []string{`first\Seen`}},
	} {
		a := freshAccount(t)
		keepOverview(t, a, "first")
		f := must(a.Folder(OverviewName))
		succeed(t, c.act(a, f, []uint32{f.Snapshot().Messages[0].UID}))
		for _, text := range []string{"first", "second"} {
			keepOverview(t, a, text)
			if got := textsIn(a, OverviewName); !slices.Equal(got, []string{text + `\Seen`}) || keepOverview(t, a, text) {
				t.Errorf("%s: the folder holds %q, or is written again", name, got)
			}
		}
		if c.other != "" && !slices.Equal(textsIn(a, c.other), c.holds) {
			t.Errorf("%s: %s holds %q", name, c.other, textsIn(a, c.other))
		}
		if !slices.Contains(must(a.Subscriptions()), OverviewName) {
			t.Errorf("%s: not subscribed", name)
		}
	}
}

func TestAUsersMailStaysBesideTheOverview(t *testing.T) {
	a := freshAccount(t)
	succeed(t, a.CreateFolder(FolderInfo{Name: OverviewName}))
	appendText(must(a.Folder(OverviewName)), "filed", "")
	keepOverview(t, a, "first")
	keepOverview(t, a, "second")
	if got := textsIn(a, OverviewName); !slices.Equal(got, []string{"filed", `second\Seen`}) {
		t.Errorf("the folder holds %q", got)
	}
}
