package collector

import (
	"crypto/subtle"
	"sync"
	"time"
)

type credentials struct{ username, password string }

// grant is the password that upstream last accepted. The zero grant lets nobody in.
type grant struct {
	credentials               // zero from a start until the first login
	confirmed   time.Time     // when upstream last accepted them at a client's login
	hash        string        // outranks the store's, which a full disk leaves behind
	revoked     chan struct{} // closed when another grant takes this one's place
}

func (g grant) admits(password string) bool {
	if g.password != "" {
		return subtle.ConstantTimeCompare([]byte(g.password), []byte(password)) == 1
	}
	return matchesHash(g.hash, password)
}

// keyring holds a mailbox's grant.
type keyring struct {
	mu    sync.Mutex
	grant grant
}

func (k *keyring) current() grant {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.grant
}

// replace ends the sessions that the old password opened.
func (k *keyring) replace(hash string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.grant.revoked != nil {
		close(k.grant.revoked)
	}
	k.grant = grant{hash: hash, revoked: make(chan struct{})}
}

// confirm keeps the credentials with which upstream has just accepted the grant's password.
func (k *keyring) confirm(accepted credentials) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.grant.credentials, k.grant.confirmed = accepted, time.Now()
}

// admit checks a login without upstream. The first one after a start supplies
// the credentials with which collecting resumes.
func (k *keyring) admit(checked grant, given credentials) (revoked <-chan struct{}, ok bool) {
	if !checked.admits(given.password) {
		return nil, false
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.grant.revoked != checked.revoked {
		return nil, false // A revocation has overtaken the slow hash.
	}
	if k.grant.password == "" {
		k.grant.credentials = given
	}
	return checked.revoked, true
}
