package relay

import (
	"context"
	"errors"
	"sync"
	"time"

	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/kim/mailbox"
)

// upstream is a session's way to KIM. It hands the mailbox back to the collector while the client
// fetches nothing, and amid a long session when a patient waits. It logs in again when needed.
// The client cannot tell, because ids outlast a session and no DELE is pending at KIM.
type upstream struct {
	port  *Port
	given collector.Credentials
	rest  *time.Timer

	mu    sync.Mutex // held during each use
	turn  *collector.Turn
	began time.Time // zero once the turn has ended
}

func newUpstream(p *Port, given collector.Credentials, turn *collector.Turn) *upstream {
	u := &upstream{port: p, given: given, turn: turn, began: time.Now()}
	u.rest = time.AfterFunc(p.restAfter, u.endTurn)
	return u
}

func (u *upstream) use(ctx context.Context, work func(mailbox.Mailbox) error) error {
	u.rest.Stop()
	defer u.rest.Reset(u.port.restAfter)
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.began.IsZero() || time.Since(u.began) > u.port.restAfter && u.turn.PatientWaits() {
		u.turn.End()
		u.began = time.Time{}
		turn, err := u.port.collector.TakeTurn(ctx, u.given)
		if err != nil {
			return err
		}
		u.turn, u.began = turn, time.Now()
	}
	err := work(u.turn.Session)
	if err != nil && !errors.Is(err, mailbox.ErrMessage) { // The session is lost. The next use opens another.
		u.turn.End()
		u.began = time.Time{}
	}
	return err
}

func (u *upstream) endTurn() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.turn.End()
	u.began = time.Time{}
}

func (u *upstream) close() {
	u.rest.Stop()
	u.endTurn()
}
