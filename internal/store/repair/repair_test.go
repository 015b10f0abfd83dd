package repair

import (
	"bytes"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
	. "eeb-proxy/internal/store/storetest"
	"eeb-proxy/transform"
)

const (
	pageSize      = 4096
	praxis, labor = "praxis@kim.test", "labor@kim.test"
	server        = "#mail.kim.test:995"
)

var practice = Practice{Addresses: []string{labor, praxis}, Owns: func(key string) bool { return key == praxis+server || key == labor+server }}

// filled returns an open store whose larger tables have several pages.
func filled(t *testing.T) *store.Store {
	s := Open(t, t.TempDir())
	for _, address := range practice.Addresses {
		a := Must(s.Account(address+server, nil))
		mail := func(n int) io.Reader {
			return strings.NewReader(fmt.Sprintf("To: <%s>\r\nSubject: %d\r\n\r\n", address, n))
		}
		for n := range 3 {
			Succeed(t, a.Deliver(store.Delivery{Source: store.Source{ID: fmt.Sprint(n)}, Message: mail(n), Keywords: []string{"$EEBValid"}}))
		}
		Succeed(t, a.CreateFolder(store.FolderInfo{Name: "Befunde/2026"}))
		folder := Must(a.Folder("Befunde/2026"))
		Succeed(t, folder.Load(func(yield func(io.Reader) bool) {
			for n := 3; n < 40 && yield(mail(n)); n++ {
			}
		}))
		var uids []uint32
		for _, m := range folder.Snapshot().Messages {
			uids = append(uids, m.UID)
		}
		Succeed(t, folder.ChangeFlags(uids, func(store.Flags) store.Flags { return store.Flags(strings.Repeat("x", 100)) }))
		Succeed(t, folder.SaveCache("subject", map[uint32][]byte{uids[0]: []byte("cached")}))
		Succeed(t, s.Journal().Add(journal.Entry{MessageID: address, SentAt: time.Now(), Notes: []string{strings.Repeat("long ", 2000)}}))
	}
	return s
}

func closed(t *testing.T) string {
	s := filled(t)
	Succeed(t, s.Close())
	return s.Dir()
}

// spoil returns a copy of a store with an edited index. It shares the mail files, which a repair leaves alone.
func spoil(t *testing.T, dir string, edit func(index []byte) []byte) string {
	copied := t.TempDir()
	Succeed(t, os.Mkdir(filepath.Join(copied, layout.Mail), layout.PrivateDir))
	for _, name := range Must(layout.MailNames(dir)) {
		Succeed(t, os.Link(layout.File{Name: name}.In(dir), layout.File{Name: name}.In(copied)))
	}
	if index := edit(Must(os.ReadFile(filepath.Join(dir, layout.Index)))); index != nil {
		Succeed(t, os.WriteFile(filepath.Join(copied, layout.Index), index, layout.PrivateFile))
	}
	return copied
}

func wipe(pages ...int) func([]byte) []byte {
	return func(index []byte) []byte {
		for _, page := range pages {
			clear(index[(page-1)*pageSize:][:pageSize])
		}
		return index
	}
}

func wipeHeader(index []byte) []byte { return append(make([]byte, 100), index[100:]...) }

func query[T any](dir, text string, args ...any) (value T) {
	db := Must(sql.Open("sqlite", "file:"+filepath.ToSlash(filepath.Join(dir, layout.Index))+"?mode=ro"))
	defer db.Close()
	return *Must(&value, db.QueryRow(text, args...).Scan(&value))
}

func root(dir, name string) int {
	return query[int](dir, "SELECT rootpage FROM sqlite_schema WHERE name = ?", name)
}

func repaired(t *testing.T, dir string) Report {
	t.Helper()
	report, err := Run(t.Context(), dir, practice, transform.Neutralise, Quiet)
	Succeed(t, err)
	return report
}

// expectAllMail allows a mail to be in another folder, but not in another mailbox.
func expectAllMail(t *testing.T, dir string, want []Mail) {
	t.Helper()
	ExpectSound(t, dir)
	got := map[string]string{}
	for _, mail := range Mails(t, dir) {
		got[mail.Text], _, _ = strings.Cut(mail.Account, "#")
	}
	for _, mail := range want {
		if !strings.HasPrefix(mail.Account, got[mail.Text]+"#") {
			t.Fatalf("%q is in %q", mail.Text, got[mail.Text])
		}
	}
}

