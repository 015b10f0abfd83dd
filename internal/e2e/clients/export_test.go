package clients

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/kimsim"
)

// survey describes all that a client sees of a mailbox, whatever the server's separator.
func (d desk) survey(client *imapclient.Client) (lines []string) {
	d.t.Helper()
	folders, err := client.List("", "*", &imap.ListOptions{ReturnSubscribed: true}).Collect()
	d.must(err)
	for _, folder := range folders {
		name := strings.ReplaceAll(folder.Mailbox, string(folder.Delim), "/")
		selected, err := client.Select(folder.Mailbox, &imap.SelectOptions{ReadOnly: true}).Wait()
		d.must(err)
		lines = append(lines, fmt.Sprintln(name, selected.UIDValidity, selected.UIDNext, slices.Contains(folder.Attrs, imap.MailboxAttrSubscribed)))
		whole := &imap.FetchItemBodySection{Peek: true}
		mails, err := client.Fetch(imap.UIDSet{{Start: 1}},
			&imap.FetchOptions{UID: true, Flags: true, InternalDate: true, BodySection: []*imap.FetchItemBodySection{whole}}).Collect()
		d.must(err)
		for _, m := range mails {
			flags := slices.DeleteFunc(slices.Sorted(slices.Values(m.Flags)), func(flag imap.Flag) bool { return flag == `\Recent` })
			lines = append(lines, fmt.Sprintf("%s %d %s %d %.8x\n", name, m.UID, flags, m.InternalDate.Unix(), sha256.Sum256(m.FindBodySection(whole))))
		}
	}
	slices.Sort(lines)
	return lines
}

func TestDovecotOpensTheExportOfAClosedAccount(t *testing.T) {
	d := newDesk(t, "dovecot")
	d.Request(e2e.DraftFor(insurersim.Insured))
	client := d.IMAP()
	client.AwaitInbox(1)
	client.AwaitMail("eEB-Anfragen", func(m e2e.Mail) bool { return strings.Contains(m.Subject, "1 beantwortet") })
	for folder, flags := range map[string][]imap.Flag{
		"Überweisungen/2026": {imap.FlagSeen, imap.FlagAnswered, "erledigt"},
		"Labor & Co":         {imap.FlagFlagged, "$Forwarded", "$label1"},
		"INBOX/Rückfragen 😀": {imap.FlagDraft, imap.FlagDeleted},
		"Leer danach":        nil,
	} {
		d.must(client.Create(folder, nil).Wait())
		mail := e2e.Letter(fmt.Sprint(flags), 3000)
		cmd := client.Append(folder, int64(len(mail)), &imap.AppendOptions{Flags: flags, Time: time.Date(2024, 2, 29, 12, 0, 0, 0, time.UTC)})
		_, _ = cmd.Write(mail) // Wait reports what went wrong.
		_ = cmd.Close()
		_, err := cmd.Wait()
		d.must(err)
	}
	d.must(client.Subscribe("Überweisungen/2026").Wait())
	client.Mails("Leer danach")
	_, err := client.Move(imap.UIDSetNum(1), "Trash").Wait()
	d.must(err)
	want := d.survey(client.Client)

	d.network.KIM.Fail(kimsim.PasswordChanged)
	result := d.Command("store", "export", "export")
	maildirs, _ := filepath.Glob(filepath.Join(d.Dir, "export", sandbox.Address+"*"))
	if result.Code != 0 || !strings.Contains(result.Stderr, "exported 7 of 7 mails") || len(maildirs) != 1 {
		t.Fatalf("store export: %+v", result)
	}
	dovecot := testenv.Dovecot(t)
	dovecot.Adopt(t, sandbox.Address, maildirs[0])
	other, err := imapclient.DialInsecure(dovecot.IMAP, nil)
	d.must(err)
	defer other.Close()
	d.must(other.Login(sandbox.Address, testenv.DovecotPassword).Wait())
	if got := d.survey(other); !slices.Equal(got, want) {
		t.Errorf("Dovecot shows\n%s\nthe proxy showed\n%s", got, want)
	}
}
