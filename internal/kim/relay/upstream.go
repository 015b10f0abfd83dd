package relay

import (
	"context"
	"sync"
	"time"

	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/kim/mailbox"
)

// upstream is a session's way to KIM. While the client fetches nothing, it hands the mailbox back to
// the collector, and logs in again when needed. The client cannot tell: ids last, and no DELE is pending.
type upstream struct {
	port  *Port
	given collector.Credentials
	rest  *time.Timer

	mu    sync.Mutex // held during each use
	turn  *collector.Turn
	ended bool
}

func newUpstream(p *Port, given collector.Credentials, turn *collector.Turn) *upstream {
	u := &upstream{port: p, given: given, turn: turn}
	u.rest = time.AfterFunc(p.restAfter, u.endTurn)
	return u
}

func (u *upstream) use(ctx context.Context, work func(mailbox.Mailbox) error) error {
	u.rest.Stop()
	defer u.rest.Reset(u.port.restAfter)
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.ended {
		turn, err := u.port.collector.TakeTurn(ctx, u.given)
		if err != nil {
			return err
		}
		u.turn, u.ended = turn, false
	}
	return work(u.turn.Session)
}

func (u *upstream) endTurn() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.turn.End()
	u.ended = true
}

func (u *upstream) close() {
	u.rest.Stop()
	u.endTurn()
}
