package collector

import (
	"cmp"
	"crypto/subtle"
	"slices"
	"sync"
	"time"

	"eeb-proxy/internal/store"
)

// loginState says how the collector's own login to a mailbox stands.
type loginState int

const (
	// noPassword: nobody has given a password since the start. Nothing is collected.
	noPassword loginState = iota
	// untried: there are credentials, and KIM has yet to be asked.
	untried
	// accepted: KIM took them at the last try.
	accepted
	// unreachable: KIM was away or busy. Polling goes on, with growing pauses.
	unreachable
	// doubted: KIM refused them, and nothing shows that they are wrong. As
	// unreachable, but clients cannot hurry the next try, which may count as a failed login.
	doubted
	// rejected: KIM has shown them to be wrong. Collecting rests, or the provider might lock the account.
	rejected
)

// maxRejected bounds how many wrong passwords a keyring remembers.
const maxRejected = 8

// grant is the password that KIM last accepted, which alone opens stored mail.
// The zero grant lets nobody in.
type grant struct {
	store.Password
	plain   string        // known once someone has given it since the start
	revoked chan struct{} // closed to end the sessions that it has opened
}

// matches is slow while only the hash is known.
func (g grant) matches(password string) bool {
	if g.plain != "" {
		return samePassword(g.plain, password)
	}
	return matchesHash(g.Hash, password)
}

// olderThan also holds for a confirmation far in the future, which a wrong clock has dated.
func (g grant) olderThan(limit time.Duration) bool { return time.Since(g.ConfirmedAt).Abs() > limit }

func samePassword(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

// keyring holds what is known of a mailbox's password. Its methods are the
// transitions between the login states, and none of them waits for anything.
type keyring struct {
	mu    sync.Mutex
	state loginState
	own   Credentials // to collect with; zero in noPassword and rejected
	// configured is the mailbox's entry in [[kim.logins]], if any. Its user name is always the one to collect with.
	configured Credentials
	outdated   bool // KIM has refused or replaced the configured password
	grant      grant
	rejected   []string // wrong passwords that clients have given
	// smtpServer is the server field of the last SMTP login with the grant's password, if any.
	smtpServer string
}

// start takes the stored password, and the configured credentials if there are any.
func (k *keyring) start(stored store.Password, configured Credentials, outdated bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.setGrant(grant{Password: stored})
	if configured != (Credentials{}) {
		k.state, k.own, k.configured, k.outdated = untried, configured, configured, outdated
	}
}

func (k *keyring) current() grant {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.grant
}

func (k *keyring) login() (loginState, Credentials) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.state, k.own
}

func (k *keyring) configuredIsOutdated() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.outdated
}

// recognise reports whether a password is the one that KIM last accepted. If so, collecting can
// resume with it. checked is the grant as the caller saw it: hashing is slow, and holds no lock.
func (k *keyring) recognise(checked grant, given Credentials) bool {
	if !checked.matches(given.Password) {
		return false
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.grant.Hash != checked.Hash {
		return false // The grant has changed while the password was being hashed.
	}
	k.grant.plain = given.Password
	if k.own == (Credentials{}) {
		// A name that has worked comes first: under a faulty one, KIM would never get to check the password.
		k.state, k.own = untried, Credentials{cmp.Or(k.configured.Username, k.grant.User, given.Username), given.Password}
	}
	return true
}

// admit opens stored mail to a recognised password, unless KIM has not confirmed it for too long.
func (k *keyring) admit(password string, limit time.Duration) (revoked <-chan struct{}, err error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	switch {
	case !k.isGranted(password):
		return nil, errUnknownPassword
	case k.grant.olderThan(limit):
		return nil, errUnconfirmed
	}
	return k.grant.revoked, nil
}

// accept records a login that KIM has accepted. newHash is "" if the password is the grant's.
func (k *keyring) accept(given Credentials, newHash string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if newHash != "" {
		k.setGrant(grant{Password: store.Password{Hash: newHash}, plain: given.Password})
	}
	k.grant.User, k.grant.ConfirmedAt = given.Username, time.Now()
	k.state, k.own = accepted, Credentials{cmp.Or(k.configured.Username, given.Username), given.Password}
	k.outdated = k.configured != Credentials{} && !samePassword(k.configured.Password, given.Password)
	k.rejected = slices.DeleteFunc(k.rejected, func(wrong string) bool { return wrong == given.Password })
}

// confirm records that KIM has accepted a password over SMTP. That renews a grant, but makes none.
func (k *keyring) confirm(password string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.isGranted(password) {
		k.grant.ConfirmedAt = time.Now()
	}
}

func (k *keyring) setSMTPServer(server string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.smtpServer = server
}

func (k *keyring) knownSMTPServer() string {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.smtpServer
}

// fail records a login that ended as unreachable or doubted.
func (k *keyring) fail(password string, state loginState) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if samePassword(k.own.Password, password) {
		k.state = state
	}
}

// reject records that KIM has shown a password to be wrong, and reports whether the proxy relied on it.
func (k *keyring) reject(password string) (reliedOn bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if reliedOn = k.isGranted(password); reliedOn {
		k.setGrant(grant{})
	}
	if k.configured != (Credentials{}) && samePassword(k.configured.Password, password) {
		k.outdated = true
	}
	if !samePassword(k.own.Password, password) {
		return reliedOn
	}
	if k.grant.plain != "" { // The configured password is out of date, but a client knows the new one.
		k.state, k.own = untried, Credentials{cmp.Or(k.configured.Username, k.grant.User, k.own.Username), k.grant.plain}
	} else {
		k.state, k.own = rejected, Credentials{}
	}
	return true
}

// rememberRejected notes a client's wrong password. Clients repeat theirs, and
// each try over SMTP would be one more failed login at the provider.
func (k *keyring) rememberRejected(password string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if !k.isGranted(password) && !slices.Contains(k.rejected, password) {
		k.rejected = append(k.rejected[max(0, len(k.rejected)+1-maxRejected):], password)
	}
}

func (k *keyring) wasRejected(password string) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return slices.Contains(k.rejected, password)
}

// expire ends the sessions of a password that KIM has not confirmed for too long.
// Polling goes on, and KIM's next confirmation makes the password good again.
func (k *keyring) expire(limit time.Duration) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.state != accepted && k.grant.olderThan(limit) {
		k.setGrant(k.grant)
	}
}

func (k *keyring) isGranted(password string) bool {
	return k.grant.plain != "" && samePassword(k.grant.plain, password)
}

// setGrant ends the sessions that are open.
func (k *keyring) setGrant(g grant) {
	if k.grant.revoked != nil {
		close(k.grant.revoked)
	}
	k.grant = g
	k.grant.revoked = make(chan struct{})
}
