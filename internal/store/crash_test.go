package store

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"
	"time"
)

func TestLeftoversAreCleanedAtStart(t *testing.T) {
	s := openUnchecked(t, closedStore(t))
	a := must(s.FindAccount("praxis"))
	succeed(t, must(s.Spool()).file.Close())
	must((&batch{store: s}).add(strings.NewReader("never got a UID")))
	succeed(t, os.WriteFile(s.markerPath(must(listFiles(s.db))[0].name), nil, privateFile)) // got one at the last moment
	succeed(t, a.Deliver(mailFrom("2", "deleted, but not yet removed")))
	hold := must(s.HoldFiles())
	succeed(t, a.TakeFromInbox([]uint32{must(a.Inbox())[1].UID}))
	succeed(t, hold.Close())
	expectFiles(t, s, mailDir, 3)
	expectSound(t, s)
	succeed(t, s.Close())

	s = openChecked(t, s.dir)
	expectFiles(t, s, mailDir, 1)
	expectFiles(t, s, incomingDir, 0)
	expectContent(t, must(s.FindAccount("praxis")), InboxName, "mail[]")
}

func TestFullDisk(t *testing.T) {
	a := freshAccount(t)
	expectContent(t, a, InboxName, "")
	full := mailFrom("0", "")
	full.Message = io.MultiReader(strings.NewReader("half"), iotest.ErrReader(syscall.ENOSPC))
	if err := a.Deliver(full); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("no room for the file: %v", err)
	}

	must(a.store.writer.Exec("PRAGMA max_page_count = 1")) // the index cannot grow
	large := mailFrom(strings.Repeat("long id", 10_000), "mail")
	if err := a.Deliver(large); !IsDiskFull(err) {
		t.Errorf("no room for the index: %v", err)
	}
	expectContent(t, a, InboxName, "")
	expectFiles(t, a.store, mailDir, 0)
	expectFiles(t, a.store, incomingDir, 0)

	must(a.store.writer.Exec("PRAGMA max_page_count = 1000000"))
	succeed(t, a.Deliver(mailFrom(large.Source.ID, "mail")))
	expectContent(t, a, InboxName, "mail[]")
}

const victimVariable = "STORE_TEST_VICTIM"

// work delivers, replaces and moves mail until it is killed, and prints each number that is durable.
func work(dir string) {
	a := must(must(Open(dir)).Account("praxis", []byte("template")))
	inbox, archive := must(a.Folder(InboxName)), must(a.Folder("Archive"))
	for n := len(must(a.Sources())); ; n++ {
		id := strconv.Itoa(n)
		must(0, a.Deliver(pending(id, id, RetryVerify)))
		fmt.Println(n)
		must(0, a.Replace(mailFrom(id, id)))
		must(inbox.Move([]uint32{inbox.Snapshot().UIDNext - 1}, archive))
	}
}

func TestKill(t *testing.T) {
	if dir := os.Getenv(victimVariable); dir != "" {
		work(dir)
	}
	dir := t.TempDir()
	random := rand.New(rand.NewPCG(5, 6))
	known := map[string]string{} // what each UID has ever named
	for range 12 {
		confirmed := killWorker(t, dir, time.Duration(random.IntN(20_000))*time.Microsecond)
		s := openUnchecked(t, dir)
		expectSound(t, s)
		expectFiles(t, s, mailDir, len(must(listFiles(s.db))))
		expectFiles(t, s, incomingDir, 0)

		a, copies := must(s.FindAccount("praxis")), map[string]int{}
		for _, name := range []string{InboxName, "Archive"} {
			folder := must(a.Folder(name))
			for _, m := range folder.Snapshot().Messages {
				uid, text := fmt.Sprint(name, folder.UIDValidity(), m.UID), readAll(folder.Open(m))
				if old, ok := known[uid]; ok && old != text {
					t.Errorf("%s named %q and now %q", uid, old, text)
				}
				known[uid] = text
				copies[text]++
			}
		}
		for n := range max(confirmed, len(must(a.Sources()))) {
			if count := copies[strconv.Itoa(n)]; count != 1 {
				t.Errorf("mail %d exists %d times", n, count)
			}
		}
		succeed(t, s.Close())
	}
}

// killWorker kills a worker some time after its first mail, and returns how many mails were confirmed.
func killWorker(t *testing.T, dir string, delay time.Duration) (confirmed int) {
	t.Helper()
	cmd := exec.Command(os.Args[0], "-test.run=^TestKill$")
	cmd.Env, cmd.Stderr = append(os.Environ(), victimVariable+"="+dir), os.Stderr
	lines := bufio.NewScanner(must(cmd.StdoutPipe()))
	succeed(t, cmd.Start())
	for lines.Scan() {
		if confirmed == 0 {
			time.AfterFunc(delay, func() { _ = cmd.Process.Kill() })
		}
		confirmed = 1 + must(strconv.Atoi(lines.Text()))
	}
	if err := cmd.Wait(); confirmed == 0 {
		t.Fatalf("the worker did nothing: %v", err)
	}
	return confirmed
}
