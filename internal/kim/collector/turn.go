package collector

import (
	"context"
	"sync"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// turnWait is how long the original port waits for the collector's current mail.
// It outlasts stallPatience, and stays below the minute after which clients give up.
const turnWait = 45 * time.Second

// Turn is a session at KIM under a client's own user name. Nothing is collected until it ends.
type Turn struct {
	// Session must be neither closed nor used after End.
	Session mailbox.Mailbox
	// End hands the mailbox back. It may be called again.
	End func()

	account *account
}

// TakeTurn logs in to KIM once the running session has ended. Only KIM decides:
// the error is its refusal, its outage, or ErrBusy.
func (c *Collector) TakeTurn(ctx context.Context, given Credentials) (*Turn, error) {
	if given.Password == "" {
		return nil, mailbox.ErrRejected
	}
	try := &attempt{Credentials: given, asked: time.Now(), result: make(chan loginResult, 1), returned: make(chan struct{})}
	end := sync.OnceFunc(func() { close(try.returned) })
	a := c.enqueue(policy.ParseLogin(given.Username), try)
	result := a.awaitResult(ctx, try, try.asked.Add(turnWait))
	if result.err != nil {
		end()
		return nil, result.err
	}
	return &Turn{Session: result.session, End: end, account: a}, nil
}

// lend leaves a session to the original port, and closes it afterwards.
func (a *account) lend(session mailbox.Mailbox, try *attempt) {
	defer a.close(session)
	try.result <- loginResult{session: session}
	<-try.returned
}

// Account returns the mailbox in the store.
func (t *Turn) Account() *store.Account { return t.account.stored }

// PatientWaits reports whether the answer to a request is due in this mailbox.
func (t *Turn) PatientWaits() bool { return t.account.isAwaited() }

// PickedUp starts a collection, because the store has new pickups. decrypted has the ids
// of the mails that came whole. It may be called after End.
func (t *Turn) PickedUp(decrypted []string) {
	a := t.account
	a.mu.Lock()
	a.pickedUp, a.decrypted = true, append(a.decrypted, decrypted...)
	a.mu.Unlock()
	a.pollIn(0)
}
