package collector

import (
	"context"
	"errors"
	"fmt"
	"time"

	"eeb-proxy/internal/kim/mailbox"
)

const (
	// verdictWait is how long a login with the known password waits for upstream's
	// verdict before the stored hash decides. Any other password has to wait for it.
	verdictWait = 10 * time.Second
	// busyWait is how long a login with the known password waits for a session
	// that is busy, with that same password, on a large mail.
	busyWait = 2 * time.Second
	// longBusyWait is the same for any other password.
	longBusyWait = 20 * time.Second
)

// Reasons why a login goes without upstream's verdict.
var (
	errBusy     = errors.New("the upstream session is busy")
	errSlow     = errors.New("upstream is slow to answer")
	errStopping = errors.New("the proxy is stopping")
)

func (m *account) logIn(ctx context.Context, given credentials, asked time.Time) (*Access, error) {
	if given.password == "" {
		return nil, mailbox.ErrRejected
	}
	last := m.keys.current()
	known := last.admits(given.password)
	if known && last.username == given.username && last.confirmed.After(asked) {
		return &Access{m, last.revoked}, nil // Clients open several connections at once. One verdict serves all.
	}
	lockBy := time.Now().Add(longBusyWait)
	if known { // Counting from the client's question keeps the waits of its connections from adding up.
		lockBy = asked.Add(busyWait)
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadlineCause(ctx, asked.Add(verdictWait), errSlow)
		defer cancel()
	}
	if !m.queueForSession(ctx, lockBy) {
		signal(m.wakePoller) // A poll may have stood back for this login.
		return m.logInOffline(given, errBusy)
	}
	access, err := m.awaitVerdict(ctx, given)
	if err == nil || errors.Is(err, mailbox.ErrRejected) {
		return access, err
	}
	return m.logInOffline(given, err)
}

// queueForSession makes the running session end after its current mail.
func (m *account) queueForSession(ctx context.Context, deadline time.Time) bool {
	select {
	case m.sessionLock <- struct{}{}: // A free lock is taken even after the deadline, so that upstream is asked.
		return true
	default:
	}
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	m.queued.Add(1)
	defer m.queued.Add(-1)
	signal(m.wakeIdler)
	return m.lockSession(ctx)
}

// awaitVerdict passes the session lock to a login upstream. That login outlasts ctx:
// a slow client module still gets to deliver the mail, or to reject the password.
func (m *account) awaitVerdict(ctx context.Context, given credentials) (*Access, error) {
	type verdict struct {
		access *Access
		err    error
	}
	verdicts := make(chan verdict, 1)
	_, release := m.hold(m.login)
	if !m.work.Go(func() {
		wasDue := m.pollDue.Swap(false)
		access, err := m.logInUpstream(given)
		if err != nil && wasDue {
			m.wake()
		}
		release()
		verdicts <- verdict{access, err}
	}) {
		m.unlockSession()
		release()
		return nil, errStopping
	}
	select {
	case v := <-verdicts:
		return v.access, v.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// logInUpstream releases the session lock, or passes it to a collection.
func (m *account) logInUpstream(given credentials) (*Access, error) {
	session, err := m.open(m.work.Stopping, given)
	if err != nil {
		m.unlockSession()
		return nil, err
	}
	if err := m.accept(given); err != nil {
		m.leave(session)
		return nil, err
	}
	access := &Access{m, m.keys.current().revoked}
	m.mayAsk()
	m.awaitCollection(func() {
		if !m.work.Go(func() { m.collect(session) }) {
			m.leave(session)
		}
	})
	return access, nil
}

// open logs in upstream. A rejection ends the right to read stored mail with that password.
func (m *account) open(ctx context.Context, given credentials) (mailbox.Mailbox, error) {
	session, err := m.Upstream.Open(ctx, given.username, given.password)
	known := m.keys.current()
	switch {
	case !errors.Is(err, mailbox.ErrRejected) || !known.admits(given.password):
	case known.username != "" && known.username != given.username:
		// Perhaps only this workstation's Mandant or workplace is wrong. The name that worked decides.
		m.wake()
	default:
		m.log.Warn("upstream has rejected the password it last accepted; collecting rests until it accepts a client's login")
		m.keys.replace("")
		m.saveHash()
	}
	return session, err
}

// accept records a login that upstream has accepted.
func (m *account) accept(given credentials) error {
	if m.stored.Load() == nil {
		account, err := m.Store.Account(m.login.Key(), m.Template(m.login.Address))
		if err != nil {
			return err
		}
		m.activate(account)
	}
	if !m.keys.current().admits(given.password) {
		m.keys.replace(hashPassword(given.password))
	}
	m.keys.confirm(given)
	m.saveHash()
	return nil
}

// saveHash needs the session lock. On a full disk mail must stay readable, so a failure
// is left to the next poll.
func (m *account) saveHash() {
	hash := m.keys.current().hash
	if hash == m.savedHash {
		return
	}
	if err := m.stored.Load().SetPasswordHash(hash); err != nil {
		m.log.Error("cannot store the change of password", "error", err)
		return
	}
	m.savedHash = hash
	m.log.Info("the change of password is stored")
}

func (m *account) logInOffline(given credentials, outage error) (*Access, error) {
	revoked, ok := m.keys.admit(m.keys.current(), given)
	if !ok {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, outage)
	}
	m.log.Info("login checked against the last accepted password", "reason", outage)
	return &Access{m, revoked}, nil
}
