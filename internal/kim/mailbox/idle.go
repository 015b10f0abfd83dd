package mailbox

import (
	"context"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
)

const (
	// idleRenewal keeps firewalls from forgetting the connection, and finds a dead one.
	idleRenewal = 5 * time.Minute
	// idleGrace is how long the server gets to leave IDLE once the caller's context has ended.
	idleGrace = 5 * time.Second
)

// noteArrival runs in imapclient's goroutine.
func (m *imapMailbox) noteArrival(data *imapclient.UnilateralDataMailbox) {
	if data.NumMessages == nil {
		return
	}
	select {
	case m.arrived <- struct{}{}:
	default:
	}
}

func (m *imapMailbox) forgetArrivals() {
	select {
	case <-m.arrived:
	default:
	}
}

func (m *imapMailbox) Wait(ctx context.Context) error {
	// The end of ctx must not cut the connection, unless the server then stalls.
	graceful, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(idleGrace, cancel) })()

	return m.command(graceful, "IDLE", func() error {
		for ctx.Err() == nil {
			if arrived, err := m.idle(ctx); arrived || err != nil {
				return err
			}
		}
		return nil
	})
}

// idle runs one IDLE command, or pauses as long if the server has none.
func (m *imapMailbox) idle(ctx context.Context) (arrived bool, err error) {
	if !m.caps.Has(imap.CapIdle) {
		return m.pause(ctx)
	}
	cmd, err := m.client.Idle()
	if err != nil {
		return false, m.explain(err, nil)
	}
	arrived, err = m.pause(ctx)
	if closeErr := cmd.Close(); err != nil || closeErr != nil {
		return false, m.broken()
	}
	return arrived, m.explain(cmd.Wait(), nil)
}

func (m *imapMailbox) pause(ctx context.Context) (arrived bool, err error) {
	m.wire.expect(0)
	defer m.wire.expect(m.timeout)
	select {
	case <-m.arrived:
		return true, nil
	case <-m.client.Closed():
		return false, m.broken()
	case <-ctx.Done():
	case <-time.After(idleRenewal):
	}
	return false, nil
}
