// Package collector fetches mail from KIM into the store, and decides who may
// read it there.
//
// Each mailbox has one goroutine that talks to KIM (account.go), so there is one
// session at a time. It takes clients' logins to KIM (login.go, verdict.go), keeps
// what KIM has said of the password (keyring.go), and fetches in rounds (round.go).
// A second goroutine does what needs no password (upkeep.go).
package collector

import (
	"context"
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

// Credentials are a KIM user name and its password. They are held in memory only.
type Credentials struct{ Username, Password string }

// Options configure a Collector.
type Options struct {
	Store     *store.Store
	Upstream  Upstream
	Processor Processor
	Observer  Observer
	Logger    *slog.Logger

	// TrySMTP logs in over SMTP and out again. Its errors are those of package submit.
	TrySMTP func(context.Context, Credentials) error
	// Template returns the first mail of a new mailbox's templates.
	Template func(address string) []byte
	// Handovers returns what the practice system gets of a mail. They are stored with it, all or nothing.
	Handovers func(login policy.Login, result transform.Result, original io.Reader) ([]store.Handover, error)
	// ClockIsWrong stops all that is deleted or given up because of its age.
	ClockIsWrong func() bool

	Sites          []policy.Site // they know the SMTP server that goes with a mailbox
	Logins         []Credentials // mailboxes to collect from the start
	Poll           time.Duration
	OfflineFor     time.Duration // how long a password opens stored mail without KIM's confirmation
	DeleteAfter    time.Duration // zero leaves all mail upstream
	OfferOriginals bool          // there is an original port
	KeepOriginals  time.Duration
}

// Collector looks after all mailboxes.
type Collector struct {
	Options
	work *graceful.Group

	mu        sync.Mutex // also guards each account's agenda
	accounts  map[policy.Login]*account
	requested map[string]time.Time // by address: when it last sent a request
}

// Start begins with the store's accounts and the configured logins.
func Start(opts Options) (*Collector, error) {
	c := &Collector{Options: opts, work: graceful.NewGroup(), accounts: map[policy.Login]*account{}, requested: map[string]time.Time{}}
	configured := map[policy.Login]Credentials{}
	for _, given := range c.Logins {
		login := policy.ParseLogin(given.Username)
		if _, err := c.Store.Account(login.Key(), c.Template(login.Address)); err != nil {
			return nil, err
		}
		configured[login] = given
	}
	all, err := c.Store.Accounts()
	if err != nil {
		return nil, err
	}
	for _, stored := range all {
		a := newAccount(c, policy.ParseLogin(stored.Key()))
		if err := a.load(stored, configured[a.login]); err != nil {
			return nil, err
		}
		c.accounts[a.login] = a
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, a := range c.accounts {
		c.work.Go(a.run)
		c.work.Go(a.keepUp)
	}
	return c, nil
}

// accountsOf returns the mailboxes of one address, at whatever server.
func (c *Collector) accountsOf(address string) (found []*account) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for login, a := range c.accounts {
		if login.Address == address {
			found = append(found, a)
		}
	}
	return found
}

// Await collects an address's mail every few seconds for some minutes, because
// a patient is waiting for the answer.
func (c *Collector) Await(address string) {
	c.mu.Lock()
	c.requested[address] = time.Now()
	c.mu.Unlock()
	for _, a := range c.accountsOf(address) {
		a.pollIn(0)
	}
}

// Shutdown lets downloads in flight finish. When ctx ends first, it cuts them
// off; they are repeated after the next start.
func (c *Collector) Shutdown(ctx context.Context) error { return c.work.Shutdown(ctx) }
