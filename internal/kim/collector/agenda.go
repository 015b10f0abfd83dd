package collector

import (
	"context"
	"slices"
	"time"

	"eeb-proxy/policy"
)

// refreshGap is the least time between two collections that clients ask for.
const refreshGap = 5 * time.Second

// agenda is what others want of an account's goroutine. Collector.mu guards it.
type agenda struct {
	attempts []*attempt // clients' logins
	pollAt   time.Time  // zero while none is planned
	busy     bool       // the goroutine is talking to KIM

	lastAccepted   Credentials // of a client
	lastAcceptedAt time.Time
	lastAsked      time.Time // when a client last asked for a collection

	pickedUp  bool     // the practice system has fetched or deleted mail since the last round
	decrypted []string // the ids that it got whole

	changed   chan struct{} // holds a token after a change to attempts or pollAt
	collected chan struct{} // closed, and replaced, at the end of each collection
}

func (g *agenda) isPollDue() bool { return !g.pollAt.IsZero() && !time.Now().Before(g.pollAt) }

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// enqueue hands an attempt to the mailbox's goroutine. A running session ends after its current mail.
func (c *Collector) enqueue(login policy.Login, try *attempt) *account {
	c.mu.Lock()
	defer c.mu.Unlock()
	a := c.accountFor(login)
	if a == nil {
		a = c.addAccount(login)
		c.work.Go(a.run)
	}
	a.attempts = append(a.attempts, try)
	signal(a.changed)
	return a
}

// withdraw takes back an attempt that has not reached KIM.
func (a *account) withdraw(try *attempt) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.attempts = slices.DeleteFunc(a.attempts, func(other *attempt) bool { return other == try })
}

// isHeldUp reports whether an attempt waits for another session to end.
func (a *account) isHeldUp(try *attempt) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.busy && slices.Contains(a.attempts, try)
}

// waiting reports who waits for the running session to end.
func (a *account) waiting() (staff, port bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, try := range a.attempts {
		staff, port = staff || !try.forPort(), port || try.forPort()
	}
	return staff, port
}

// pollIn plans a collection, unless one is planned earlier.
func (a *account) pollIn(pause time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if at := time.Now().Add(pause); a.pollAt.IsZero() || at.Before(a.pollAt) {
		a.pollAt = at
		signal(a.changed)
	}
}

// awaitWork returns when there is an attempt or a poll is due, or when ctx ends.
func (a *account) awaitWork(ctx context.Context) {
	for ctx.Err() == nil {
		a.mu.Lock()
		ready, pollAt := len(a.attempts) > 0 || a.isPollDue(), a.pollAt
		a.mu.Unlock()
		if ready {
			return
		}
		var due <-chan time.Time
		if !pollAt.IsZero() {
			due = time.After(time.Until(pollAt))
		}
		select {
		case <-ctx.Done():
		case <-a.changed:
		case <-due:
		}
	}
}

// takeWork returns whether a poll is due, and the next attempt unless that poll goes first.
func (a *account) takeWork(pollFirst bool) (try *attempt, pollDue bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if pollDue = a.isPollDue(); pollDue {
		a.pollAt = time.Time{}
	}
	if len(a.attempts) > 0 && (!pollDue || !pollFirst) {
		try, a.attempts = a.attempts[0], a.attempts[1:]
	}
	a.busy = true
	return try, pollDue
}

// endWork reports whether the goroutine goes on. An account that KIM has never
// accepted is forgotten, so that made-up names take no memory.
func (a *account) endWork() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.busy = false
	if a.stored == nil && len(a.attempts) == 0 {
		delete(a.accounts, a.login)
		return false
	}
	return true
}

// noteAccepted records a client's login, and returns the end of the collection that follows it.
func (a *account) noteAccepted(try *attempt) (collected <-chan struct{}) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.lastAccepted, a.lastAcceptedAt, a.lastAsked = try.Credentials, time.Now(), time.Now()
	return a.collected
}

func (a *account) hasJustAccepted(try *attempt) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.lastAcceptedAt.After(try.asked) && a.lastAccepted == try.Credentials
}

// askForCollection grants a client's wish, unless it comes too soon after the last.
func (a *account) askForCollection() (collected <-chan struct{}, granted bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if granted = time.Since(a.lastAsked) >= refreshGap; granted {
		a.lastAsked = time.Now()
	}
	return a.collected, granted
}

// endCollection releases the clients that wait for fresh mail.
func (a *account) endCollection() {
	a.mu.Lock()
	defer a.mu.Unlock()
	close(a.collected)
	a.collected = make(chan struct{})
}

// takePickedUp returns what Turn.PickedUp has reported since the last call.
func (a *account) takePickedUp() (pickedUp bool, decrypted []string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	pickedUp, decrypted = a.pickedUp, a.decrypted
	a.pickedUp, a.decrypted = false, nil
	return pickedUp, decrypted
}

// lastRequest returns when the account's address last sent a request.
func (a *account) lastRequest() time.Time {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.requested[a.login.Address]
}
