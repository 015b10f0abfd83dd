package collector

import (
	"context"
	"crypto/subtle"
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

type credentials struct{ username, password string }

func (m *mailbox) credentials() credentials {
	m.state.Lock()
	defer m.state.Unlock()
	return m.accepted
}

func (m *mailbox) logIn(ctx context.Context, given credentials) (*Access, error) {
	if given.password == "" {
		return nil, upstream.ErrRejected
	}
	if !m.queueForTurn(ctx, given) {
		return m.logInOffline(given, errors.New("the upstream session is busy"))
	}
	ctx, cancel := context.WithTimeout(ctx, loginTimeout)
	defer cancel()
	session, err := m.open(ctx, given)
	if err != nil {
		defer m.endTurn()
		if errors.Is(err, upstream.ErrRejected) {
			return nil, err
		}
		return m.logInOffline(given, err)
	}
	access, err := m.accept(given)
	abandon := func() {
		session.Close()
		m.endTurn()
	}
	if err != nil {
		abandon()
		return nil, err
	}
	m.awaitCollection(func() {
		if !m.spawn(func() { m.collect(session) }) {
			abandon()
		}
	})
	return access, nil
}

// queueForTurn makes the running session end after its current mail.
func (m *mailbox) queueForTurn(ctx context.Context, given credentials) bool {
	wait := 2 * loginTimeout
	if m.isKnownPassword(given.password) {
		wait = turnWait
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	m.queued.Add(1)
	defer m.queued.Add(-1)
	signal(m.nudge)
	return m.takeTurn(ctx)
}

// open logs in upstream. A rejection ends the right to read stored mail with that password.
func (m *mailbox) open(ctx context.Context, given credentials) (upstream.Mailbox, error) {
	session, err := m.Upstream.Open(ctx, given.username, given.password)
	if !errors.Is(err, upstream.ErrRejected) || !m.isKnownPassword(given.password) {
		return session, err
	}
	if known := m.credentials(); known != (credentials{}) && known.username != given.username {
		// Perhaps only this workstation's Mandant or workplace is wrong. The name that worked decides.
		m.wake()
		return nil, err
	}
	m.log.Warn("upstream has rejected the password it last accepted")
	m.replaceCredentials(credentials{}, true)
	return nil, errors.Join(err, m.account.Load().SetPasswordHash(""))
}

// isKnownPassword reports whether upstream last accepted this password.
func (m *mailbox) isKnownPassword(password string) bool {
	if known := m.credentials(); known != (credentials{}) {
		return subtle.ConstantTimeCompare([]byte(known.password), []byte(password)) == 1
	}
	account := m.account.Load()
	if account == nil {
		return false
	}
	hash, err := account.PasswordHash()
	return err == nil && passhash.Matches(hash, password)
}

// accept records a login that upstream has accepted.
func (m *mailbox) accept(given credentials) (*Access, error) {
	if m.account.Load() == nil {
		account, err := m.Store.Account(m.login.Key(), m.Template(m.login.Address))
		if err != nil {
			return nil, err
		}
		m.activate(account)
	}
	changed := !m.isKnownPassword(given.password)
	if changed {
		// On a full disk, mail must stay readable. The password in memory outranks the hash.
		if err := m.account.Load().SetPasswordHash(passhash.New(given.password)); err != nil {
			m.log.Error("cannot store the password's hash", "error", err)
		}
	}
	return m.replaceCredentials(given, changed), nil
}

func (m *mailbox) replaceCredentials(accepted credentials, revoke bool) *Access {
	m.state.Lock()
	defer m.state.Unlock()
	if revoke {
		close(m.revoked)
		m.revoked = make(chan struct{})
	}
	m.accepted, m.lastAsked = accepted, time.Now()
	return &Access{m, m.revoked}
}

func (m *mailbox) logInOffline(given credentials, outage error) (*Access, error) {
	m.state.Lock()
	revoked := m.revoked
	m.state.Unlock()
	known := m.isKnownPassword(given.password)

	m.state.Lock()
	defer m.state.Unlock()
	if !known || revoked != m.revoked { // A revocation may have overtaken the slow hash.
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, outage)
	}
	if m.accepted == (credentials{}) {
		m.accepted = given // Collecting resumes with these once upstream is back.
	}
	m.log.Info("login checked against the last accepted password", "reason", outage)
	return &Access{m, revoked}, nil
}
