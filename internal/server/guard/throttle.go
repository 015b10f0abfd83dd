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
// The zero Throttle is ready to use.
type Throttle struct {
	turns   keylock.Set[debtor]
	mu      sync.Mutex
	debtors map[debtor]time.Time // when all its failures will be forgotten
}

type debtor struct{ host, account string }

// Try runs a login unless the client has failed too often. Logins of one client
// to one account take turns, so that guessing in parallel gains nothing.
func (t *Throttle) Try(remote net.Addr, account string, login func() (wrongPassword bool)) error {
	host := debtor{host: hostOf(remote)}
	user := debtor{host.host, "#" + account}
	defer t.turns.Lock(user)()
	if t.owes(host, failuresPerHost) || t.owes(user, failuresPerAccount) {
		return ErrThrottled
	}
	if login() {
		t.charge(host, user)
	}
	return nil
}

func (t *Throttle) owes(d debtor, allowed int) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return time.Until(t.debtors[d]) > time.Duration(allowed-1)*failureCost
}

func (t *Throttle) charge(debtors ...debtor) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.debtors == nil {
		t.debtors = map[debtor]time.Time{}
	}
	now := time.Now()
	maps.DeleteFunc(t.debtors, func(_ debtor, forgotten time.Time) bool { return forgotten.Before(now) })
	for _, d := range debtors {
		forgotten, known := t.debtors[d]
		if !known {
			forgotten = now
		}
		t.debtors[d] = forgotten.Add(failureCost)
	}
}

func hostOf(addr net.Addr) string {
	host, _, _ := net.SplitHostPort(addr.String())
	return host
}
