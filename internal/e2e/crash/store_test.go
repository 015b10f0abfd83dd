package crash

import (
	"bytes"
	"database/sql"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	_ "modernc.org/sqlite"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/sandbox/konnektorsim"
)

func expectFailure(t *testing.T, result e2e.Result, cause string) {
	t.Helper()
	if result.Code == 0 || !strings.Contains(result.Stderr, cause) {
		t.Errorf("want a failure that says %q, got %+v", cause, result)
	}
}

func TestSecondInstanceIsRefused(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	client := p.IMAP()
	mail := e2e.Letter("Unterwegs", 200_000)
	cmd := client.Append(inbox, int64(len(mail)), nil)
	// The second instance must not take the first one's unfinished files for leftovers.
	writeAcross(t, cmd, mail, func() { expectFailure(t, p.Command("serve"), "in use by another instance") })
	_, err := cmd.Wait()
	must(t, err)
	client.ExpectInbox(mail)
	p.CheckStore()
}

func TestNewerFormatIsRefusedAndLeftAlone(t *testing.T) {
	t.Parallel()
	p := e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}))
	p.Stop()
	index := filepath.Join(p.DataDir(), "index.db")
	db, err := sql.Open("sqlite", index)
	must(t, err)
	_, err = db.Exec("PRAGMA user_version = 1000")
	must(t, err)
	must(t, db.Close())
	before, err := os.ReadFile(index)
	must(t, err)
	for _, command := range [][]string{{"serve"}, {"store", "check"}, {"store", "backup", "copy"}} {
		expectFailure(t, p.Command(command...), "newer version")
	}
	if after, err := os.ReadFile(index); err != nil || !bytes.Equal(before, after) {
		t.Errorf("the index was changed: %v", err)
	}
}

// keepPosting posts letters until the returned function is called, which returns them.
func keepPosting(network *sandbox.Sandbox) (stop func() [][]byte) {
	posted := make(chan [][]byte)
	go func() {
		var mails [][]byte
		for {
			select {
			case posted <- mails:
				return
			case <-time.After(25 * time.Millisecond):
				mails = append(mails, post(network, fmt.Sprint("Brief ", len(mails)), 5000))
			}
		}
	}()
	return func() [][]byte { return <-posted }
}

func TestBackupWhileMailArrivesCanBeRestored(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network, quickPoll)
	client := p.IMAP()
	own := e2e.Letter("Nur hier", 1000)
	_, err := appendMail(client, inbox, own)
	must(t, err)
	stop := keepPosting(network)
	before := client.AwaitInbox(5)
	result := p.Command("store", "backup", "copy")
	p.CheckStore()
	mails := append(stop(), own, post(network, "Nach der Sicherung", 1000))
	if result.Code != 0 {
		t.Fatalf("store backup: %+v", result)
	}
	client.ExpectInbox(mails...)
	lost, err := appendMail(client, inbox, e2e.Letter("Nicht gesichert", 1000))
	must(t, err)

	p.Stop()
	must(t, os.RemoveAll(p.DataDir()))
	must(t, os.Rename(filepath.Join(p.Dir, "copy"), p.DataDir()))
	network.KIM.Fail(kimsim.Down)
	p.Start()
	client = p.IMAP()
	restored := client.Mails(inbox)
	for _, mail := range before {
		if !slices.ContainsFunc(restored, func(m e2e.Mail) bool { return bytes.Equal(m.Raw, mail.Raw) }) {
			t.Errorf("the backup lacks %q", mail.Subject)
		}
	}
	if selected, err := client.Select(inbox, nil).Wait(); err != nil || selected.UIDValidity == lost.UIDValidity {
		t.Errorf("UIDs from after the backup will be used again under the same UIDVALIDITY: %v", err)
	}
	network.KIM.Fail(kimsim.Healthy)
	client.ExpectInbox(mails...)
	p.CheckStore()
}

func TestFilesArePrivateWhateverTheUmask(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Configure(t, network)
	careless := func(args ...string) *e2e.Process {
		args = append([]string{"-c", `umask 0; exec "$@" --config config.toml`, "sh", e2e.Binary}, args...)
		return e2e.SpawnCommand(t, p.Dir, exec.Command(testenv.Program(t, "sh"), args...))
	}
	p.Attach(careless("serve"))
	p.Request(e2e.DraftFor(insurersim.Insured))
	network.Konnektor.Fail(konnektorsim.Down) // so that an original is kept too
	client := p.IMAP()
	client.AwaitInbox(1)
	careless("store", "backup", "copy").AwaitExit()

	mail := e2e.Letter("Unterwegs", 200_000)
	writeAcross(t, client.Append(inbox, int64(len(mail)), nil), mail, func() {
		testenv.Eventually(t, "the APPEND to begin", func() bool { return len(unfinished(t, p)) > 0 })
		for _, root := range []string{p.DataDir(), filepath.Join(p.Dir, "copy")} {
			must(t, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
				if err == nil && info.Mode().Perm()&0o077 != 0 {
					t.Errorf("%s has the mode %v", path, info.Mode())
				}
				return err
			}))
		}
	})
}
