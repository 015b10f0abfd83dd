package collector

import (
	"context"
	"errors"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/internal/upstream"
)

const (
	// sessionBudget ends a session amid a backlog. The next one begins at once,
	// and with the mail that has arrived since.
	sessionBudget = 5 * time.Second
	// maxFetchPause bounds the growing pause before a mail is fetched again.
	maxFetchPause = 15 * time.Minute
)

// errPaused ends a pass that has more to do.
var errPaused = errors.New("paused")

// collect has the turn and an open session, and gives up both.
func (m *mailbox) collect(session upstream.Mailbox) {
	defer m.endTurn()
	defer func() {
		if err := session.Close(); err != nil {
			m.log.Debug("upstream session ended badly", "error", err)
		}
	}()
	for {
		err := m.pass(session)
		if errors.Is(err, errPaused) {
			m.finishCollection()
			m.wake()
			return
		}
		m.report(err)
		waiter, canIdle := session.(upstream.Waiter)
		if err != nil || !canIdle || !m.idle(waiter) {
			return
		}
	}
}

// idle waits for a reason to look again, and reports whether this session should do so.
func (m *mailbox) idle(waiter upstream.Waiter) bool {
	// An old session would not notice a changed password, so a new one takes over in time.
	ctx, cancel := context.WithTimeout(m.stopping, m.interval(m.login.Address))
	defer cancel()
	ended := make(chan error, 1)
	go func() { ended <- waiter.Wait(ctx) }()
	for {
		if m.shouldYield() || m.pollDue.Load() {
			cancel()
		}
		select {
		case <-m.nudge:
		case err := <-ended:
			if err != nil {
				m.log.Warn("waiting for mail failed", "error", err)
			} else if ctx.Err() != nil {
				m.wake()
			}
			return err == nil && ctx.Err() == nil
		}
	}
}

func (m *mailbox) shouldYield() bool { return m.queued.Load() > 0 || m.stopping.Err() != nil }

// pass fetches what is new or due again, and removes what is old enough.
func (m *mailbox) pass(session upstream.Mailbox) error {
	m.pollDue.Store(false)
	ids, err := session.List(m.aborted)
	if err != nil {
		return err
	}
	wanted, err := m.ledger.plan(m.account.Load(), ids)
	if err != nil {
		return err
	}
	began := time.Now()
	for i, id := range wanted {
		if i > 0 && m.shouldYield() || time.Since(began) > sessionBudget {
			return errPaused
		}
		if err := m.fetch(session, id); err != nil {
			m.postpone(id)
			if !errors.Is(err, errThisMail) {
				// The session is gone. Another soon gets to the mail behind this one.
				time.AfterFunc(awaitInterval, m.wake)
				return err
			}
			m.log.Error("a mail could not be collected and stays upstream", "error", err)
		}
	}
	return m.removeOld(session, ids)
}

func (m *mailbox) removeOld(session upstream.Mailbox, ids []string) error {
	if m.DeleteAfter == 0 {
		return nil
	}
	for _, id := range ids {
		source, stored := m.ledger.sources[id]
		if !stored || source.Retry == store.RetryFetch || time.Since(source.CollectedAt) < m.DeleteAfter || m.shouldYield() {
			continue
		}
		if err := session.Delete(m.aborted, id); err != nil && !errors.Is(err, upstream.ErrMessage) {
			return err
		}
	}
	return nil
}

func (m *mailbox) postpone(id string) {
	m.ledger.retries.postpone(id, min(m.Poll, awaitInterval), maxFetchPause)
}
