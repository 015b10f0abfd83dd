package mailbox

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/server/pop3"
)

const (
	systemWorkplace = "PVS"
	systemUser      = sandbox.Address + "#*#M1#eeb#" + systemWorkplace
	followDeletions = "kim.follow_deletions = true"
)

// system is a practice system. One that keeps its mail at KIM goes by the UIDLs. One that
// deletes remembers nothing, and so imports all that it is shown.
type system struct {
	t       *testing.T
	addr    string
	deletes bool

	mu    sync.Mutex
	known map[string]bool
	diary []string // each import and each refusal, in order
}

func (s *system) note(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.diary = append(s.diary, fmt.Sprintf(format, args...))
}

// logIn tries again while another session has the mailbox, as the next poll would.
func (s *system) logIn() (*e2e.POP3, error) {
	for deadline := time.Now().Add(time.Minute); ; {
		c, err := e2e.DialPOP3(s.addr, systemUser, sandbox.Password)
		if reply, ok := errors.AsType[*pop3.Error](err); !ok || reply.Code != "IN-USE" || time.Now().After(deadline) {
			return c, err
		}
	}
}

// poll is one session. Without quit, the connection breaks at its end.
func (s *system) poll(quit bool) error {
	c, err := s.logIn()
	if err != nil {
		return err
	}
	defer c.Close()
	sizes, err := c.Sizes()
	for _, entry := range c.Entries {
		s.mu.Lock()
		known := s.known[entry.UID]
		s.mu.Unlock()
		if known || err != nil {
			continue
		}
		var header bytes.Buffer
		err = c.Top(entry.Number, 5, &header, time.Minute)
		mail, refusal := c.Mail(entry)
		if refusal != nil {
			s.note("refused: %v", refusal)
			continue
		}
		s.note("%d bytes listed\n%s%s", sizes[entry.Number], &header, mail)
		if s.deletes {
			err = errors.Join(err, c.Delete(entry.Number))
		} else {
			s.mu.Lock()
			s.known[entry.UID] = true
			s.mu.Unlock()
		}
	}
	if quit && err == nil {
		err = c.Quit()
	}
	return err
}

func (s *system) fetch() {
	if err := s.poll(true); err != nil {
		s.t.Errorf("fetching: %v", err)
	}
}

// playDays returns the system's diary. With a proxy, the system moves to it on the second day and back on the last.
func playDays(t *testing.T, deletes, withProxy bool) []string {
	network := e2e.Sandbox(t, sandbox.Options{})
	kim, module := network.KIM, strings.TrimPrefix(network.KIM.POP3URL(), "pop3://")
	s := &system{t: t, addr: module, deletes: deletes, known: map[string]bool{}}
	var posted [][]byte
	post := func(count int) {
		for range count {
			posted = append(posted, e2e.Letter(fmt.Sprint("Befund ", len(posted)), 600))
			kim.Deliver(sandbox.Practice, posted[len(posted)-1])
		}
	}
	var p *e2e.Proxy
	var staffsMail [][]byte
	overnight := func() { // The collector comes first.
		if sessions := kim.Sessions(); withProxy {
			testenv.Eventually(t, "two polls", func() bool { return kim.Sessions() >= sessions+2 })
		}
	}

	t.Log("before the proxy")
	post(4)
	s.fetch()
	if !deletes {
		staffsMail = slices.Clone(posted)
	}

	t.Log("moving in, with a backlog")
	post(25)
	if withProxy {
		p = e2e.Serve(t, network, e2e.OriginalPort, followDeletions, configuredLogin, "kim.poll = '100ms'")
		s.addr = p.Addrs["pop3_original"]
	}
	s.fetch()

	t.Log("fetch now")
	for range 3 {
		post(1)
		s.fetch()
	}

	t.Log("a night with a locked card")
	kim.Fail(kimsim.Undecryptable)
	post(2)
	overnight()
	kim.Fail(kimsim.Healthy)
	s.fetch()

	t.Log("a letter to a doctor's own card")
	kim.RestrictCard(systemWorkplace)
	post(1)
	overnight()
	s.fetch()
	kim.RestrictCard("")

	t.Log("outages")
	post(1)
	for _, failure := range []kimsim.Failure{kimsim.ProviderDown, kimsim.BareOutage, kimsim.CardNotEnabled} {
		kim.Fail(failure)
		s.note("login: %v", s.poll(true))
	}
	kim.Fail(kimsim.Down)
	s.note("fails without a module: %t", s.poll(true) != nil)
	kim.Fail(kimsim.Healthy)
	s.fetch()

	t.Log("a mail that the module will not hand out")
	post(3)
	kim.Withhold(posted[len(posted)-2])
	s.fetch()
	kim.Withhold(nil)
	s.fetch()

	t.Log("two desks at once")
	post(6)
	var desks sync.WaitGroup
	desks.Go(s.fetch)
	desks.Go(s.fetch)
	desks.Wait()

	t.Log("a broken connection, and a crash of the proxy")
	post(2)
	s.note("without QUIT: %v", s.poll(false))
	s.fetch()
	if withProxy {
		p.Kill()
		p.Start()
		s.addr = p.Addrs["pop3_original"]
	}
	post(1)
	s.fetch()

	t.Log("falling back to KIM")
	if withProxy {
		staffsMail = append(staffsMail, posted[4:]...)
		testenv.Eventually(t, "staff to have every letter, and the deletions to reach KIM", func() bool {
			return deletes && kim.Count(sandbox.Practice) == 0 || !deletes && hasAll(p, staffsMail)
		})
		if !hasAll(p, staffsMail) {
			t.Error("mail was deleted at KIM that staff lack")
		}
		p.Stop()
		p.CheckStore()
		s.addr = module
	}
	post(1)
	s.fetch()
	s.note("left at KIM: %d", kim.Count(sandbox.Practice))
	if len(s.diary) < len(posted) {
		t.Errorf("%d notes for %d letters", len(s.diary), len(posted))
	}
	return s.diary
}

func hasAll(p *e2e.Proxy, letters [][]byte) bool {
	client := p.IMAP()
	defer client.Close()
	inbox := client.Mails("INBOX")
	return !slices.ContainsFunc(letters, func(letter []byte) bool {
		return !slices.ContainsFunc(inbox, func(m e2e.Mail) bool { return bytes.Equal(m.Raw, letter) })
	})
}

func TestPracticeSystemFaresAsAtKIM(t *testing.T) {
	t.Parallel()
	for name, deletes := range map[string]bool{"keeping": false, "deleting": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			direct, relayed := playDays(t, deletes, false), playDays(t, deletes, true)
			for i := range min(len(direct), len(relayed)) {
				if direct[i] != relayed[i] {
					t.Fatalf("note %d is, at the module:\n%s\nand through the port:\n%s", i, direct[i], relayed[i])
				}
			}
			if len(direct) != len(relayed) {
				t.Errorf("%d notes at the module, %d through the port", len(direct), len(relayed))
			}
		})
	}
}
