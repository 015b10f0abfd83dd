package soak

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
)

var (
	days = flag.Int("days", 0, "how many days to simulate; 0 is a short run with each failure once")
	seed = flag.Uint64("seed", 1, "the seed for the failures and the work")
)

// minute is the simulated one, and the proxy's kim.poll.
const minute = 100 * time.Millisecond

func TestMain(m *testing.M) { e2e.Main(m) }

// The episodes that are no failure of the sandbox.
const (
	passwordChange = "password change"
	virusScanner   = "virus scanner"
)

var episodes = []string{
	passwordChange, virusScanner,
	"kim-down", "kim-provider-down", "kim-bare-outage", "kim-card-not-enabled", "kim-slow-retr",
	"kim-reject-data", "kim-lose-reply", "kim-undecryptable",
	"kim-integrity-06", "kim-integrity-07", "kim-error-4264", "kim-error-4006", "kim-error-4013",
	"konnektor-down", "konnektor-offline", "konnektor-pin-locked", "konnektor-card-pulled", "konnektor-ocsp-down", "vzd-down",
}

func TestAPracticeLosesNothingInBadDays(t *testing.T) {
	p := newPractice(t)
	for pass := 0; !t.Failed() && (pass == 0 || p.minutes < *days*24*60); pass++ {
		for _, i := range p.random.Perm(len(episodes)) {
			if t.Failed() || pass > 0 && p.minutes >= *days*24*60 {
				break
			}
			p.live(episodes[i])
		}
	}
	if !t.Failed() {
		p.audit()
	}
	t.Logf("seed %d, %d minutes: %v; KIM saw %d RETRs and %d wrong passwords",
		*seed, p.minutes, p.counts, p.network.KIM.Retrs(), p.network.KIM.FailedLogins())
}

// practice is the proxy with all who use it.
type practice struct {
	*e2e.Proxy
	t       *testing.T
	network *sandbox.Sandbox
	random  *rand.Rand
	minutes int
	episode string
	counts  map[string]int

	desk     e2e.IMAP            // stays logged in all day
	draft    *draft              // the one that staff are trying to send
	imported map[string][][]byte // by UIDL, all that the practice system has taken
}

func newPractice(t *testing.T) *practice {
	p := &practice{
		t: t, network: e2e.Sandbox(t, sandbox.Options{}), random: rand.New(rand.NewPCG(*seed, 0)),
		counts: map[string]int{}, imported: map[string][][]byte{},
	}
	p.network.KIM.SetBareErrors(true)
	p.network.KIM.SetRetrDelay(2 * minute)
	p.Proxy = e2e.Configure(t, p.network, e2e.OriginalPort, fmt.Sprintf("kim.poll = '%v'", minute),
		fmt.Sprintf("[[kim.logins]]\nuser = %q\npassword_file = 'kim.secret'", sandbox.POP3User))
	p.savePassword()
	p.Start()
	p.desk = p.logIn()
	return p
}

func (p *practice) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatalf("minute %d, %s: %v", p.minutes, p.episode, err)
	}
}

func (p *practice) savePassword() {
	p.must(os.WriteFile(filepath.Join(p.Dir, "kim.secret"), []byte(p.Password), 0o600))
}

// live goes through one episode and the calm after it. Every kind of work is done in each.
func (p *practice) live(episode string) {
	length, calm := 4, 2
	if *days > 0 {
		length, calm = 5+p.random.IntN(1<<(3+p.random.IntN(6))), 5+p.random.IntN(120)
	}
	p.episode = episode
	p.counts["episodes"]++
	wrongBefore, allowed := p.network.KIM.FailedLogins(), 0
	switch episode {
	case passwordChange:
		allowed = 3
		p.changePassword(length)
	case virusScanner:
		p.quarantine()
		p.work(length)
	default:
		p.must(p.network.Fail(episode))
		p.work(length)
		p.must(p.network.Fail(sandbox.Healthy))
	}
	p.episode = "calm after " + episode
	p.work(calm)
	if wrong := p.network.KIM.FailedLogins() - wrongBefore; wrong > allowed {
		p.t.Errorf("%s: the proxy has tried %d wrong passwords", episode, wrong)
	}
}

// work spreads the practice's tasks over some minutes. The more minutes, the more tasks.
func (p *practice) work(minutes int) {
	tasks := []func(){p.receive, p.request, p.look, p.file, p.importOriginals}
	if p.random.IntN(2) == 0 {
		tasks = append(tasks, p.kill)
	}
	plan := make([][]func(), minutes)
	for _, task := range slices.Repeat(tasks, 1+minutes/40) {
		at := p.random.IntN(minutes)
		plan[at] = append(plan[at], task)
	}
	for _, due := range plan {
		p.spendMinute(due...)
	}
}

func (p *practice) spendMinute(tasks ...func()) {
	over := time.After(minute)
	for _, task := range tasks {
		task()
	}
	<-over
	p.minutes++
}

// changePassword changes it at the provider, and some minutes later in the practice.
func (p *practice) changePassword(minutes int) {
	password := fmt.Sprint("Passwort ", p.minutes)
	p.network.KIM.SetPassword(sandbox.Practice, password)
	p.receive()
	for range minutes {
		p.spendMinute()
	}
	p.Password = password
	p.savePassword()
	p.desk.Close()
	p.desk = p.logIn()
}

// kill strikes while a mail is being collected and a request is on its way.
func (p *practice) kill() {
	p.receive()
	killed := make(chan struct{})
	time.AfterFunc(time.Duration(p.random.Int64N(int64(minute))), func() {
		p.Kill()
		close(killed)
	})
	p.send(true)
	<-killed
	p.counts["kills"]++
	p.Start()
	p.desk.Close()
	p.desk = p.logIn()
}
