package crash

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/konnektorsim"
)

var (
	kills = flag.Int("kills", killsPerStore, "how often to kill the proxy")
	seed  = flag.Uint64("seed", 1, "the seed for the mails and the moments")
)

// killsPerStore keeps the audit, which reads all mail after each kill, short.
const killsPerStore = 12

type work string

const (
	collecting work = "collecting"
	appending  work = "appending"
	moving     work = "moving"
	replacing  work = "replacing"
	taking     work = "taking originals"
)

var rounds = [][]work{{collecting}, {appending}, {moving}, {replacing}, {taking}, {replacing, collecting, appending, moving, taking}}

func TestKillsLoseAndDoubleNothing(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	hits, total, began := map[string]int{}, 0, time.Now()
	t.Cleanup(func() {
		t.Logf("%d of %d kills hit work in flight, in %v: %v", total, *kills, time.Since(began).Round(time.Second), hits)
		if total == 0 {
			t.Error("the kills prove nothing")
		}
	})
	for first := 0; first < *kills; first += killsPerStore {
		t.Run(fmt.Sprintf("seed %d from kill %d", *seed, first), func(t *testing.T) {
			t.Parallel()
			s := newSeries(t, rand.New(rand.NewPCG(*seed, uint64(first))))
			for i := first; i < min(first+killsPerStore, *kills) && !t.Failed(); i++ {
				if round := rounds[i%len(rounds)]; s.killDuring(round) {
					mu.Lock()
					hits[fmt.Sprint(round)]++
					total++
					mu.Unlock()
				}
			}
			s.finish()
		})
	}
}

// series is the life of one store.
type series struct {
	*books
	network *sandbox.Sandbox
	proxy   *e2e.Proxy
	random  *rand.Rand
	answer  []byte // a certificate as the insurer sends it
	serial  atomic.Int64

	originals map[string]*original // by KIM's UIDL

	clients      sync.WaitGroup
	acknowledged atomic.Int64
	killed       atomic.Bool
	cutOff       atomic.Bool // a command that was sent before the kill got no answer
}

func newSeries(t *testing.T, random *rand.Rand) *series {
	s := &series{books: newBooks(t), network: e2e.Sandbox(t, sandbox.Options{}), random: random, originals: map[string]*original{}}
	s.proxy = e2e.Serve(t, s.network, quickPoll, e2e.OriginalPort)
	s.proxy.Request(e2e.DraftFor(insurersim.Insured))
	request := s.network.KIM.Sent()[0]
	s.answer = s.network.Responders[request.To[0]](request.Data)
	first := s.proxy.IMAP().AwaitInbox(1)[0]
	s.enter(nameOf(first), entry{content: first.Raw, folder: inbox})
	s.postLetters(3)
	s.proxy.Stop()
	return s
}

func (s *series) newLetter(random *rand.Rand) (name string, mail []byte) {
	name = fmt.Sprint("Brief ", s.serial.Add(1))
	return name, e2e.Letter(name, 1<<(8+random.IntN(11)))
}

func (s *series) postLetters(count int) {
	for range count {
		name, mail := s.newLetter(s.random)
		s.enter(name, entry{content: mail, folder: inbox})
		s.network.KIM.Deliver(sandbox.Practice, mail)
	}
}

func (s *series) postCertificates(count int) {
	// The largest part is the container.
	parts := bytes.Split(s.answer, []byte("\r\n--"))
	container := slices.MaxFunc(parts, func(a, b []byte) int { return len(a) - len(b) })
	_, container, _ = bytes.Cut(container, []byte("\r\n"))
	for range count {
		name := fmt.Sprint("Bescheinigung ", s.serial.Add(1))
		s.enter(name, entry{content: container, certificate: true, folder: inbox})
		s.network.KIM.Deliver(sandbox.Practice, append([]byte(nameField+": "+name+"\r\n"), s.answer...))
	}
}

// restart audits the store. The Konnektor is down, so that certificates stay as they are.
func (s *series) restart() (e2e.IMAP, []e2e.Mail) {
	s.network.Konnektor.Fail(konnektorsim.Down)
	s.proxy.Start()
	client := s.proxy.IMAP()
	mails := s.audit(client)
	s.auditOriginals()
	s.proxy.CheckStore()
	return client, mails
}

// killDuring reports whether the kill left a command unanswered or a file unfinished.
func (s *series) killDuring(round []work) (inFlight bool) {
	if slices.Contains(round, replacing) {
		s.postCertificates(6)
	}
	if round[0] == taking {
		s.postLetters(6)
	}
	client, mails := s.restart()
	s.flagCertificates(client, mails)
	s.killed.Store(false)
	s.cutOff.Store(false)
	appender, mover := s.proxy.IMAP(), s.proxy.IMAP()

	// The first work of a round sets the moment: some steps into it, and a part of one more.
	steps := func() int { return int(s.acknowledged.Load()) }
	if text, logged := map[work]string{collecting: `msg="mail stored"`, replacing: "status=valid"}[round[0]]; logged {
		steps = func() int { return strings.Count(s.proxy.Output(), text) }
	}
	goal, delay := steps()+1+s.random.IntN(3), time.Duration(s.random.IntN(10_000))*time.Microsecond
	for _, w := range round {
		random := rand.New(rand.NewPCG(s.random.Uint64(), 0))
		switch w {
		case collecting:
			s.postLetters(10)
		case replacing:
			s.network.Konnektor.Fail(konnektorsim.Healthy)
		case appending:
			s.clients.Go(func() { s.keepAppending(appender, random) })
		case taking:
			s.clients.Go(s.keepTaking)
		case moving:
			s.clients.Go(func() { s.keepMoving(mover, s.pickLetters(mails, random)) })
		}
	}
	for deadline := time.Now().Add(time.Minute); steps() < goal; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Errorf("%v makes no progress", round)
			break
		}
	}
	time.Sleep(delay)
	s.killed.Store(true)
	s.proxy.Kill()
	s.clients.Wait()
	return s.cutOff.Load() || len(unfinished(s.t, s.proxy)) > 0
}

func (s *series) flagCertificates(client e2e.IMAP, mails []e2e.Mail) {
	_, err := client.Select(inbox, nil).Wait()
	must(s.t, err)
	for _, mail := range mails {
		if e := s.entries[nameOf(mail)]; e.certificate && !e.flagged {
			add := &imap.StoreFlags{Op: imap.StoreFlagsAdd, Flags: []imap.Flag{imap.FlagFlagged}}
			must(s.t, client.Store(imap.UIDSetNum(mail.UID), add, nil).Close())
			e.flagged = true
		}
	}
}

// finish lets every certificate become valid, and audits once more.
func (s *series) finish() {
	client, _ := s.restart()
	s.network.Konnektor.Fail(konnektorsim.Healthy)
	testenv.Eventually(s.t, "all certificates to be valid", func() bool {
		_, err := client.Select(inbox, nil).Wait()
		must(s.t, err)
		unchecked, err := client.UIDSearch(&imap.SearchCriteria{Flag: []imap.Flag{"$EEB-unchecked"}}, nil).Wait()
		must(s.t, err)
		return len(unchecked.AllUIDs()) == 0
	})
	for _, mail := range s.audit(client) {
		if s.entries[nameOf(mail)].certificate && mail.Status != "valid" {
			s.t.Errorf("%s is %q", nameOf(mail), mail.Status)
		}
	}
	s.auditOriginals()
	s.proxy.Stop()
	s.proxy.CheckStore()
	if left := unfinished(s.t, s.proxy); len(left) > 0 {
		s.t.Errorf("left behind: %q", left)
	}
}
