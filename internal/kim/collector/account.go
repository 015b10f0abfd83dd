package collector

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

const (
	// After a request, the mailbox is polled every awaitInterval for awaitPeriod.
	awaitInterval = 3 * time.Second
	awaitPeriod   = 5 * time.Minute

	// The pause after a failed login doubles up to maxOutagePolls times the usual
	// one, but not beyond maxOutagePause, or maxAwaitPause while a patient waits.
	maxOutagePolls = 15
	maxOutagePause = 15 * time.Minute
	maxAwaitPause  = 30 * time.Second
)

// account is one address at one provider.
type account struct {
	*Collector
	login policy.Login
	log   *slog.Logger
	// stored is set once, before the keyring admits anybody.
	stored *store.Account
	keys   keyring
	agenda

	// The rest belongs to the goroutine that runs run.
	saved       saved
	outagePause time.Duration
	retries     backoff[string] // by upstream's id
}

func newAccount(c *Collector, login policy.Login) *account {
	return &account{
		Collector: c,
		login:     login,
		log:       c.Logger.With("account", login.Key()),
		agenda:    agenda{pollAt: time.Now(), changed: make(chan struct{}, 1), collected: make(chan struct{})},
		retries:   backoff[string]{},
	}
}

// load takes up an account of the store at the start.
func (a *account) load(stored *store.Account, configured Credentials) (err error) {
	a.stored = stored
	if a.saved.password, err = stored.Password(); err != nil {
		return err
	}
	if a.saved.health, err = stored.Collecting(); err != nil {
		return err
	}
	a.keys.start(a.saved.password, configured)
	if configured == (Credentials{}) {
		a.log.Warn("this mailbox is not collected until a client logs in; name it in [[kim.logins]] to have it collected from the start")
		a.saveHealth(nil)
	}
	if a.OfferOriginals {
		if err := stored.OfferStoredOriginals(); err != nil { // A full disk must not prevent the start.
			a.log.Error("cannot offer stored mail on the original port, so it will be fetched again", "error", err)
		}
	}
	return nil
}

// run does all that needs a session with KIM, one thing at a time.
func (a *account) run() {
	for {
		if a.awaitWork(a.work.Stopping); a.work.Stopping.Err() != nil {
			return
		}
		switch try, pollDue := a.takeWork(); {
		case try != nil:
			if collected := a.passOn(try); pollDue && !collected {
				a.pollIn(0)
			}
		case pollDue && a.stored != nil:
			a.poll()
		}
		if !a.endWork() {
			return
		}
	}
}

// passOn takes a client's login to KIM, and collects in the session that it opens.
func (a *account) passOn(try *attempt) (collected bool) {
	session, err := a.open(try.Credentials)
	v := verdict{err: err}
	if err == nil {
		v.collected = a.noteAccepted(try)
	} else if errors.Is(err, mailbox.ErrRejected) {
		a.keys.rememberRejected(try.Password)
	}
	try.verdict <- v
	if session != nil {
		a.collect(session)
	} else if _, own := a.keys.login(); a.stored != nil && (own == Credentials{} || samePassword(own.Password, try.Password)) {
		a.saveHealth(err)
	}
	return session != nil
}

// poll collects with the collector's own credentials, if it has any.
func (a *account) poll() {
	_, own := a.keys.login()
	if own == (Credentials{}) {
		a.savePassword()
		a.saveHealth(nil)
		a.pollIn(a.Poll)
		return
	}
	session, err := a.open(own)
	if session != nil {
		a.collect(session)
		return
	}
	a.outagePause = max(a.interval(), min(2*a.outagePause, maxOutagePolls*a.Poll, maxOutagePause))
	if a.isAwaited() {
		a.outagePause = min(a.outagePause, maxAwaitPause)
	}
	a.pollIn(a.outagePause)
	a.report(err)
}

// collect fetches in a session, and closes it.
func (a *account) collect(session mailbox.Mailbox) {
	defer a.close(session)
	a.outagePause = 0
	for {
		err := a.fetchRound(session)
		if errors.Is(err, errPaused) {
			a.saveHealth(nil)
			a.endCollection()
			a.pollIn(0)
			return
		}
		a.pollIn(a.interval())
		a.report(err)
		waiter, canIdle := session.(mailbox.Waiter)
		if err != nil || !canIdle || !a.idle(waiter) {
			return
		}
	}
}

func (a *account) close(session mailbox.Mailbox) {
	if err := session.Close(); err != nil {
		a.log.Debug("upstream session ended badly", "error", err)
	}
}

// idle reports whether mail has arrived before there was other work. The next poll
// opens a new session, because an old one would not notice a changed password.
func (a *account) idle(waiter mailbox.Waiter) (arrived bool) {
	ctx, cancel := context.WithCancel(a.work.Stopping)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer cancel()
	watcher.Go(func() {
		a.awaitWork(ctx)
		cancel()
	})
	if err := waiter.Wait(ctx); err != nil {
		a.log.Warn("waiting for mail failed", "error", err)
		return false
	}
	if ctx.Err() != nil {
		a.pollIn(0) // The login that ended the wait may fail, or be withdrawn.
	}
	return ctx.Err() == nil
}

// report ends a collection that has caught up or failed.
func (a *account) report(outage error) {
	if a.work.Stopping.Err() == nil {
		if outage != nil {
			a.log.Warn("collecting failed", "error", outage)
		}
		a.saveHealth(outage)
		a.Observer.Collected(a.login, a.stored, outage)
	}
	a.endCollection()
}

func (a *account) isAwaited() bool { return time.Since(a.lastRequest()) < awaitPeriod }

func (a *account) interval() time.Duration {
	if a.isAwaited() {
		return min(a.Poll, awaitInterval)
	}
	return a.Poll
}
