package graceful

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

func TestShutdown(t *testing.T) {
	const grace = time.Minute
	for transfer, want := range map[time.Duration]error{grace / 2: nil, 2 * grace: context.DeadlineExceeded} {
		synctest.Test(t, func(t *testing.T) {
			g, began := NewGroup(), time.Now()
			g.Go(func() { <-g.Stopping.Done() })
			g.Go(func() {
				select {
				case <-time.After(transfer):
				case <-g.Aborted.Done():
				}
			})
			ctx, cancel := context.WithTimeout(t.Context(), grace)
			defer cancel()
			if err := g.Shutdown(ctx); !errors.Is(err, want) || time.Since(began) != min(transfer, grace) {
				t.Errorf("with a transfer of %v, Shutdown gave %v after %v", transfer, err, time.Since(began))
			}
			if g.Go(func() {}) {
				t.Error("work started after the shutdown")
			}
		})
	}
}

// scriptedListener gives a connection for each nil that it is sent.
type scriptedListener struct {
	net.Listener
	results chan error
	closed  context.Context
	close   context.CancelFunc
}

func newScriptedListener() scriptedListener {
	l := scriptedListener{results: make(chan error)}
	l.closed, l.close = context.WithCancel(context.Background())
	return l
}

func (l scriptedListener) Accept() (net.Conn, error) {
	select {
	case err := <-l.results:
		return nil, err
	case <-l.closed.Done():
		return nil, net.ErrClosed
	}
}

func (l scriptedListener) Close() error {
	l.close()
	return nil
}

func TestServe(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, handled := NewGroup(), 0
		serve := func(l net.Listener) error {
			return g.Serve(l, slog.New(slog.DiscardHandler), func(net.Conn) { handled++ })
		}

		foreign := newScriptedListener()
		if foreign.close(); !errors.Is(serve(foreign), net.ErrClosed) {
			t.Error("a listener that someone else closed is no error")
		}

		listener, ended := newScriptedListener(), make(chan error, 1)
		go func() { ended <- serve(listener) }()
		listener.results <- syscall.EMFILE
		listener.results <- nil
		if err := errors.Join(g.Shutdown(t.Context()), <-ended); err != nil || handled != 1 {
			t.Errorf("%d connections after a passing failure, and %v", handled, err)
		}

		if late := newScriptedListener(); serve(late) != nil || late.closed.Err() == nil {
			t.Error("a listener is not closed quietly after the shutdown")
		}
	})
}
