// Package collector fetches mail from KIM into the store, and decides who may
// read it there.
//
// Each mailbox has one goroutine that talks to KIM (account.go), so there is one
// session at a time. It takes clients' logins to KIM (login.go, open.go), keeps what
// KIM has said of the password (keyring.go), fetches in rounds (round.go), and lends
// the session to the original port (turn.go).
// A second goroutine does what needs no password (upkeep.go).
package collector

import (
	"context"
	"io"
	"log/slog"
	"slices"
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
	// FormerTemplates identifies the templates of earlier versions, which give way to the current one.
	FormerTemplates []string
	// AwaitsAnswer reports whether a request that an address has sent since the given time is still open.
	AwaitsAnswer func(address string, since time.Time) (bool, error)
	// Handovers returns what the practice system gets of a mail. They are stored with it, all or nothing.
	Handovers func(login policy.Login, result transform.Result, original io.Reader) ([]store.Handover, error)
	// ClockIsWrong stops all that is deleted or given up because of its age.
	ClockIsWrong func() bool

	Sites           []policy.Site // they know the SMTP server that goes with a mailbox
	Logins          []Credentials // mailboxes to collect from the start
	Poll            time.Duration
	OfflineFor      time.Duration // how long a password opens stored mail without KIM's confirmation
	DeleteAfter     time.Duration // zero leaves all mail upstream
	HasPort         bool          // a practice system fetches on the original port, so DeleteAfter waits for it
	FollowDeletions bool          // what it deletes there is deleted upstream
	KeepLeftovers   time.Duration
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
	all, err := c.Store.Accounts()
	if err != nil {
		return nil, err
	}
	for _, stored := range all {
		c.addAccount(policy.ParseLogin(stored.Key())).stored = stored
	}
	configured := map[*account]Credentials{}
	for _, given := range c.Logins {
		login := policy.ParseLogin(given.Username)
		a := c.accountFor(login)
		if a == nil {
			a = c.addAccount(login)
			if a.stored, err = c.Store.Account(login.Key(), c.Template(login.Address)); err != nil {
				return nil, err
			}
		}
		configured[a] = given
	}
	for _, a := range c.accounts {
		if err := a.load(configured[a]); err != nil {
			return nil, err
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, a := range c.accounts {
		c.work.Go(a.run)
		c.work.Go(a.keepUp)
	}
	return c, nil
}

// MailboxOf returns the login under whose key the store has, or would have, a user name's mail.
func (c *Collector) MailboxOf(username string) policy.Login {
	login := policy.ParseLogin(username)
	if a := c.find(login); a != nil {
		return a.login
	}
	return login
}

func (c *Collector) find(login policy.Login) *account {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.accountFor(login)
}

// accountFor returns a login's account, or nil. A name with * and one with a host share
// an account if a site shows that this host is the address's own provider. It needs c.mu.
func (c *Collector) accountFor(login policy.Login) (found *account) {
	if a := c.accounts[login]; a != nil {
		return a
	}
	for other, a := range c.accounts {
		if login.MayBeTwinOf(other) && c.oneSiteOwns(login, other) && (found == nil || other.Key() < found.login.Key()) {
			found = a
		}
	}
	return found
}

func (c *Collector) oneSiteOwns(a, b policy.Login) bool {
	return slices.ContainsFunc(c.Sites, func(s policy.Site) bool { return s.OwnsMailbox(a) && s.OwnsMailbox(b) })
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

// Await collects an address's mail every few seconds, because a patient is waiting.
// That ends with the answer, or after some minutes.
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
