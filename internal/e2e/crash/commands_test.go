package crash

import (
	"path/filepath"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
)

func expectOutput(t *testing.T, result e2e.Result, want string) {
	t.Helper()
	if result.Code != 0 || !strings.Contains(strings.Join(strings.Fields(result.Stdout), " "), want) {
		t.Errorf("want %q, got %+v", want, result)
	}
}

func TestWeeklyBackupWorksEveryWeek(t *testing.T) {
	t.Parallel()
	p := e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}))
	for _, week := range []struct {
		flags         []string
		direct, dated int
	}{{nil, 1, 0}, {nil, 0, 2}, {nil, 0, 3}, {[]string{"--keep", "2"}, 0, 2}} {
		expectOutput(t, p.Command(append([]string{"store", "backup", "monday"}, week.flags...)...), "backup written to monday")
		direct, _ := filepath.Glob(filepath.Join(p.Dir, "monday", "index.db"))
		dated, _ := filepath.Glob(filepath.Join(p.Dir, "monday", "*", "index.db"))
		if len(direct) != week.direct || len(dated) != week.dated {
			t.Errorf("%v: found %q and %q", week, direct, dated)
		}
	}
	expectFailure(t, p.Command("store", "backup", "monday", "--keep", "0"), "--keep must be")
}

func TestAccountIsListedAndRemoved(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	expectOutput(t, p.Command("store", "accounts"), "no mailbox")
	mail := post(network, "Brief", 1000)
	p.IMAP().ExpectInbox(mail)
	p.IMAP().AwaitMail("eEB-Anfragen", func(e2e.Mail) bool { return true })
	colleague := strings.Replace(sandbox.POP3User, sandbox.Address, sandbox.Colleague, 1)
	for _, user := range []string{colleague, strings.Replace(colleague, ":995", ":465", 1)} {
		_, err := p.Login(user, sandbox.Password)
		must(t, err)
	}
	expectOutput(t, p.Command("store", "accounts"), sandbox.Address+"#"+sandbox.Provider+":995 3 ")

	remove := func(args ...string) e2e.Result {
		return p.Command(append([]string{"store", "accounts", "remove"}, args...)...)
	}
	expectFailure(t, remove(colleague, "--yes"), "the proxy is running")
	p.Stop()
	expectFailure(t, remove(colleague), "add --yes")
	expectFailure(t, remove(sandbox.Colleague, "--yes"), "several mailboxes")
	expectFailure(t, remove("", "--yes"), "no mailbox")
	expectOutput(t, remove(colleague, "--yes"), "removed "+sandbox.Colleague)
	expectOutput(t, remove(strings.ToUpper(sandbox.Colleague), "--yes"), ":465 and its 1 mail")
	expectOutput(t, p.Command("store", "check"), "mailboxes: 1, mails: 3, problems: 0")
}
