// Package relay serves the original port, where the practice system fetches its mail.
//
// A session there is a session at the client module, under the user name that the system
// gave. List, order, UIDLs, bytes and errors are the module's. Only DELE is held back:
// the store records it, and the collector passes it on once staff have the mail.
package relay

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"eeb-proxy/internal/base/keylock"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/server/pop3"
	"eeb-proxy/policy"
)

const (
	// lockWait is how long a login waits for another session on the port to end.
	lockWait = 5 * time.Second
	// restAfter is how long a session keeps the collector out while it fetches nothing, or while a patient waits.
	restAfter = 20 * time.Second
)

var (
	errInUse       = &pop3.Error{Code: "IN-USE", Text: "Das Postfach wird gerade abgerufen. Bitte versuchen Sie es gleich noch einmal."}
	errUnreachable = &pop3.Error{Code: "SYS/TEMP", Text: "Das KIM-Clientmodul ist nicht erreichbar. Bitte versuchen Sie es spaeter erneut."}
)

// Port opens sessions, one for each mailbox at a time.
type Port struct {
	collector *collector.Collector
	log       *slog.Logger

	restAfter, trialPatience time.Duration
	inUse                    keylock.Set[policy.Login]

	mu     sync.Mutex
	trials map[string]trials // by user name, because that chooses the card
}

// NewPort returns a port that takes turns with the given collector.
func NewPort(c *collector.Collector, log *slog.Logger) *Port {
	return &Port{
		collector: c, log: log, restAfter: restAfter, trialPatience: trialPatience,
		trials: map[string]trials{},
	}
}

// Open logs in at KIM and reads the list. asked is when the client began to wait.
// An error wraps mailbox.ErrRejected if the password is wrong.
func (p *Port) Open(ctx context.Context, given collector.Credentials, asked time.Time) (pop3.Maildrop, error) {
	wait, cancel := context.WithDeadlineCause(ctx, asked.Add(lockWait), errInUse)
	defer cancel()
	unlock, err := p.inUse.LockUntil(wait, p.collector.MailboxOf(given.Username))
	if err != nil {
		return nil, err
	}
	turn, err := p.collector.TakeTurn(ctx, given)
	if err != nil {
		unlock()
		return nil, withReply(err)
	}
	s := &session{port: p, upstream: newUpstream(p, given, turn), account: turn.Account(), unlock: unlock}
	if err := s.list(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// replied is a failure at KIM with the reply that the client gets for it. Its text,
// which is logged, leaves the reply out: that may quote a mail or the password.
type replied struct {
	error
	reply *pop3.Error
}

func (r replied) Unwrap() []error { return []error{r.reply, r.error} }

func withReply(err error) error {
	switch reply := mailbox.ReplyOf(err); {
	case reply != nil:
		return replied{err, reply}
	case errors.Is(err, collector.ErrBusy):
		return replied{err, errInUse}
	case errors.Is(err, mailbox.ErrRejected), errors.Is(err, tlsconf.ErrNotPinned): // The server has words for these.
		return err
	}
	return replied{err, errUnreachable}
}
