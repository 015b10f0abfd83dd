// Package desk tells staff in their mail client what the proxy knows: by
// notes in the inbox, and by the overview of their requests.
package desk

import (
	"context"
	"log/slog"
	"slices"
	"sync"

	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/store"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
)

// Options are what a Desk needs. All are required.
type Options struct {
	summary.Settings
	Store        *store.Store
	Sites        []policy.Site
	Card         func(site int) konnektor.Card // as last read, by the index in Sites
	ClockIsWrong func() bool
	Logger       *slog.Logger
}

// Desk looks after the mailboxes that belong to a practice. It is safe for concurrent use.
type Desk struct {
	Options
	stopping context.Context
	stop     context.CancelFunc
	running  sync.WaitGroup

	mu        sync.Mutex
	mailboxes map[string]*mailbox // by the account's key
}

// mailbox is an account that belongs to a practice.
type mailbox struct {
	*store.Account
	login policy.Login
	site  int

	mu       sync.Mutex
	overview overview
}

// Start keeps the overviews of the stored mailboxes current, until Shutdown.
func Start(opts Options) (*Desk, error) {
	accounts, err := opts.Store.Accounts()
	if err != nil {
		return nil, err
	}
	d := &Desk{Options: opts, mailboxes: map[string]*mailbox{}}
	d.stopping, d.stop = context.WithCancel(context.Background())
	for _, account := range accounts {
		d.mailboxOf(account)
	}
	return d, nil
}

// Shutdown waits for an overview that is being written.
func (d *Desk) Shutdown(context.Context) error {
	d.mu.Lock()
	d.stop()
	d.mu.Unlock()
	d.running.Wait()
	return nil
}

// Open makes sure of a mailbox's overview before a client lists its folders, which some do only once.
func (d *Desk) Open(account *store.Account) {
	if m := d.mailboxOf(account); m != nil {
		d.refresh(m)
	}
}

// Collected is the moment for notes: no answer is now waiting at KIM unseen, or else kimDown says that one may be.
func (d *Desk) Collected(account *store.Account, kimDown bool) {
	m := d.mailboxOf(account)
	if m == nil {
		return
	}
	current := d.refresh(m) // This also finds a folder that was renamed, of which nothing else tells.
	if err := d.deliverDueNotes(m, current.unnoted, kimDown); err != nil {
		d.Logger.Error("cannot deliver a note", "account", m.Key(), "error", err)
	}
}

// mailboxOf returns nil for an account that belongs to no practice. It starts to follow a new one.
func (d *Desk) mailboxOf(account *store.Account) *mailbox {
	d.mu.Lock()
	defer d.mu.Unlock()
	if m := d.mailboxes[account.Key()]; m != nil {
		return m
	}
	login := policy.ParseLogin(account.Key())
	site := slices.IndexFunc(d.Sites, func(s policy.Site) bool { return s.OwnsMailbox(login) })
	if site < 0 || d.stopping.Err() != nil {
		return nil
	}
	m := &mailbox{Account: account, login: login, site: site}
	d.mailboxes[account.Key()] = m
	d.running.Go(func() { d.follow(m) })
	return m
}

// own drops the requests that came from the mailbox's address, but under another practice's server.
func (d *Desk) own(m *mailbox, requests []journal.Entry) []journal.Entry {
	return slices.DeleteFunc(requests, func(e journal.Entry) bool { return !d.Sites[m.site].MayRequest(e.Sender) })
}
