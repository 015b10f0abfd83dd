package store

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestFlags(t *testing.T) {
	flags := must(NewFlags("b", `\Seen`, "$eebValid", "B"))
	if flags != `$eebValid \Seen b` || !flags.Has(`\SEEN`) || flags.Has("See") || flags.Verdicts() != "$eebValid" ||
		flags.Without(`B \Seen x`) != "$eebValid" || flags.With("a B") != `$eebValid \Seen a b` {
		t.Errorf("flags %q", flags)
	}
	for _, name := range []string{"", "a b", `\Seen \Draft`, "a)", "a\r\n", "ä", `\Recent`, `\*`, `\ſeen`} {
		if flags, err := NewFlags(name); !errors.Is(err, ErrBadFlag) {
			t.Errorf("%q gives %q, %v", name, flags, err)
		}
	}
}

func TestTransferIsAllOrNothing(t *testing.T) {
	a := freshAccount(t)
	inbox, trash := must(a.Folder(InboxName)), must(a.Folder("Trash"))
	uid := appendText(inbox, "mail", "")
	if _, err := inbox.Move([]uint32{uid, uid + 1}, trash); !errors.Is(err, ErrNoMessage) {
		t.Errorf("a missing message: %v", err)
	}
	expectContent(t, a, "Trash", "")
	succeed(t, a.DeleteFolder("Trash"))
	if _, err := inbox.Move([]uint32{uid}, trash); !errors.Is(err, ErrNoFolder) {
		t.Errorf("a deleted folder: %v", err)
	}
	expectContent(t, a, InboxName, "mail[]")
}

func TestFileGoesWithItsLastCopy(t *testing.T) {
	a := freshAccount(t)
	inbox := must(a.Folder(InboxName))
	uid := appendText(inbox, "mail", "")
	m := inbox.Snapshot().Find(uid)
	must(inbox.Copy([]uint32{uid}, must(a.Folder("Junk"))))
	succeed(t, deleteMails(inbox, uid))
	expectContent(t, a, "Junk", "mail[]")
	succeed(t, a.DeleteFolder("Junk"))
	expectFiles(t, a.store, mailDir, 0)
	if _, err := inbox.Open(m); !errors.Is(err, ErrNoMessage) {
		t.Errorf("got %v", err)
	}
	succeed(t, inbox.SaveCache("subject", map[uint32][]byte{uid: []byte("too late")}))
}

func TestSnapshotsFollowTheIndexAndNeverChange(t *testing.T) {
	a := freshAccount(t)
	random := rand.New(rand.NewPCG(7, 8))
	folders := []*Folder{must(a.Folder(InboxName)), must(a.Folder("Archive"))}
	describe := func(messages []*Message) (text string) {
		for _, m := range messages {
			text += fmt.Sprint(*m)
		}
		return text
	}
	history := map[*Snapshot]string{}
	for n := range 150 {
		from, to := folders[random.IntN(2)], folders[random.IntN(2)]
		var uids []uint32
		for _, m := range from.Snapshot().Messages {
			if random.IntN(4) == 0 {
				uids = append(uids, m.UID)
			}
		}
		[]func(){
			func() { appendText(from, "appended", Draft) },
			func() { succeed(t, a.Deliver(mailFrom(fmt.Sprint(n), "delivered"))) },
			func() { _ = a.Replace(mailFrom(fmt.Sprint(random.IntN(n+1)), "replaced")) },
			func() { must(from.Copy(uids, to)) },
			func() { must(from.Move(uids, to)) },
			func() { succeed(t, from.ChangeFlags(uids, adding(Seen))) },
			func() { succeed(t, deleteMails(from, uids...)) },
		}[random.IntN(7)]()
		for _, f := range folders {
			want := describe(must(listMessages(a.store.db, f.id)))
			if got := describe(f.Snapshot().Messages); got != want {
				t.Fatalf("step %d:\n got %s\nwant %s", n, got, want)
			}
			history[f.Snapshot()] = want
		}
	}
	for snapshot, want := range history {
		if describe(snapshot.Messages) != want {
			t.Fatal("a snapshot has changed")
		}
	}
}
