package crash

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"testing"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
)

// beginShutdown returns once the proxy takes no more connections.
func beginShutdown(t *testing.T, p *e2e.Proxy) {
	t.Helper()
	must(t, p.Signal(os.Interrupt))
	for _, addr := range p.Addrs {
		testenv.Eventually(t, "the listeners to close", func() bool {
			conn, err := net.Dial("tcp", addr)
			if err == nil {
				conn.Close()
			}
			return err != nil
		})
	}
}

// writeAcross writes a mail with an event in its middle.
func writeAcross(t *testing.T, w io.WriteCloser, mail []byte, event func()) {
	t.Helper()
	_, err := w.Write(mail[:len(mail)/2])
	must(t, err)
	event()
	_, err = w.Write(mail[len(mail)/2:])
	must(t, err)
	must(t, w.Close())
}

func TestShutdownFinishesAnSMTPTransfer(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	client, err := smtp.Dial(p.Addrs["smtp"])
	must(t, err)
	defer client.Close()
	must(t, client.Auth(sasl.NewPlainClient("", sandbox.SMTPUser, sandbox.Password)))
	must(t, client.Mail(sandbox.Address, nil))
	must(t, client.Rcpt(sandbox.Colleague, nil))
	data, err := client.Data()
	must(t, err)
	mail := e2e.Letter("Unterwegs", 200_000)
	writeAcross(t, data, mail, func() { beginShutdown(t, p) })
	p.AwaitExit()
	if taken := network.KIM.Sent(); len(taken) != 1 || !bytes.HasSuffix(taken[0].Data, mail) {
		t.Errorf("upstream took %d mails, and not the whole one", len(taken))
	}
}

func TestShutdownFinishesAnAppend(t *testing.T) {
	t.Parallel()
	p := e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}))
	mail := e2e.Letter("Unterwegs", 200_000)
	cmd := p.IMAP().Append(inbox, int64(len(mail)), nil)
	writeAcross(t, cmd, mail, func() {
		testenv.Eventually(t, "the APPEND to begin", func() bool { return len(unfinished(t, p)) > 0 })
		beginShutdown(t, p)
	})
	_, err := cmd.Wait()
	must(t, err)
	p.AwaitExit()
	p.Start()
	p.IMAP().ExpectInbox(mail)
}

func TestShutdownFinishesADownloadFromUpstream(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	relay := newRelay(t, network.KIM.POP3URL())
	p := e2e.Serve(t, network, fmt.Sprintf("kim.mailbox = %q", relay.URL))
	mail := post(network, "Unterwegs", 200_000)
	pause := relay.arm(point{line: "RETR", allowed: len(mail) / 2}, true)
	p.IMAP()
	testenv.Eventually(t, "the download to begin", pause.hit.Load)
	beginShutdown(t, p)
	close(pause.resume)
	p.AwaitExit()

	network.KIM.Fail(kimsim.Down)
	p.Start()
	p.IMAP().ExpectInbox(mail)
}

func TestShutdownFinishesAClientsDownload(t *testing.T) {
	t.Parallel()
	p := e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}))
	client := p.IMAP()
	mail := e2e.Letter("Mehr als die Puffer fassen", 16<<20)
	_, err := appendMail(client, inbox, mail)
	must(t, err)
	_, err = client.Select(inbox, nil).Wait()
	must(t, err)
	cmd := client.Fetch(imap.SeqSetNum(1), &imap.FetchOptions{BodySection: []*imap.FetchItemBodySection{{Peek: true}}})
	body := cmd.Next().Next().(imapclient.FetchItemDataBodySection)
	beginShutdown(t, p)
	if got, err := io.ReadAll(body.Literal); err != nil || !bytes.Equal(got, mail) {
		t.Fatalf("got %d of %d bytes: %v", len(got), len(mail), err)
	}
	must(t, cmd.Close())
	p.AwaitExit()
}
