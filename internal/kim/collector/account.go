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
	// After a request, the mailbox is polled every awaitInterval until the answer comes, or for awaitPeriod.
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
	health      store.Collecting
	outagePause time.Duration
	retries     backoff[string] // by upstream's id
	rest        *rest           // nil while the last round has left work
	interrupted bool            // the last round ended early, for a client or at its budget
}

// addAccount needs c.mu.
func (c *Collector) addAccount(login policy.Login) *account {
	c.accounts[login] = &account{
		Collector: c,
		login:     login,
		log:       c.Logger.With("account", login.Key()),
		agenda:    agenda{pollAt: time.Now(), changed: make(chan struct{}, 1), collected: make(chan struct{})},
		retries:   backoff[string]{},
	}
	return c.accounts[login]
}

// load takes up an account of the store at the start.
func (a *account) load(configured Credentials) (err error) {
	if a.saved.password, err = a.stored.Password(); err != nil {
		return err
	}
	if a.health, err = a.stored.Collecting(); err != nil {
		return err
	}
	a.saved.health = a.health
	a.keys.start(a.saved.password, configured, !a.health.LoginOutdatedSince.IsZero())
	if configured == (Credentials{}) {
		a.log.Warn("this mailbox is not collected until a client logs in; name it in [[kim.logins]] to have it collected from the start")
		a.saveOutcome(nil)
	}
	return nil
}

// run does all that needs a session with KIM, one thing at a time.
func (a *account) run() {
	for collected := false; ; {
		if a.awaitWork(a.work.Stopping); a.work.Stopping.Err() != nil {
			return
		}
		// Clients and a due poll take turns, so that neither can starve the other.
		switch try, pollDue := a.takeWork(!collected && a.stored != nil); {
		case try != nil:
			if collected = a.passOn(try); pollDue && !collected {
				a.pollIn(0)
			}
		case pollDue && a.stored != nil:
			a.poll()
			collected = true
		}
		if !a.endWork() {
			return
		}
	}
}

// passOn takes a client's login to KIM. The session that it opens goes to the original
// port if that has asked, and is otherwise used for collecting if it has the right user name.
func (a *account) passOn(try *attempt) (collected bool) {
	stateBefore, _ := a.keys.login()
	session, err := a.open(try.Credentials)
	if errors.Is(err, mailbox.ErrRejected) {
		a.keys.rememberRejected(try.Password)
	}
	if err == nil && try.forPort() {
		if stateBefore != accepted {
			a.pollIn(0)
		}
		a.lend(session, try)
		return false
	}
	result := loginResult{err: err}
	if err == nil {
		result.collected = a.noteAccepted(try)
	}
	try.result <- result

	switch _, own := a.keys.login(); {
	case err == nil && own.Username == try.Username:
		a.collect(session)
		return true
	case session != nil: // Its workplace may have no access to the card.
		a.close(session)
		a.pollIn(0)
	case a.stored != nil && (own == Credentials{} || samePassword(own.Password, try.Password)):
		a.saveOutcome(err)
	}
	return false
}

// poll collects with the collector's own credentials, if it has any.
func (a *account) poll() {
	_, own := a.keys.login()
	if own == (Credentials{}) {
		a.savePassword()
		a.saveOutcome(nil)
		a.pollIn(a.Poll)
		return
	}
	session, err := a.open(own)
	if session != nil {
		// With an error, the session is under the last client's name. That has to do only if KIM refuses ours.
		if err == nil || errors.Is(err, mailbox.ErrRejected) || errors.Is(err, mailbox.ErrUnexplained) {
			if err != nil {
				a.log.Warn("KIM refuses the user name in [[kim.logins]], so the last client's is used", "error", err)
			}
			a.collect(session)
			return
		}
		a.close(session)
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
		if a.interrupted = errors.Is(err, errPaused); a.interrupted {
			a.saveOutcome(nil)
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
		a.saveOutcome(outage)
		a.Observer.Collected(a.login, a.stored, outage)
	}
	a.endCollection()
}

// isAwaited reports whether a patient is waiting for an answer.
func (a *account) isAwaited() bool {
	since := time.Now().Add(-awaitPeriod)
	if !a.lastRequest().After(since) {
		return false
	}
	open, err := a.AwaitsAnswer(a.login.Address, since)
	return open || err != nil
}

func (a *account) interval() time.Duration {
	if a.isAwaited() {
		return min(a.Poll, awaitInterval)
	}
	return a.Poll
}
