package collector

import (
	"context"
	"errors"
	"fmt"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

const (
	// answerWait is how long a login with the known password waits for KIM's
	// answer before the stored hash decides. Any other password has to wait for it.
	answerWait = 10 * time.Second
	// busyWait is how long a login with the known password waits for a session
	// that is busy with a large mail.
	busyWait = 2 * time.Second
	// longBusyWait is the same for any other password.
	longBusyWait = 20 * time.Second
	// freshMailWait is how long a client is kept waiting for a collection. What
	// takes longer reaches it with its next command.
	freshMailWait = time.Second
)

// ErrUnavailable refuses a login that KIM does not judge just now, and that the store cannot vouch for.
var ErrUnavailable = errors.New("KIM cannot check the login")

// Reasons why the store cannot vouch for a password.
var (
	errUnknownPassword = errors.New("this is not the password it last accepted")
	errUnconfirmed     = errors.New("it has not confirmed this password within kim.offline_days")
)

// Reasons why a login goes without KIM's answer.
var (
	// ErrBusy means that another session with the mailbox has not ended in time.
	ErrBusy     = errors.New("the upstream session is busy")
	errSlow     = errors.New("upstream is slow to answer")
	errStopping = errors.New("the proxy is stopping")
)

// attempt is a client's login on its way to KIM.
type attempt struct {
	Credentials
	asked  time.Time
	result chan loginResult // buffered, because the client may have stopped waiting
	// returned is closed when the original port is done with the session. Other clients have none.
	returned chan struct{}
}

func (try *attempt) forPort() bool { return try.returned != nil }

// loginResult is KIM's answer to an attempt.
type loginResult struct {
	err       error
	collected <-chan struct{} // after success: closed when the collection ends
	session   mailbox.Mailbox // after success, for the original port
}

// Login has KIM check a password, and starts a collection. Without KIM's answer, the
// password that KIM last accepted gets in. It fails with mailbox.ErrRejected or ErrUnavailable.
// If KIM has accepted these credentials since the client asked, that counts.
func (c *Collector) Login(ctx context.Context, username, password string, asked time.Time) (*Access, error) {
	if password == "" {
		return nil, mailbox.ErrRejected
	}
	login := policy.ParseLogin(username)
	try := &attempt{Credentials: Credentials{username, password}, asked: asked, result: make(chan loginResult, 1)}
	startBy := time.Now().Add(longBusyWait)
	if a := c.find(login); a != nil && a.keys.recognise(a.keys.current(), try.Credentials) {
		if a.hasJustAccepted(try) {
			return a.admit(password, nil) // Clients open several connections at once. One answer serves all.
		}
		// Counting from the client's question keeps the waits of its connections from adding up.
		startBy = asked.Add(busyWait)
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadlineCause(ctx, asked.Add(answerWait), errSlow)
		defer cancel()
	}
	a := c.enqueue(login, try)
	result := a.awaitResult(ctx, try, startBy)
	switch {
	case errors.Is(result.err, mailbox.ErrRejected):
		return nil, result.err
	case result.err == nil:
		a.awaitCollection(result.collected)
	}
	return a.admit(password, result.err)
}

// awaitResult gives up when ctx ends. An attempt that has reached KIM goes on all
// the same: a slow client module still gets to deliver the mail, or to reject the password.
func (a *account) awaitResult(ctx context.Context, try *attempt, startBy time.Time) loginResult {
	defer a.withdraw(try)
	late := time.After(time.Until(startBy))
	for {
		select {
		case result := <-try.result:
			return result
		case <-late:
			if a.isHeldUp(try) {
				return loginResult{err: ErrBusy}
			}
		case <-ctx.Done():
			return loginResult{err: context.Cause(ctx)}
		case <-a.work.Stopping.Done():
			return loginResult{err: errStopping}
		}
	}
}

func (a *account) awaitCollection(collected <-chan struct{}) {
	select {
	case <-collected:
	case <-a.work.Stopping.Done():
	case <-time.After(freshMailWait):
	}
}

// admit opens stored mail. outage is why KIM has given no answer, or nil if it has accepted the password.
func (a *account) admit(password string, outage error) (*Access, error) {
	revoked, err := a.keys.admit(password, a.OfflineFor)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%w, and %w", ErrUnavailable, err), outage)
	}
	if outage != nil {
		a.log.Info("login checked against the last accepted password", "reason", outage)
	}
	return &Access{a, revoked}, nil
}

// Resume takes a login that KIM has accepted over SMTP. If it has the password
// that is known for the sender's mailbox, collecting resumes. Resume does not wait.
func (c *Collector) Resume(smtpUsername, password string) {
	sender := policy.ParseLogin(smtpUsername)
	for _, a := range c.accountsOf(sender.Address) {
		if !a.belongsTo(sender) {
			continue
		}
		c.work.Go(func() {
			if !a.keys.recognise(a.keys.current(), Credentials{a.mailboxName(smtpUsername), password}) {
				return
			}
			a.keys.setSMTPServer(policy.UserName(smtpUsername).Server())
			if state, _ := a.keys.login(); state != accepted {
				a.pollIn(0)
			}
		})
	}
}

// Access is a client's right to a mailbox.
type Access struct {
	account *account
	revoked <-chan struct{}
}

// Account returns the stored mail.
func (a *Access) Account() *store.Account { return a.account.stored }

// Revoked is closed once KIM has rejected or replaced the client's password,
// or has not confirmed it for too long.
func (a *Access) Revoked() <-chan struct{} { return a.revoked }

// Refresh collects now, unless a client has just asked for that.
func (a *Access) Refresh() {
	if state, _ := a.account.keys.login(); state == doubted {
		return
	}
	if collected, granted := a.account.askForCollection(); granted {
		a.account.pollIn(0)
		a.account.awaitCollection(collected)
	}
}