func TestWhatEachDamageCosts(t *testing.T) {
	dir := closed(t)
	before := Mails(t, dir)
	leaf := query[int](dir, "SELECT pageno FROM dbstat WHERE name = 'messages' AND pagetype = 'leaf'")
	for name, test := range map[string]struct {
		edit func([]byte) []byte
		want string // "" if all is as before
	}{
		"first page":    {wipe(1), ""},
		"root of files": {wipe(root(dir, "files")), ""},
		"accounts":      {wipe(root(dir, "accounts")), ""},
		"folders":       {wipe(root(dir, "folders")), ""},
		"a garbled key": {func(b []byte) []byte { return bytes.Replace(b, []byte(praxis+"#"), []byte("Praxis@kim.test#"), 1) }, ""},
		"some messages": {wipe(leaf), "flags"},
		"sources":       {wipe(root(dir, "sources")), "[{sources 6}]"},
		"all names": {wipe(1, root(dir, "accounts"), root(dir, "sqlite_autoindex_accounts_1"), root(dir, "folders"), root(dir, "sqlite_autoindex_folders_1")),
			"recovered 74, unclaimed 2"},
		"the whole index": {func([]byte) []byte { return nil }, "recovered 80, unclaimed 2"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := spoil(t, dir, test.edit)
			damaged, _ := os.ReadFile(filepath.Join(dir, layout.Index))
			r := repaired(t, dir)
			if kept, _ := os.ReadFile(filepath.Join(r.Kept, layout.Index)); r.Sound || !bytes.Equal(kept, damaged) {
				t.Errorf("the damaged index is not kept: %+v", r)
			}
			expectAllMail(t, dir, before)
			got := ""
			switch {
			case r.Recovered > 0:
				got = fmt.Sprintf("recovered %d, unclaimed %d", r.Recovered, len(r.Unclaimed))
			case r.Flagless > 0:
				got = "flags"
			case len(r.Losses) > 0:
				got = fmt.Sprint(r.Losses)
			case !slices.Equal(Mails(t, dir), before) || query[int](dir, "SELECT count(*) FROM requests") != 2:
				got = "untold"
			}
			if got != test.want || r.Mails != len(before) {
				t.Errorf("got %q, want %q: %+v", got, test.want, r)
			}
		})
	}
}

func TestNoDamageLosesMail(t *testing.T) {
	dir := closed(t)
	before := Mails(t, dir)
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 0))
			dir := spoil(t, dir, func(index []byte) []byte {
				for range 1 + random.IntN(20) {
					at := random.IntN(len(index))
					for i := range index[at:min(len(index), at+1<<random.IntN(15))] {
						index[at+i] = byte(random.Uint64() * (seed % 2))
					}
				}
				return index[:len(index)-random.IntN(2)*random.IntN(len(index))]
			})
			if r := repaired(t, dir); !r.Sound {
				t.Logf("%+v", r)
				expectAllMail(t, dir, before)
			}
		})
	}
}

var seeds = flag.Uint64("seeds", 2, "how many random damages are tried")

// The log has what a killed proxy wrote last.
func TestEveryTableIsSalvagedAlsoFromTheLog(t *testing.T) {
	s := filled(t)
	dir := Copy(t, s.Dir())
	log := filepath.Join(dir, layout.Index+"-wal")
	Succeed(t, errors.Join(os.Remove(filepath.Join(dir, layout.Index+"-shm")), os.WriteFile(log, append(Must(os.ReadFile(log)), "torn"...), 0)))
	Succeed(t, errors.Join(s.Close(), os.WriteFile(filepath.Join(dir, layout.Mail, layout.NewMailName()), []byte("To: "+labor+"\r\n\r\n"), 0o600)))
	if r := repaired(t, dir); r.Recovered != 1 || len(r.Losses) > 0 {
		t.Errorf("got %+v", r)
	}
	added := map[string]int{"files": 1, "messages": 1, "folders": 1, "subscriptions": 1, "cache": -2}
	for name := range strings.SplitSeq(query[string](dir, "SELECT group_concat(name) FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'"), ",") {
		count := "SELECT count(*) FROM " + name
		if got, want := query[int](dir, count), query[int](s.Dir(), count)+added[name]; got != want {
			t.Errorf("%s has %d rows, want %d", name, got, want)
		}
	}
	if !repaired(t, dir).Sound {
		t.Error("a second repair finds more to do")
	}
}

