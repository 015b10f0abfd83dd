package clients

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"net/textproto"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

// fetchOriginals runs fetchmail as a practice system that deletes what it has fetched. Each mail becomes a file.
func (d desk) fetchOriginals(code int) {
	d.t.Helper()
	rc := strings.Replace(fetchmailrc, "cat >> fetched", "cat > $(mktemp fetched.XXXXXX)", 1)
	d.write(".fetchmailrc", fmt.Appendf(nil, rc, d.port("pop3_original"), "pop3 uidl", sandbox.POP3User, sandbox.Password, "nokeep"))
	d.run(code, "", d.program, "--pidfile", filepath.Join(d.home, "pid"))
}

func TestPracticeSystemAndTwoDesksAllGetEveryMail(t *testing.T) {
	const gotMail, noMail = 0, 1
	d := newDesk(t, "fetchmail", e2e.OriginalPort)
	filing, deleting := d.IMAP(), d.IMAP()
	for round := range 4 {
		d.Request(e2e.DraftFor([]insurersim.Outcome{insurersim.Insured, insurersim.NotInsured}[round%2]))
		letter := d.post(fmt.Sprint("Brief ", round))
		if round%2 == 0 { // The practice system comes first.
			testenv.Eventually(t, "both originals", func() bool { return len(d.Originals(false)) == 2 })
			d.fetchOriginals(gotMail)
		}
		var mails []e2e.Mail
		for _, client := range []e2e.IMAP{filing, deleting} {
			mails = client.AwaitInbox(2)
			slices.SortFunc(mails, func(a, b e2e.Mail) int { return strings.Compare(a.Status, b.Status) })
			if len(mails) != 2 || !bytes.Equal(mails[0].Raw, letter) || mails[1].Status == "" {
				t.Fatalf("round %d: a desk sees %d mails, the first %q", round, len(mails), mails[0].Subject)
			}
		}
		_, err := filing.Move(imap.UIDSetNum(mails[round/2].UID), "Archive").Wait()
		d.must(err)
		d.must(deleting.Store(imap.UIDSetNum(mails[1-round/2].UID), &imap.StoreFlags{Flags: []imap.Flag{imap.FlagDeleted}}, nil).Close())
		d.must(deleting.Expunge().Close())
		if round%2 == 1 { // Staff come first.
			d.fetchOriginals(gotMail)
		}
		d.fetchOriginals(noMail)
	}

	var want [][]byte
	for _, mail := range d.network.KIM.Mails(sandbox.Practice) {
		want = append(want, withLF(mail))
	}
	slices.SortFunc(want, bytes.Compare)
	if got := slices.SortedFunc(maps.Values(d.read("fetched.*")), bytes.Compare); len(got) != 8 || !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("fetchmail has %d mails, which are not the %d of KIM", len(got), len(want))
	}
	if filed := filing.Mails("Archive"); len(filed) != 4 {
		t.Errorf("%d mails are filed", len(filed))
	}
	d.CheckStore()
}

func TestMailThatAnotherClientDeletedIsGone(t *testing.T) {
	d := newDesk(t, "env")
	d.IMAP().ExpectInbox(d.post("Brief"))
	slow, err := d.POP3("pop3")
	d.must(err)
	defer slow.Close()
	quick, err := d.POP3("pop3")
	d.must(err)
	defer quick.Close()
	d.must(errors.Join(quick.Delete(1), quick.Quit()))
	expectGone(t, slow)

	desk := d.IMAP()
	desk.ExpectInbox(d.post("Zweiter Brief"))
	slow, err = d.POP3("pop3")
	d.must(err)
	defer slow.Close()
	_, err = desk.Move(imap.SeqSetNum(1), "Trash").Wait()
	d.must(err)
	expectGone(t, slow)
}

// expectGone also makes sure that deleting the mail once more is no error.
func expectGone(t *testing.T, c *e2e.POP3) {
	t.Helper()
	replies := textproto.NewConn(c.Conn)
	for _, step := range [][2]string{{"RETR 1", gone}, {"TOP 1 0", gone}, {"DELE 1", "+OK"}, {"QUIT", "+OK"}} {
		_ = replies.PrintfLine("%s", step[0]) // Reading reports a failure.
		if got, err := replies.ReadLine(); !strings.HasPrefix(got, step[1]) {
			t.Errorf("%s: got %q, %v", step[0], got, err)
		}
	}
}

const gone = "-ERR Diese Nachricht gibt es nicht mehr"
