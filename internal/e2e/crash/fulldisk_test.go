package crash

import (
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
)

// rawIMAP shows the untagged responses that a client library keeps to itself.
type rawIMAP struct {
	*textproto.Conn
	t *testing.T
}

func dialRaw(t *testing.T, p *e2e.Proxy) rawIMAP {
	conn, err := net.Dial("tcp", p.Addrs["imap"])
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(5*time.Minute)))
	c := rawIMAP{textproto.NewConn(conn), t}
	c.ok(fmt.Sprintf("LOGIN %q %q", sandbox.POP3User, sandbox.Password))
	return c
}

// run returns all responses up to the one that begins as wanted.
func (c rawIMAP) run(command, wanted string) string {
	c.t.Helper()
	must(c.t, c.PrintfLine("t %s", command))
	for all := new(strings.Builder); ; {
		line, err := c.ReadLine()
		if all.WriteString(line + "\n"); strings.HasPrefix(line, wanted) {
			return all.String()
		} else if err != nil || strings.HasPrefix(line, "t ") {
			c.t.Fatalf("%.40s: got %q, %v", command, line, err)
		}
	}
}

func (c rawIMAP) ok(command string) string { c.t.Helper(); return c.run(command, "t OK") }

func startOnSmallVolume(t *testing.T) (*e2e.Proxy, disk) {
	t.Parallel()
	p := e2e.Configure(t, e2e.Sandbox(t, sandbox.Options{}))
	volume := newSmallVolume(t, p)
	p.Start()
	return p, volume
}

func TestFullVolumeAlertsIMAPClients(t *testing.T) {
	p, volume := startOnSmallVolume(t)
	polling, appending := dialRaw(t, p), dialRaw(t, p)
	expectAlerts := func(want int, responses string) {
		t.Helper()
		if strings.Count(responses, "* OK [ALERT] Der Speicherplatz") != want {
			t.Errorf("want %d alerts in %q", want, responses)
		}
	}
	expectAlerts(0, polling.ok("SELECT INBOX"))
	for range 2 {
		volume.leave(0)
		expectAlerts(1, polling.ok("NOOP")+polling.ok("NOOP"))
		expectAlerts(1, dialRaw(t, p).ok("SELECT INBOX"))
		expectAlerts(1, dialRaw(t, p).ok("STATUS INBOX (MESSAGES)"))
		expectAlerts(1, dialRaw(t, p).run("IDLE", "* OK"))
		expectAlerts(1, appending.run("APPEND Sent {4+}\r\nText", "t NO [OVERQUOTA]"))
		volume.free()
		expectAlerts(0, polling.ok("NOOP"))
	}
}

// The cached values of these mails are several times the size of the reserve.
func TestThousandsOfMailsCanBeDeletedOnAFullVolume(t *testing.T) {
	for name, remove := range map[string]func(*e2e.Proxy, rawIMAP){
		"EXPUNGE": func(_ *e2e.Proxy, c rawIMAP) {
			c.ok(`STORE 1:* +FLAGS.SILENT (\Deleted)`)
			c.ok("EXPUNGE")
		},
		"MOVE":   func(_ *e2e.Proxy, c rawIMAP) { c.ok("MOVE 1:* Trash") },
		"DELETE": func(_ *e2e.Proxy, c rawIMAP) { c.ok("DELETE Alt") },
		"POP3": func(p *e2e.Proxy, c rawIMAP) {
			session, err := p.POP3("pop3")
			must(c.t, err)
			defer session.Close()
			for i := range session.Entries {
				err = errors.Join(err, session.Delete(i+1))
			}
			must(c.t, errors.Join(err, session.Quit()))
		},
	} {
		t.Run(name, func(t *testing.T) {
			p, volume := startOnSmallVolume(t)
			folder, c := inbox, dialRaw(t, p)
			if name == "DELETE" {
				folder = "Alt"
				c.ok("CREATE Alt")
			}
			mail := "Subject: " + strings.Repeat("Befund ", 200) + "\r\n\r\n"
			c.ok(fmt.Sprintf("APPEND %s {%d+}\r\n%s", folder, len(mail), mail))
			c.ok("SELECT " + folder)
			for range 11 {
				c.ok("COPY 1:* " + folder)
			}
			c.ok("FETCH 1:* ENVELOPE")
			p.Stop() // which empties the index's log
			volume.leave(0)
			p.Start()
			c = dialRaw(t, p)
			c.ok("SELECT " + folder)
			remove(p, c)
			if name == "DELETE" {
				c.run("STATUS Alt (MESSAGES)", "t NO [NONEXISTENT]")
			} else if got := c.ok("SEARCH SUBJECT Befund"); !strings.Contains(got, "* SEARCH\n") {
				t.Errorf("%.80q is left", got)
			}
			volume.free()
			p.CheckStore()
		})
	}
}
