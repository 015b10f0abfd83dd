package collector

import (
	"context"
	"errors"
	"fmt"
	"time"

	"eeb-proxy/internal/passhash"
	"eeb-proxy/internal/upstream"
)

const (
	// loginTimeout is how long a client waits for upstream's verdict before the
	// stored hash decides.
	loginTimeout = 10 * time.Second
	// turnWait is how long a login with the known password waits for a session
	// that is busy, with that same password, on a large mail.
	turnWait = 2 * time.Second
)

func (m *mailbox) logIn(ctx context.Context, given credentials) (*Access, error) {
	if given.password == "" {
		return nil, upstream.ErrRejected
	}
	if !m.queueForTurn(ctx, given) {
		return m.logInOffline(given, errors.New("the upstream session is busy"))
	}
	wasDue := m.pollDue.Swap(false)
	access, err := m.logInUpstream(ctx, given)
	if err == nil {
		return access, nil
	}
	if wasDue {
		m.wake()
	}
	if errors.Is(err, upstream.ErrRejected) {
		return nil, err
	}
	return m.logInOffline(given, err)
}

// queueForTurn makes the running session end after its current mail.
func (m *mailbox) queueForTurn(ctx context.Context, given credentials) bool {
	wait := 2 * loginTimeout
	if m.keys.current().admits(given.password) {
		wait = turnWait
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	m.queued.Add(1)
	defer m.queued.Add(-1)
	signal(m.nudge)
	return m.takeTurn(ctx)
}

// logInUpstream has the turn, and gives it up or hands it to a collection.
func (m *mailbox) logInUpstream(ctx context.Context, given credentials) (*Access, error) {
	ctx, cancel := context.WithTimeout(ctx, loginTimeout)
	defer cancel()
	session, err := m.open(ctx, given)
	if err != nil {
		m.endTurn()
		return nil, err
	}
	if err := m.accept(given); err != nil {
		m.leave(session)
		return nil, err
	}
	access := &Access{m, m.keys.current().revoked}
	m.mayAsk()
	m.awaitCollection(func() {
		if !m.spawn(func() { m.collect(session) }) {
			m.leave(session)
		}
	})
	return access, nil
}

// open logs in upstream. A rejection ends the right to read stored mail with that password.
func (m *mailbox) open(ctx context.Context, given credentials) (upstream.Mailbox, error) {
	session, err := m.Upstream.Open(ctx, given.username, given.password)
	known := m.keys.current()
	switch {
	case !errors.Is(err, upstream.ErrRejected) || !known.admits(given.password):
	case known.username != "" && known.username != given.username:
		// Perhaps only this workstation's Mandant or workplace is wrong. The name that worked decides.
		m.wake()
	default:
		m.log.Warn("upstream has rejected the password it last accepted")
		m.keys.replace(credentials{}, "")
		m.saveHash()
	}
	return session, err
}

// accept records a login that upstream has accepted.
func (m *mailbox) accept(given credentials) error {
	if m.account.Load() == nil {
		account, err := m.Store.Account(m.login.Key(), m.Template(m.login.Address))
		if err != nil {
			return err
		}
		m.activate(account)
	}
	if m.keys.current().admits(given.password) {
		m.keys.remember(given)
	} else {
		m.keys.replace(given, passhash.New(given.password))
	}
	m.saveHash()
	return nil
}

// saveHash needs the turn. On a full disk mail must stay readable, so a failure
// is left to the next poll.
func (m *mailbox) saveHash() {
	hash := m.keys.current().hash
	if hash == m.savedHash {
		return
	}
	if err := m.account.Load().SetPasswordHash(hash); err != nil {
		m.log.Error("cannot store the change of password", "error", err)
		return
	}
	m.savedHash = hash
	m.log.Info("the change of password is stored")
}

func (m *mailbox) logInOffline(given credentials, outage error) (*Access, error) {
	revoked, ok := m.keys.admit(given)
	if !ok {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, outage)
	}
	m.log.Info("login checked against the last accepted password", "reason", outage)
	return &Access{m, revoked}, nil
}
