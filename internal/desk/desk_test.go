package desk

import (
	"errors"
	"io"
	"log/slog"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/store"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type rig struct {
	*testing.T
	*Desk
}

// newRig has one practice with the addresses a@x and b@x at server x, and another with a@x at server y.
func newRig(t *testing.T, patience time.Duration) rig {
	s := must(store.Open(t.TempDir()))
	d := must(Start(Options{
		Settings: summary.Settings{Patience: patience}, Store: s, Logger: slog.New(slog.DiscardHandler),
		Sites: []policy.Site{{Accounts: []string{"a@x", "b@x"}, SMTPHost: "x"}, {Accounts: []string{"a@x"}, SMTPHost: "y"}},
		Card:  func(int) konnektor.Card { return konnektor.Card{} }, ClockIsWrong: func() bool { return false },
	}))
	r := rig{t, d}
	t.Cleanup(func() { r.succeed(errors.Join(d.Shutdown(t.Context()), s.Close())) })
	return r
}

func (r rig) succeed(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r rig) logIn(key string) *store.Account {
	account := must(r.Store.Account(key, nil))
	r.Open(account)
	return account
}

func (r rig) request(sender, family string, age time.Duration) (messageID string) {
	messageID = family + age.String()
	r.succeed(r.Store.Journal().Add(journal.Entry{
		MessageID: messageID, Sender: policy.ParseLogin(sender), SentAt: time.Now().Add(-age), Patient: eeb.Person{KVNR: "K" + family, Family: family},
	}))
	return messageID
}

// read returns the subjects and texts in a folder, without a mail that goes meanwhile.
func read(account *store.Account, folder string) (all string) {
	f := must(account.Folder(folder))
	for _, m := range f.Snapshot().Messages {
		if file, err := f.Open(m); err == nil {
			mail := e2e.ParseMail(must(io.ReadAll(file)))
			all += "Subject: " + mail.Subject + "\n" + mail.Text
			file.Close()
		}
	}
	return all
}

func (r rig) awaitOverview(account *store.Account, text string) {
	r.Helper()
	testenv.Eventually(r, text+" in the overview", func() bool { return strings.Contains(read(account, store.OverviewName), text) })
}

func TestEachMailboxLearnsOnlyOfItsOwnRequests(t *testing.T) {
	r := newRig(t, time.Hour)
	r.request("a@x#x:465", "Albrecht", 2*time.Hour)
	r.request("b@x#x:465", "Becker", 2*time.Hour)
	r.request("a@x#y:465", "Celik", 2*time.Hour)
	own := map[string]string{"a@x#x:995": "Albrecht", "a@x#x": "Albrecht", "b@x#x:995": "Becker", "a@x#y:995": "Celik"}
	for key := range own {
		r.logIn(key)
	}
	stranger := r.logIn("a@x#z:995")
	r.Collected(stranger, false)
	if _, err := stranger.Folder(store.OverviewName); !errors.Is(err, store.ErrNoFolder) || read(stranger, store.InboxName) != "" {
		t.Errorf("another server's mailbox has an overview (%v) or a note", err)
	}
	for key, name := range own {
		account := r.logIn(key)
		r.Collected(account, false)
		overview, inbox := read(account, store.OverviewName), read(account, store.InboxName)
		if !strings.Contains(overview, " 1 offen") || !strings.Contains(overview, name) ||
			!strings.HasPrefix(inbox, "Subject: eEB-Anfrage noch ohne Antwort: "+name) || strings.Count(inbox, "Subject:") != 1 {
			t.Errorf("%s:\n%s\n%s", key, overview, inbox)
		}
	}
}

func TestNoNoteOnceANewRequestHasItsEEB(t *testing.T) {
	r := newRig(t, time.Hour)
	r.request("a@x#x", "Albrecht", 2*time.Hour)
	r.succeed(r.Store.Journal().Update(r.request("a@x#x", "Albrecht", 0), func(p *journal.Progress) { p.Verdict = policy.Valid }))
	account := r.logIn("a@x#x")
	if r.Collected(account, false); read(account, store.InboxName) != "" {
		t.Error(read(account, store.InboxName))
	}
}

func TestTheOverviewFollowsTimeFolderAndRetention(t *testing.T) {
	r := newRig(t, time.Second)
	account := r.logIn("a@x#x")
	r.request("a@x#x", "Albrecht", 0)
	r.awaitOverview(account, "überfällig")

	folder := must(account.Folder(store.OverviewName))
	r.succeed(folder.ChangeFlags([]uint32{folder.Snapshot().Messages[0].UID}, func(store.Flags) store.Flags { return "" }))
	testenv.Eventually(t, "the mark as read", func() bool { return folder.Snapshot().Messages[0].Flags == store.Seen })

	r.succeed(account.RenameFolder(store.OverviewName, "Alt"))
	r.Collected(account, false)
	r.awaitOverview(account, "Albrecht")

	r.succeed(r.Store.Journal().Purge(time.Now().Add(time.Minute)))
	r.awaitOverview(account, "0 offen")
	if left := read(account, "Alt"); left != "" {
		t.Errorf("a name outlasts the journal:\n%s", left)
	}
}