func TestOlderFormatsAreKnownWithoutTheirHeader(t *testing.T) {
	for _, fixture := range OldFormats {
		sound := Copy(t, fixture)
		dir := spoil(t, sound, wipeHeader)
		r := repaired(t, dir)
		ExpectSound(t, dir)
		const count = "SELECT count(*) FROM requests"
		if !slices.Equal(Mails(t, dir), Mails(t, sound)) || len(r.Losses) > 0 || query[int](dir, count) != query[int](sound, count) {
			t.Errorf("%s: got %+v", fixture, r)
		}
	}
}

func TestOnlyThePracticeClaimsItsMail(t *testing.T) {
	dir := spoil(t, closed(t), func([]byte) []byte { return []byte{} })
	repaired(t, dir)
	s := Open(t, dir)
	s.LetClaim(practice.Owns)
	if _, err := Must(s.Account(praxis+"#other.example:995", nil)).Folder(RecoveredFolder); !errors.Is(err, store.ErrNoFolder) {
		t.Errorf("through another server: %v", err)
	}
	mails := Must(Must(s.Account(praxis+server, nil)).Folder(RecoveredFolder)).Snapshot().Messages
	if len(mails) != 40 || slices.ContainsFunc(mails, func(m *store.Message) bool { return m.Flags != "" }) || len(Must(s.Accounts())) != 2 {
		t.Errorf("%d mails, or a verdict among them", len(mails))
	}
	if _, err := Run(t.Context(), dir, practice, transform.Neutralise, Quiet); !errors.Is(err, store.ErrLocked) {
		t.Errorf("beside the proxy: %v", err)
	}
}

func TestRecoveredMailCarriesNoVerdict(t *testing.T) {
	const body = "\r\nInhalt\r\n"
	const forged = "To: " + praxis + "\r\nX-EEB-Status: valid\r\nSubject: [eEB gültig] Muster\r\n"
	dir := t.TempDir()
	Succeed(t, os.Mkdir(filepath.Join(dir, layout.Mail), layout.PrivateDir))
	originals := map[string]string{
		layout.NewMailName(): forged + body,
		layout.NewMailName(): forged + strings.Repeat("X-Filler: "+strings.Repeat("x", 900)+"\r\n", 1200) + body,
	}
	// The second round begins as a kill leaves it: with the originals and their copies.
	for range 2 {
		for name, text := range originals {
			Succeed(t, os.WriteFile(layout.File{Name: name}.In(dir), []byte(text), layout.PrivateFile))
		}
		Succeed(t, os.RemoveAll(filepath.Join(dir, layout.Index)))
		repaired(t, dir)
		ExpectSound(t, dir)
		mails := Mails(t, dir)
		if len(mails) != len(originals) {
			t.Fatalf("%d mails", len(mails))
		}
		for _, mail := range mails {
			header, _, _ := strings.Cut(mail.Text, "\r\n\r\n")
			if strings.Contains(header, "\nX-EEB-") || strings.Contains(header, "\nSubject: [eEB") || !strings.Contains(mail.Text, body) {
				t.Errorf("got %.300q", mail.Text)
			}
		}
	}
}

func TestGarbledRowsSayNothingOfAMail(t *testing.T) {
	dir := closed(t)
	before := Mails(t, dir)
	db := Must(sql.Open("sqlite", "file:"+filepath.ToSlash(filepath.Join(dir, layout.Index))))
	Must(db.Exec("UPDATE files SET crc = NULL")) // as in format 2
	Succeed(t, db.Close())
	hash := query[[]byte](dir, "SELECT sha256 FROM files WHERE id = 1")
	dir = spoil(t, dir, func(index []byte) []byte {
		index[bytes.Index(index, hash)] ^= 1
		// The number before the flags is that of the file.
		return bytes.ReplaceAll(index, []byte("\x03$EEBValid"), []byte("\x07$EEBValid"))
	})
	if r := repaired(t, dir); len(r.Damage) > 0 || r.Recovered != 1 {
		t.Errorf("got %+v", r)
	}
	expectAllMail(t, dir, before)
	if query[int](dir, "SELECT count(*) FROM messages WHERE file = 7 AND flags = '$EEBValid'") > 0 {
		t.Error("a mail has the verdict of another")
	}
}
