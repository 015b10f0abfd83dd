package collector

import (
	"context"
	"errors"
	"slices"
	"time"

	"eeb-proxy/internal/kim/mailbox"
)

// sessionBudget ends a session amid a backlog. The next one begins at once, and
// with the mail that has arrived since.
const sessionBudget = 5 * time.Second

// errPaused ends a pass that has more to do.
var errPaused = errors.New("paused")

// collect fetches mail, then closes the session and releases the session lock.
func (m *account) collect(session mailbox.Mailbox) {
	defer m.leave(session)
	for {
		err := m.pass(session)
		if errors.Is(err, errPaused) {
			m.finishCollection()
			m.wake()
			return
		}
		m.report(err)
		waiter, canIdle := session.(mailbox.Waiter)
		if err != nil || !canIdle || !m.idle(waiter) {
			return
		}
	}
}

func (m *account) leave(session mailbox.Mailbox) {
	defer m.unlockSession()
	if err := session.Close(); err != nil {
		m.log.Debug("upstream session ended badly", "error", err)
	}
}

// idle waits for a reason to look again, and reports whether this session should do so.
func (m *account) idle(waiter mailbox.Waiter) bool {
	// An old session would not notice a changed password, so a new one takes over in time.
	ctx, cancel := context.WithTimeout(m.work.Stopping, m.interval())
	defer cancel()
	ended := make(chan error, 1)
	go func() { ended <- waiter.Wait(ctx) }()
	for {
		if m.shouldYield() || m.pollDue.Load() {
			cancel()
		}
		select {
		case <-m.wakeIdler:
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

func (m *account) shouldYield() bool { return m.queued.Load() > 0 || m.work.Stopping.Err() != nil }

// pass fetches what is new or due again, and removes what is old enough.
func (m *account) pass(session mailbox.Mailbox) error {
	ids, err := session.List(m.work.Stopping)
	if err != nil {
		return err
	}
	wanted, err := m.ledger.plan(ids)
	if err != nil {
		return err
	}
	began := time.Now()
	timeIsUp := func() bool { return m.shouldYield() || time.Since(began) > sessionBudget }
	var unstored error
	for i, id := range slices.Concat(wanted, m.expired(ids)) {
		// Each session takes one mail at least, or a stream of logins would starve them all.
		if i > 0 && timeIsUp() || m.work.Stopping.Err() != nil {
			return errPaused
		}
		switch err := m.visit(session, id); {
		case errors.Is(err, errSession):
			time.AfterFunc(awaitInterval, m.wake) // Another session gets to the mail behind this one.
			return err
		case errors.Is(err, errStore):
			unstored = err
		case err != nil:
			m.log.Warn("a mail stays upstream", "error", err)
		}
	}
	return errors.Join(unstored, m.ledger.tidy(timeIsUp))
}

// expired returns the ids that are due for removal upstream.
func (m *account) expired(ids []string) []string {
	if m.DeleteAfter == 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
		return !m.ledger.isComplete(id) || time.Since(m.ledger.sources[id].CollectedAt) < m.DeleteAfter || !m.ledger.retries.due(id)
	})
}
