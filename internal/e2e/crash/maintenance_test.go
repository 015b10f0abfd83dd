package crash

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/storetest"
)

// idleStore is a store with mail, on which no proxy runs.
type idleStore struct {
	*e2e.Proxy
	t     *testing.T
	added int
}

func newIdleStore(t *testing.T) *idleStore {
	t.Parallel()
	s := &idleStore{Proxy: e2e.Configure(t, e2e.Sandbox(t, sandbox.Options{})), t: t}
	s.add(40)
	return s
}

// add opens the store as the proxy does, and returns all that it then holds.
func (s *idleStore) add(count int) []storetest.Mail {
	opened := storetest.Open(s.t, s.DataDir())
	folder := storetest.Must(storetest.Must(opened.Account(sandbox.Address, nil)).Folder(store.InboxName))
	must(s.t, folder.Load(func(yield func(io.Reader) bool) {
		for range count {
			s.added++
			yield(bytes.NewReader(e2e.Letter(fmt.Sprint(s.added), 300)))
		}
	}))
	must(s.t, opened.Close())
	return storetest.Mails(s.t, s.DataDir())
}

// killDuring runs a command to its end, and then kills it at random points of the time that took.
// It calls prepare before each run, and inspect after it.
func (s *idleStore) killDuring(command string, prepare, inspect func()) {
	args := append(strings.Fields(command), "--config", "config.toml")
	run := func(args ...string) time.Duration {
		began := time.Now()
		expectOutput(s.t, e2e.Run(s.t, s.Dir, "", e2e.Binary, args...), "")
		return time.Since(began)
	}
	prepare()
	start, whole := run("version"), run(args...)
	inspect()
	random := rand.New(rand.NewPCG(*seed, 0))
	for range *kills / 3 { // three commands share them
		prepare()
		process := e2e.Spawn(s.t, s.Dir, args...)
		time.Sleep(start/2 + time.Duration(random.Int64N(int64(whole))))
		process.Kill()
		inspect()
	}
}

func TestKilledBackupLeavesOneToRestore(t *testing.T) {
	s := newIdleStore(t)
	var before, now []storetest.Mail
	s.killDuring("store backup --keep 1 backups", func() { now = s.add(3) }, func() {
		elsewhere := filepath.Join(t.TempDir(), "config.toml")
		expectOutput(t, e2e.Run(t, s.Dir, "", e2e.Binary, "store", "restore", "--yes", "--config", elsewhere, "backups"), "restored")
		got := storetest.Mails(t, filepath.Join(filepath.Dir(elsewhere), "data"))
		if !slices.Equal(got, now) && (before == nil || !slices.Equal(got, before)) {
			t.Fatalf("the newest backup has %d mails, and not %d or %d", len(got), len(before), len(now))
		}
		before = got
	})
	expectOutput(t, s.Command("store", "backup", "--keep", "1", "backups"), "backup written")
	if left, _ := filepath.Glob(filepath.Join(s.Dir, "backups", "*", "mail")); len(left) != 1 {
		t.Errorf("left are %q", left)
	}
}

func TestKilledRestoreLeavesTheOldStoreOrTheNew(t *testing.T) {
	s := newIdleStore(t)
	saved := s.add(0)
	expectOutput(t, s.Command("store", "backup", "copy"), "backup written")
	var old []storetest.Mail
	s.killDuring("store restore --yes copy", func() { old = s.add(1) }, func() {
		got := s.add(0)
		kept, _ := filepath.Glob(filepath.Join(s.DataDir(), "replaced-*"))
		if !slices.Equal(got, old) && (!slices.Equal(got, saved) || len(kept) != 1 || !slices.Equal(storetest.Mails(t, kept[0]), old)) {
			t.Fatalf("the store has %d mails, and not %d or %d; kept are %q", len(got), len(old), len(saved), kept)
		}
		storetest.ExpectSound(t, s.DataDir())
		for _, dir := range kept {
			must(t, os.RemoveAll(dir))
		}
	})
}

func overwriteHeader(t *testing.T, dataDir string) {
	index, err := os.OpenFile(filepath.Join(dataDir, "index.db"), os.O_WRONLY, 0)
	must(t, err)
	_, err = index.Write(make([]byte, 100))
	must(t, err)
	must(t, index.Close())
}

