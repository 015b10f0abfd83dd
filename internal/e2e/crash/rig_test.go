package crash

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

const quickPoll = "kim.poll = '100ms'"

func TestMain(m *testing.M) { e2e.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// post puts a new letter into the practice's KIM mailbox.
func post(network *sandbox.Sandbox, subject string, size int) []byte {
	mail := e2e.Letter(subject, size)
	network.KIM.Deliver(sandbox.Practice, mail)
	return mail
}

func appendMail(client e2e.IMAP, folder string, mail []byte) (*imap.AppendData, error) {
	cmd := client.Append(folder, int64(len(mail)), nil)
	_, _ = cmd.Write(mail) // Wait reports what went wrong.
	_ = cmd.Close()
	return cmd.Wait()
}

// unfinished lists the files of transfers that have not ended.
func unfinished(t *testing.T, p *e2e.Proxy) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(p.DataDir(), "incoming", "*"))
	must(t, err)
	return files
}

// awaitLog waits until the proxy logs text once more.
func awaitLog(t *testing.T, p *e2e.Proxy, text string) {
	t.Helper()
	from := len(p.Output())
	testenv.Eventually(t, text, func() bool { return strings.Contains(p.Output()[from:], text) })
}
