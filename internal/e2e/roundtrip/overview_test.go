package roundtrip

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

func TestTheOverviewFollowsTheRequests(t *testing.T) {
	const folder = "eEB-Anfragen"
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network, quickPoll)
	client := p.IMAP()
	if mails := client.Mails(folder); len(mails) != 1 {
		t.Fatalf("%d mails at the first login", len(mails))
	}
	for _, outcome := range []insurersim.Outcome{insurersim.Silent, insurersim.OtherPatient, insurersim.NotInsured, insurersim.Insured} {
		p.Request(e2e.DraftFor(outcome))
	}
	settled := hasSubject("1 offen, 2 zu klären, 1 beantwortet")
	overview := client.AwaitMail(folder, settled)
	order := regexp.MustCompile(`(?s)Z123456163.*wartet.*Z123456148.*abgelehnt.*mailto:.*Z123456062.*andere Person.*Mustermann, Erika.*gültig`)
	if !order.MatchString(overview.Text) || !slices.Equal(overview.Flags, []imap.Flag{imap.FlagSeen}) {
		t.Errorf("%v\n%s", overview.Flags, overview.Text)
	}

	client.AwaitInbox(3)
	p.Stop()
	p.Start()
	client = p.IMAP()
	later := network.KIM.Sessions() + 2
	testenv.Eventually(t, "further collections", func() bool { return network.KIM.Sessions() > later })
	if mails := client.Mails(folder); len(mails) != 1 || mails[0].UID != overview.UID {
		t.Error("the overview was written anew, though nothing had changed")
	}

	if _, err := client.Move(imap.UIDSetNum(overview.UID), "INBOX").Wait(); err != nil {
		t.Fatal(err)
	}
	client.AwaitMail(folder, settled)
	if slices.ContainsFunc(client.Mails("INBOX"), func(m e2e.Mail) bool { return strings.HasPrefix(m.Subject, folder) }) {
		t.Error("the overview stays in the inbox")
	}
	p.CheckStore()
}
