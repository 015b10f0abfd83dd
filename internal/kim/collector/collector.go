// Package collector fetches mail from KIM into the store, and decides who may
// read it there. Passwords are held in memory only, so a mailbox is collected
// from its first login after a start.
package collector

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"time"

	"eeb-proxy/internal/base/graceful"
	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

// ErrUnavailable refuses a login that cannot be checked just now.
var ErrUnavailable = errors.New("KIM cannot be asked, and this is not the password it last accepted")

// Upstream opens KIM mailboxes.
type Upstream interface {
	Open(ctx context.Context, username, password string) (mailbox.Mailbox, error)
}

// Processor decides what is delivered for a received mail.
type Processor interface {
	Process(ctx context.Context, login policy.Login, mail *io.SectionReader) (transform.Result, error)
}

// Observer is told what happens.
type Observer interface {
	// Delivered reports a mail that is in the store, or that has a new verdict.
	Delivered(login policy.Login, result transform.Result)
	// Stuck reports, again and again, a mail that has long failed to come.
	Stuck(login policy.Login, account *store.Account, id string)
	// Collected reports that nothing more waits upstream, or else the outage.
	Collected(login policy.Login, account *store.Account, outage error)
}

// Options configure a Collector.
type Options struct {
	Store       *store.Store
	Upstream    Upstream
	Processor   Processor
	Observer    Observer
	Template    func(address string) []byte // the first mail of a new mailbox's templates
	Poll        time.Duration
	DeleteAfter time.Duration // zero leaves all mail upstream
	Logger      *slog.Logger
}

// Collector looks after all mailboxes.
type Collector struct {
	Options
	work *graceful.Group

	mu        sync.Mutex
	mailboxes map[policy.Login]*account
	awaited   map[string]time.Time // by address: until when an answer is expected
}

// Start begins with the store's accounts, whose certificates may await another check.
func Start(opts Options) (*Collector, error) {
	accounts, err := opts.Store.Accounts()
	if err != nil {
		return nil, err
	}
	c := &Collector{Options: opts, work: graceful.NewGroup(), mailboxes: map[policy.Login]*account{}, awaited: map[string]time.Time{}}
	for _, account := range accounts {
		hash, err := account.PasswordHash()
		if err != nil {
			return nil, errors.Join(err, c.Shutdown(context.Background()))
		}
		m, release := c.hold(policy.ParseLogin(account.Key()))
		m.savedHash = hash
		m.keys.replace(hash)
		m.activate(account)
		release()
	}
	return c, nil
}

// Login checks a password upstream, or against its hash while upstream is down,
// and starts a collection. It fails with mailbox.ErrRejected or ErrUnavailable.
// If upstream has accepted these credentials since the client asked, that counts.
func (c *Collector) Login(ctx context.Context, username, password string, asked time.Time) (*Access, error) {
	m, release := c.hold(policy.ParseLogin(username))
	defer release()
	return m.logIn(ctx, credentials{username, password}, asked)
}

// hold returns a mailbox. Upon release, one that no login has opened is
// forgotten, so that made-up names take no memory.
func (c *Collector) hold(login policy.Login) (m *account, release func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if m = c.mailboxes[login]; m == nil {
		m = newAccount(c, login)
		c.mailboxes[login] = m
	}
	m.holders++
	return m, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if m.holders--; m.holders == 0 && m.stored.Load() == nil {
			delete(c.mailboxes, login)
		}
	}
}

// Await collects an address's mail every few seconds for some minutes, because
// a patient is waiting for the answer.
func (c *Collector) Await(address string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.awaited[address] = time.Now().Add(awaitPeriod)
	for login, m := range c.mailboxes {
		if login.Address == address {
			m.wake()
		}
	}
}

func (c *Collector) isAwaited(address string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Now().Before(c.awaited[address])
}

// Shutdown lets downloads in flight finish. When ctx ends first, it cuts them
// off; they are repeated after the next start.
func (c *Collector) Shutdown(ctx context.Context) error { return c.work.Shutdown(ctx) }
