// Package guard protects the listeners: it slows down password guessing and
// bounds connections.
package guard

import (
	"errors"
	"maps"
	"net"
	"sync"
	"time"

	"eeb-proxy/internal/base/keylock"
)

// A client may fail this often at once, and then once more per failureCost.
const (
	failuresPerAccount = 10
	failuresPerHost    = 50
	failureCost        = 30 * time.Second
)

// ErrThrottled refuses a login without trying it.
var ErrThrottled = errors.New("too many failed logins")

// Throttle counts failed logins by client host, and by host and account, so that
// one misconfigured workstation does not lock out the others.
// The zero Throttle is ready to use, and a nil one limits nothing.
type Throttle struct {
	trying   keylock.Set[origin]
	mu       sync.Mutex
	forgetAt map[origin]time.Time // when all its failures will be forgotten
}

// origin is where failed logins come from: a host, or one account on a host.
type origin struct{ host, account string }

// Try runs a login unless the client has failed too often. Logins of one client
// to one account run one at a time, so that guessing in parallel gains nothing.
func (t *Throttle) Try(remote net.Addr, account string, login func() (wrongPassword bool)) error {
	if t == nil {
		login()
		return nil
	}
	host := origin{host: hostOf(remote)}
	user := origin{host.host, "#" + account}
	defer t.trying.Lock(user)()
	if t.hasFailed(host, failuresPerHost) || t.hasFailed(user, failuresPerAccount) {
		return ErrThrottled
	}
	if login() {
		t.countFailure(host, user)
	}
	return nil
}

func (t *Throttle) hasFailed(o origin, times int) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return time.Until(t.forgetAt[o]) > time.Duration(times-1)*failureCost
}

func (t *Throttle) countFailure(origins ...origin) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.forgetAt == nil {
		t.forgetAt = map[origin]time.Time{}
	}
	now := time.Now()
	maps.DeleteFunc(t.forgetAt, func(_ origin, forgotten time.Time) bool { return forgotten.Before(now) })
	for _, o := range origins {
		forgotten, known := t.forgetAt[o]
		if !known {
			forgotten = now
		}
		t.forgetAt[o] = forgotten.Add(failureCost)
	}
}

func hostOf(addr net.Addr) string {
	host, _, _ := net.SplitHostPort(addr.String())
	return host
}
