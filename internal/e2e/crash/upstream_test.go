package crash

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

// shortTimeout may also run out on a busy machine, so these tests try again as a client would.
const shortTimeout = "kim.timeout = '250ms'"

func stallAndHangUp(t *testing.T, test func(t *testing.T, stall bool)) {
	t.Parallel()
	for name, stall := range map[string]bool{"stall": true, "hang-up": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, stall)
		})
	}
}

func logInPatiently(t *testing.T, p *e2e.Proxy) (client e2e.IMAP) {
	t.Helper()
	testenv.Eventually(t, "a login", func() bool {
		var err error
		client, err = p.Login(sandbox.POP3User, sandbox.Password)
		return err == nil
	})
	return client
}

func TestPOP3UpstreamBreaksAtEachCommand(t *testing.T) {
	stallAndHangUp(t, func(t *testing.T, stall bool) {
		network := e2e.Sandbox(t, sandbox.Options{})
		relay := newRelay(t, network.KIM.POP3URL())
		p := e2e.Serve(t, network, quickPoll, shortTimeout, "kim.delete_after_days = 1", fmt.Sprintf("kim.mailbox = %q", relay.URL))
		reader := logInPatiently(t, p)
		var mails [][]byte
		for i, at := range []point{
			{}, {allowed: 2}, {line: "USER"}, {line: "PASS"}, {line: "PASS", allowed: 2}, {line: "UIDL"}, {line: "UIDL", allowed: 40},
			{line: "RETR"}, {line: "RETR", allowed: 5000}, {line: "QUIT"},
		} {
			t.Log(at)
			fault := relay.arm(at, stall)
			mails = append(mails, post(network, fmt.Sprint("Brief ", i), 20_000))
			testenv.Eventually(t, "the fault", fault.hit.Load)
			p.IMAP()
			reader.ExpectInbox(mails...)
		}
		for i, at := range []point{{line: "DELE"}, {line: "QUIT", unheard: true}, {line: "QUIT"}} {
			t.Log("removing, ", at)
			p.Stop()
			p.Backdate(mails[i])
			fault := relay.arm(at, stall)
			p.Start()
			reader = p.IMAP()
			testenv.Eventually(t, "the removal", func() bool { return fault.hit.Load() && network.KIM.Count(sandbox.Practice) == len(mails)-i-1 })
			reader.ExpectInbox(mails...)
		}
		p.CheckStore()
	})
}

// endOfMail is the one point at which upstream has a mail and the proxy cannot know.
var endOfMail = point{line: ".\r\n"}

var smtpPoints = []point{
	{}, {line: "EHLO"}, {line: "EHLO", allowed: 10}, {line: "AUTH"}, {line: "MAIL"}, {line: "RCPT"}, {line: "DATA"},
	{line: "Subject:", unheard: true}, endOfMail,
}

// smtpRig is a proxy whose SMTP upstream is a relay.
type smtpRig struct {
	*e2e.Proxy
	t       *testing.T
	network *sandbox.Sandbox
	relay   *relay
	stall   bool
}

func newSMTPRig(t *testing.T, stall bool) smtpRig {
	network := e2e.Sandbox(t, sandbox.Options{})
	relay := newRelay(t, network.KIM.SMTPURL())
	r := smtpRig{e2e.Serve(t, network, shortTimeout, fmt.Sprintf("kim.smtp = %q", relay.URL)), t, network, relay, stall}
	r.sendPatiently(e2e.Letter("Probe", 0), sandbox.Colleague)
	return r
}

func (r smtpRig) sendPatiently(mail []byte, to string) {
	r.t.Helper()
	testenv.Eventually(r.t, "a mail to be accepted", func() bool { return r.Send(mail, to) == nil })
}

// sendInto sends until the fault is hit, and returns the outcome and how many mails upstream took.
func (r smtpRig) sendInto(at point, mail []byte, to string) (taken int, err error) {
	r.t.Helper()
	r.t.Log(at)
	before := len(r.network.KIM.Sent())
	fault := r.relay.arm(at, r.stall)
	testenv.Eventually(r.t, "the fault", func() bool {
		err = r.Send(mail, to)
		return fault.hit.Load()
	})
	if reply, isReply := errors.AsType[*smtp.SMTPError](err); err != nil && (!isReply || !reply.Temporary()) {
		r.t.Errorf("%v: got %v, want a 4xx", at, err)
	}
	return len(r.network.KIM.Sent()) - before, err
}

func TestSMTPUpstreamBreaksAtEachCommandOfALetter(t *testing.T) {
	stallAndHangUp(t, func(t *testing.T, stall bool) {
		r := newSMTPRig(t, stall)
		mail := e2e.Letter("Brief", 20_000)
		for _, at := range smtpPoints {
			taken, err := r.sendInto(at, mail, sandbox.Colleague)
			if accepted := err == nil || at == endOfMail; taken > 0 != accepted || at == endOfMail && err == nil {
				t.Errorf("%v: upstream took %d mails, and the client heard %v", at, taken, err)
			}
		}
		goodbye := r.relay.arm(point{line: "QUIT"}, stall)
		r.sendPatiently(mail, sandbox.Colleague)
		testenv.Eventually(t, "the fault", goodbye.hit.Load)
		r.sendPatiently(mail, sandbox.Colleague)
		for _, submission := range r.network.KIM.Sent()[1:] {
			if _, relayed, _ := bytes.Cut(submission.Data, []byte("\r\n")); !bytes.Equal(relayed, mail) {
				t.Errorf("upstream took %d of %d bytes", len(relayed), len(mail))
			}
		}
	})
}

func TestSMTPUpstreamBreaksAtEachCommandOfARequest(t *testing.T) {
	stallAndHangUp(t, func(t *testing.T, stall bool) {
		r := newSMTPRig(t, stall)
		for _, at := range smtpPoints {
			before, draft := len(r.network.KIM.Sent()), e2e.DraftFor(insurersim.Insured)
			if taken, err := r.sendInto(at, draft, e2e.RequestAddress); err != nil {
				r.sendPatiently(draft, e2e.RequestAddress)
			} else if taken == 0 {
				t.Errorf("%v: the client heard 250 for a request that upstream never took", at)
			}
			// A request that may have arrived goes out again, under its old id.
			mails, ids := r.network.KIM.Sent()[before:], map[string]bool{}
			for _, mail := range mails {
				ids[e2e.ParseMail(mail.Data).Subject] = true
			}
			if len(ids) != 1 {
				t.Errorf("%v: %d requests in %d mails for one draft", at, len(ids), len(mails))
			}
		}
	})
}
