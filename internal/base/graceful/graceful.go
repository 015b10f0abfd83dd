// Package graceful runs work that a shutdown first asks to end, and then cuts off.
package graceful

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"
)

// acceptPause lets a shortage of file descriptors pass.
const acceptPause = time.Second

// Group is the running work of one server.
type Group struct {
	// Stopping ends when Shutdown begins: idle work ends, and transfers go on.
	Stopping context.Context
	// Aborted ends when Shutdown runs out of time: all work must end.
	Aborted context.Context

	stop, abort context.CancelFunc
	mu          sync.Mutex // keeps running from growing once Shutdown waits for it
	running     sync.WaitGroup
}

// NewGroup returns a group without work.
func NewGroup() *Group {
	g := new(Group)
	g.Stopping, g.stop = context.WithCancel(context.Background())
	g.Aborted, g.abort = context.WithCancel(context.Background())
	return g
}

// Go runs work in the background, unless Shutdown has begun.
func (g *Group) Go(work func()) (started bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.Stopping.Err() != nil {
		return false
	}
	g.running.Go(work)
	return true
}

// Serve handles each connection in the background until Shutdown, and then
// returns nil. It closes the listener.
func (g *Group) Serve(listener net.Listener, log *slog.Logger, handle func(net.Conn)) error {
	ended := make(chan error, 1)
	if !g.Go(func() { ended <- g.accept(listener, log, handle) }) {
		listener.Close()
		return nil
	}
	return <-ended
}

func (g *Group) accept(listener net.Listener, log *slog.Logger, handle func(net.Conn)) error {
	defer context.AfterFunc(g.Stopping, func() { listener.Close() })()
	defer listener.Close()
	for {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			g.running.Go(func() { handle(conn) })
		case g.Stopping.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			log.Warn("accept failed", "error", err)
			time.Sleep(acceptPause)
		}
	}
}

// Shutdown waits for all work to end. If ctx ends first, it aborts the work and
// returns ctx's error.
func (g *Group) Shutdown(ctx context.Context) error {
	g.mu.Lock()
	g.stop()
	g.mu.Unlock()
	defer g.abort()
	defer context.AfterFunc(ctx, g.abort)()
	g.running.Wait()
	return ctx.Err()
}

// ListenerOf hands one connection to a library that accepts its connections itself.
func ListenerOf(conn net.Conn) net.Listener { return &oneConn{Conn: conn} }

type oneConn struct {
	net.Conn
	taken bool
}

func (l *oneConn) Accept() (net.Conn, error) {
	if l.taken {
		return nil, errors.New("no further connection")
	}
	l.taken = true
	return l.Conn, nil
}

func (l *oneConn) Addr() net.Addr { return l.LocalAddr() }
func (*oneConn) Close() error     { return nil }
