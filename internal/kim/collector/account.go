package collector

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

const (
	awaitInterval = 3 * time.Second
	awaitPeriod   = 5 * time.Minute
	// refreshGap is the least time between two collections that clients ask for.
	refreshGap = 5 * time.Second
	// freshMailWait is how long a client is kept waiting for a collection. What
	// takes longer reaches it with its next command.
	freshMailWait = time.Second
)

// account is one address at one provider.
type account struct {
	*Collector
	login   policy.Login
	log     *slog.Logger
	stored  atomic.Pointer[store.Account] // nil until upstream has accepted a login
	holders int                           // guarded by Collector.mu

	keys keyring

	sessionLock chan struct{} // held during the one upstream session
	ledger      ledger        // guarded by sessionLock
	savedHash   string        // guarded by sessionLock
	queued      atomic.Int32  // logins that wait for the session lock
	pollDue     atomic.Bool   // a collection was asked for and has not begun
	wakePoller  chan struct{} // tells the poller of pollDue
	wakeIdler   chan struct{} // tells an idling session of queued or pollDue

	state     sync.Mutex
	collected chan struct{} // closed, and replaced, at the end of each collection
	lastAsked time.Time
}

func newAccount(c *Collector, login policy.Login) *account {
	return &account{
		Collector:   c,
		login:       login,
		log:         c.Logger.With("account", login.Key()),
		sessionLock: make(chan struct{}, 1),
		wakeIdler:   make(chan struct{}, 1),
		wakePoller:  make(chan struct{}, 1),
		collected:   make(chan struct{}),
	}
}

func (m *account) activate(account *store.Account) {
	m.stored.Store(account)
	m.ledger.account = account
	m.work.Go(m.pollUntilStopped)
	m.work.Go(m.reverifyUntilStopped)
}

func (m *account) pollUntilStopped() {
	for {
		select {
		case <-m.work.Stopping.Done():
			return
		case <-time.After(m.interval()):
			m.wake()
		case <-m.wakePoller:
			if m.lockSession(m.work.Stopping) {
				m.poll()
			}
		}
	}
}

func (m *account) interval() time.Duration {
	if m.isAwaited(m.login.Address) {
		return min(m.Poll, awaitInterval)
	}
	return m.Poll
}

// poll collects unless a waiting login is about to. It releases the session lock.
func (m *account) poll() {
	m.saveHash()
	known := m.keys.current().credentials
	if m.queued.Load() > 0 || !m.pollDue.Swap(false) || known == (credentials{}) {
		m.unlockSession()
		return
	}
	session, err := m.open(m.work.Stopping, known)
	if err != nil {
		m.report(err)
		m.unlockSession()
		return
	}
	m.collect(session)
}

func (m *account) lockSession(ctx context.Context) bool {
	select {
	case m.sessionLock <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

func (m *account) unlockSession() { <-m.sessionLock }

func (m *account) wake() {
	m.pollDue.Store(true)
	signal(m.wakePoller)
	signal(m.wakeIdler)
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// report ends a collection that has caught up or failed.
func (m *account) report(outage error) {
	if m.work.Stopping.Err() == nil {
		if outage != nil {
			m.log.Warn("collecting failed", "error", outage)
		}
		m.Observer.Collected(m.login, m.stored.Load(), outage)
	}
	m.finishCollection()
}

func (m *account) finishCollection() {
	m.state.Lock()
	defer m.state.Unlock()
	close(m.collected)
	m.collected = make(chan struct{})
}

// awaitCollection calls start and waits briefly for the next collection to end.
func (m *account) awaitCollection(start func()) {
	m.state.Lock()
	collected := m.collected
	m.state.Unlock()
	start()
	select {
	case <-collected:
	case <-m.work.Stopping.Done():
	case <-time.After(freshMailWait):
	}
}

// mayAsk counts a client's wish for a collection, unless it comes too soon after the last.
func (m *account) mayAsk() bool {
	m.state.Lock()
	defer m.state.Unlock()
	if time.Since(m.lastAsked) < refreshGap {
		return false
	}
	m.lastAsked = time.Now()
	return true
}

// Access is a client's right to a mailbox.
type Access struct {
	account *account
	revoked <-chan struct{}
}

// Account returns the stored mail.
func (a *Access) Account() *store.Account { return a.account.stored.Load() }

// Revoked is closed once upstream has rejected or replaced the client's password.
func (a *Access) Revoked() <-chan struct{} { return a.revoked }

// Refresh collects now, unless a client has just asked for that.
func (a *Access) Refresh() {
	if m := a.account; m.mayAsk() {
		m.awaitCollection(m.wake)
	}
}
