package crash

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/server/pop3"
)

// disk takes room away from a running proxy, and gives it back.
type disk interface {
	leave(bytes int)
	free()
}

// sizeLimit needs no privileges. It lets no file be written beyond a size.
type sizeLimit struct {
	t       *testing.T
	proxy   *e2e.Proxy
	prlimit string
}

func newSizeLimit(t *testing.T, p *e2e.Proxy) disk {
	return sizeLimit{t, p, testenv.Program(t, "prlimit")}
}

func (l sizeLimit) leave(bytes int) { l.set(strconv.Itoa(bytes)) }
func (l sizeLimit) free()           { l.set("unlimited") }

func (l sizeLimit) set(soft string) {
	if result := e2e.Run(l.t, "", "", l.prlimit, "--pid", strconv.Itoa(l.proxy.Pid), "--fsize="+soft+":"); result.Code != 0 {
		l.t.Fatalf("prlimit: %+v", result)
	}
}

// smallVolume is a tmpfs in the place of the data folder.
type smallVolume struct {
	t      *testing.T
	filler string
}

const volumeSize = 16 << 20

func newSmallVolume(t *testing.T, p *e2e.Proxy) disk {
	must(t, os.Mkdir(p.DataDir(), 0o700))
	if exec.Command("mount", "-t", "tmpfs", "-o", fmt.Sprint("size=", volumeSize), "tmpfs", p.DataDir()).Run() != nil {
		t.Skip("this user may not mount a tmpfs")
	}
	t.Cleanup(func() { must(t, exec.Command("umount", p.DataDir()).Run()) })
	return smallVolume{t, filepath.Join(p.DataDir(), "filler")}
}

func (v smallVolume) leave(bytes int) {
	if os.WriteFile(v.filler, make([]byte, volumeSize), 0o600) == nil {
		v.t.Fatal("the volume does not fill up")
	}
	info, err := os.Stat(v.filler)
	must(v.t, err)
	must(v.t, os.Truncate(v.filler, info.Size()-int64(bytes)))
}

func (v smallVolume) free() { must(v.t, os.Remove(v.filler)) }

// onEachDisk starts a proxy that has collected one mail.
func onEachDisk(t *testing.T, test func(*testing.T, *sandbox.Sandbox, *e2e.Proxy, disk, [][]byte)) {
	t.Parallel()
	for name, newDisk := range map[string]func(*testing.T, *e2e.Proxy) disk{"prlimit": newSizeLimit, "tmpfs": newSmallVolume} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			network := e2e.Sandbox(t, sandbox.Options{})
			p := e2e.Configure(t, network, quickPoll)
			d := newDisk(t, p)
			p.Start()
			first := post(network, "Vorher", 1000)
			p.IMAP().ExpectInbox(first)
			test(t, network, p, d, [][]byte{first})
			p.CheckStore()
		})
	}
}

func TestFullDiskLosesNothingAndRecovers(t *testing.T) {
	onEachDisk(t, func(t *testing.T, network *sandbox.Sandbox, p *e2e.Proxy, d disk, mails [][]byte) {
		const size = 32 << 10
		client := p.IMAP()
		// On the tmpfs, the room ends in the download, in the mail's file, and in the index.
		for _, room := range []int{0, size / 2, size * 3 / 2, size*2 + 12<<10} {
			d.leave(room)
			waiting := post(network, fmt.Sprint("Wartet ", room), size)
			awaitLog(t, p, "the store does not take a mail")
			own := e2e.Letter(fmt.Sprint("Eigene ", room), 3*size)
			if _, err := appendMail(client, inbox, own); !isRefusal(err) {
				t.Fatalf("APPEND with room for %d bytes: got %v, want NO", room, err)
			}
			p.IMAP().ExpectInbox(mails...)

			d.free()
			_, err := appendMail(client, inbox, own)
			must(t, err)
			mails = append(mails, waiting, own)
			client.ExpectInbox(mails...)
		}
		p.Kill()
		p.Start()
		p.IMAP().ExpectInbox(mails...)
	})
}

func isRefusal(err error) bool {
	_, byIMAP := errors.AsType[*imap.Error](err)
	_, byPOP3 := errors.AsType[*pop3.Error](err)
	return byIMAP || byPOP3
}

func TestRejectionCountsOnAFullDisk(t *testing.T) {
	onEachDisk(t, func(t *testing.T, network *sandbox.Sandbox, p *e2e.Proxy, d disk, _ [][]byte) {
		expectRefusal := func() {
			t.Helper()
			if _, err := p.Login(sandbox.POP3User, sandbox.Password); !isRefusal(err) {
				t.Errorf("login with the rejected password: got %v, want NO", err)
			}
		}
		d.leave(0)
		network.KIM.SetPassword(sandbox.Practice, "neu")
		p.Await("cannot store the change of password")
		network.KIM.Fail(kimsim.Down)
		expectRefusal()
		d.free()
		p.Await("the change of password is stored")
		p.Kill()
		p.Start()
		expectRefusal()
	})
}

func TestProxyStartsOnAFullVolume(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Configure(t, network, quickPoll)
	volume := newSmallVolume(t, p)
	p.Start()
	first := post(network, "Vorher", 1000)
	p.IMAP().ExpectInbox(first)
	for _, end := range []func(){func() { p.Kill() }, func() { p.Stop() }} {
		end()
		volume.leave(0)
		p.Start()
		p.IMAP().ExpectInbox(first)
		volume.free()
	}
	p.IMAP().ExpectInbox(first, post(network, "Nachher", 1000))
}

func TestDeletingMakesRoomOnAFullVolume(t *testing.T) {
	t.Parallel()
	const size = 1 << 20
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Configure(t, network, quickPoll)
	volume := newSmallVolume(t, p)
	p.Start()
	p.IMAP().ExpectInbox(post(network, "Erster", size), post(network, "Zweiter", size), post(network, "Dritter", size))
	p.Stop() // which empties the index's log, so that there is no room in it either
	volume.leave(0)
	p.Start()
	client := p.IMAP()
	for i, remove := range []func(){
		func() { // as Thunderbird does it
			_, err := client.Move(imap.SeqSetNum(1), trash).Wait()
			must(t, err)
			client.Mails(trash)
			must(t, client.Store(imap.SeqSetNum(1), &imap.StoreFlags{Flags: []imap.Flag{imap.FlagDeleted}}, nil).Close())
			must(t, client.Expunge().Close())
		},
		func() {
			c, err := p.POP3("pop3")
			must(t, err)
			defer c.Close()
			must(t, errors.Join(c.Delete(1), c.Quit()))
		},
	} {
		client.Mails(inbox)
		volume.leave(0)
		own := e2e.Letter(fmt.Sprint("Eigener ", i), size/2)
		if _, err := appendMail(client, sent, own); !isRefusal(err) {
			t.Fatalf("APPEND on a full volume: got %v, want NO", err)
		}
		remove()
		_, err := appendMail(client, sent, own)
		must(t, err)
		volume.free()
	}
	p.CheckStore()
}