func TestKilledRepairCanBeRunAgain(t *testing.T) {
	s := newIdleStore(t)
	var want []storetest.Mail
	rounds := 0
	s.killDuring("store repair --yes", func() {
		want = s.add(1)
		overwriteHeader(t, s.DataDir())
	}, func() {
		expectOutput(t, s.Command("store", "repair", "--yes"), "the index is")
		kept, _ := filepath.Glob(filepath.Join(s.DataDir(), "damaged-*", "index.db"))
		if rounds++; !slices.Equal(storetest.Mails(t, s.DataDir()), want) || len(kept) != rounds {
			t.Fatalf("mail is lost, or a damaged index: %d of %d are kept", len(kept), rounds)
		}
	})
}

func TestLostIndexIsNamedRepairedAndItsMailServed(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	own := e2e.Letter("Nur hier", 1000)
	_, err := appendMail(p.IMAP(), "Sent", own)
	must(t, err)
	expectFailure(t, p.Command("store", "repair", "--yes"), "the proxy is running")
	p.Stop()
	for _, name := range []string{"mail/Thumbs.db", "mail/.DS_Store", "incoming/desktop.ini"} {
		must(t, os.WriteFile(filepath.Join(p.DataDir(), name), []byte("no mail"), 0o600))
	}
	p.CheckStore()
	must(t, os.Remove(filepath.Join(p.DataDir(), "index.db")))
	expectFailure(t, p.Command("serve"), "store repair --yes")
	if doctor := p.Command("doctor"); doctor.Code == 0 || !strings.Contains(strings.Join(strings.Fields(doctor.Stdout), " "), "store repair --yes") {
		t.Errorf("doctor: %+v", doctor)
	}
	expectFailure(t, p.Command("store", "repair"), "add --yes")
	expectOutput(t, p.Command("store", "repair", "--yes"), "now in Wiederhergestellt: 2;") // with the template
	p.Start()
	p.IMAP().AwaitMail("Wiederhergestellt", func(m e2e.Mail) bool { return bytes.Equal(m.Raw, own) })
	p.CheckStore()
}

func TestFromABackupAloneToARunningProxy(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Configure(t, network, quickPoll, fmt.Sprintf("[[kim.logins]]\nuser = '%s'\npassword_file = 'secrets/kim'", sandbox.POP3User))
	must(t, os.Mkdir(filepath.Join(p.Dir, "secrets"), 0o700))
	must(t, os.WriteFile(filepath.Join(p.Dir, "secrets", "kim"), []byte(sandbox.Password), 0o400))
	p.Start()
	p.Request(e2e.DraftFor(insurersim.Insured))
	post(network, "Brief", 1000)
	mails, journal := p.IMAP().AwaitInbox(2), ""
	testenv.Eventually(t, "the answer in the journal", func() bool {
		journal = p.Command("requests", "--json").Stdout
		return strings.Contains(journal, `"valid"`)
	})
	backups := t.TempDir()
	expectOutput(t, p.Command("store", "backup", "--keep", "2", backups), "backup written")
	expectFailure(t, p.Command("store", "restore", "--yes", backups), "the proxy is running")
	p.Kill()
	must(t, os.RemoveAll(p.Dir))

	p.Dir = t.TempDir()
	expectFailure(t, p.Command("store", "restore", backups), "add --yes")
	storetest.ExpectEntries(t, p.Dir)
	expectOutput(t, p.Command("store", "restore", "--yes", backups), "wrote config.toml")
	network.KIM.Fail(kimsim.Down) // so that all comes from the backup
	p.Start()
	got := slices.DeleteFunc(p.IMAP().Mails(inbox), func(m e2e.Mail) bool { return m.Fault() != "" })
	if !slices.EqualFunc(got, mails, func(a, b e2e.Mail) bool { return a.UID == b.UID && bytes.Equal(a.Raw, b.Raw) }) {
		t.Errorf("%d mails, and not the %d of the old machine", len(got), len(mails))
	}
	if got := p.Command("requests", "--json").Stdout; got != journal {
		t.Errorf("the journal is\n%s\nand was\n%s", got, journal)
	}
	p.CheckStore()
}

func TestATypoDoesNotStopTheBackup(t *testing.T) {
	s := newIdleStore(t)
	config, err := os.OpenFile(filepath.Join(s.Dir, "config.toml"), os.O_APPEND|os.O_WRONLY, 0)
	must(t, err)
	_, err = config.WriteString("\n[retention]\ntrash_days = dreißig\n")
	must(t, err)
	must(t, config.Close())
	result := s.Command("store", "backup", "copy")
	if expectOutput(t, result, "backup written"); !strings.Contains(result.Stderr, "trash_days") {
		t.Errorf("no warning: %+v", result)
	}
}
