package mailbox

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

const (
	quickPoll = "kim.poll = '100ms'"
	noPoll    = "kim.poll = '24h'"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site is a proxy that collects from Dovecot.
type site struct {
	*e2e.Proxy
	t       *testing.T
	dovecot *testenv.DovecotServer
}

func newSite(t *testing.T, scheme string, settings ...string) site {
	d := testenv.Dovecot(t)
	addr := map[string]string{"imap": d.IMAP, "pop3": d.POP3}[scheme]
	settings = append(settings, fmt.Sprintf("kim.mailbox = '%s://%s'", scheme, addr))
	return site{e2e.Serve(t, e2e.Sandbox(t, sandbox.Options{}), settings...), t, d}
}

func onEachScheme(t *testing.T, test func(t *testing.T, scheme string)) {
	t.Parallel()
	for _, scheme := range []string{"imap", "pop3"} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			test(t, scheme)
		})
	}
}

func (s site) post(subject string) []byte {
	mail := e2e.Letter(subject, 2000)
	s.dovecot.Deliver(s.t, sandbox.Address, mail)
	return mail
}

func (s site) logIn() e2e.IMAP {
	s.t.Helper()
	client, err := s.Login(sandbox.POP3User, testenv.DovecotPassword)
	must(s.t, err)
	return client
}

// selectInbox logs in at the proxy or at Dovecot itself.
func selectInbox(t *testing.T, addr string, options *imapclient.Options) (*imapclient.Client, *imap.SelectData) {
	t.Helper()
	client, err := imapclient.DialInsecure(addr, options)
	must(t, err)
	t.Cleanup(func() { client.Close() })
	must(t, client.Login(sandbox.POP3User, testenv.DovecotPassword).Wait())
	selected, err := client.Select("INBOX", nil).Wait()
	must(t, err)
	return client, selected
}

func expunge(t *testing.T, client *imapclient.Client, number uint32) {
	t.Helper()
	deleted := &imap.StoreFlags{Op: imap.StoreFlagsAdd, Flags: []imap.Flag{imap.FlagDeleted}}
	must(t, client.Store(imap.SeqSetNum(number), deleted, nil).Close())
	must(t, client.Expunge().Close())
}

func TestIdleDeliversWithoutPolling(t *testing.T) {
	t.Parallel()
	s := newSite(t, "imap", noPoll)
	s.dovecot.Count(t, sandbox.Address) // creates the Maildir
	var exists atomic.Uint32
	client, _ := selectInbox(t, s.Addrs["imap"], &imapclient.Options{UnilateralDataHandler: &imapclient.UnilateralDataHandler{
		Mailbox: func(data *imapclient.UnilateralDataMailbox) {
			if data.NumMessages != nil {
				exists.Store(*data.NumMessages)
			}
		},
	}})
	idle, err := client.Idle()
	must(t, err)
	var mails [][]byte
	for i := range uint32(3) {
		mails = append(mails, s.post(fmt.Sprint("Brief ", i)))
		testenv.Eventually(t, "EXISTS", func() bool { return exists.Load() == i+1 })
	}
	must(t, idle.Close())
	s.logIn().ExpectInbox(mails...)
}

func TestNewUIDValidityNeitherDuplicatesNorLoses(t *testing.T) {
	onEachScheme(t, func(t *testing.T, scheme string) {
		s := newSite(t, scheme, quickPoll)
		mails := [][]byte{s.post("Hier gelöscht"), s.post("Dort gelöscht"), s.post("Zwilling"), s.post("Zwilling"), s.post("Einzeln")}
		client := s.logIn()
		client.ExpectInbox(mails...)
		expunge(t, client.Client, 1)
		s.Stop()

		// The gap makes each old UID name another mail.
		direct, before := selectInbox(t, s.dovecot.IMAP, nil)
		expunge(t, direct, 2)
		must(t, direct.Logout().Wait())
		s.dovecot.ResetUIDValidity(t, sandbox.Address)
		mails = append(mails[1:], s.post("Zwilling"), s.post("Neu"))
		if _, after := selectInbox(t, s.dovecot.IMAP, nil); after.UIDValidity == before.UIDValidity {
			t.Fatal("Dovecot has kept its UIDVALIDITY")
		}

		s.Start()
		s.logIn().ExpectInbox(mails...)
		s.logIn().ExpectInbox(append(mails, s.post("Danach"))...)
		s.CheckStore()
	})
}

func TestOnlyOldMailIsRemovedUpstream(t *testing.T) {
	onEachScheme(t, func(t *testing.T, scheme string) {
		s := newSite(t, scheme, quickPoll, "kim.delete_after_days = 1")
		old, young := s.post("Alt"), s.post("Jung")
		s.logIn().ExpectInbox(old, young)
		s.Stop()
		s.Backdate(old)
		s.Start()
		client := s.logIn()
		testenv.Eventually(t, "the removal", func() bool { return s.dovecot.Count(t, sandbox.Address) < 2 })
		client.ExpectInbox(old, young, s.post("Neu"))

		direct, selected := selectInbox(t, s.dovecot.IMAP, nil)
		left, err := direct.Fetch(imap.SeqSetNum(1), &imap.FetchOptions{Envelope: true}).Collect()
		must(t, err)
		if selected.NumMessages != 2 || left[0].Envelope.Subject != "Jung" {
			t.Errorf("upstream holds %d mails, the first %q", selected.NumMessages, left[0].Envelope.Subject)
		}
	})
}
