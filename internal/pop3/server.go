package pop3

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// loginTimeout is the time from connecting to being logged in.
	loginTimeout = 3 * time.Minute
	// idleTimeout is the least that RFC 1939 allows.
	idleTimeout = 10 * time.Minute
	// writeTimeout is how long a client may take over bufferSize bytes.
	writeTimeout = 2 * time.Minute
	// acceptPause lets a shortage of file descriptors pass.
	acceptPause = 100 * time.Millisecond
)

// ServerOptions configure a Server. Only Backend is required.
type ServerOptions struct {
	Backend Backend
	// TLS enables STLS, and is needed for ServeTLS.
	TLS *tls.Config
	// InsecureAuth allows logins without TLS.
	InsecureAuth bool
	Logger       *slog.Logger
}

// Server serves maildrops. Its listeners must bound the number of connections.
type Server struct {
	options ServerOptions

	loginTimeout, idleTimeout, writeTimeout time.Duration

	stopping context.Context // ends when Shutdown begins
	stop     context.CancelFunc
	aborting context.Context // ends when Shutdown runs out of time
	abort    context.CancelFunc

	mu      sync.Mutex // keeps running from growing once Shutdown waits for it
	running sync.WaitGroup
	lastID  atomic.Uint64
}

// NewServer returns a server that does not listen yet.
func NewServer(options ServerOptions) *Server {
	if options.Logger == nil {
		options.Logger = slog.New(slog.DiscardHandler)
	}
	s := &Server{options: options, loginTimeout: loginTimeout, idleTimeout: idleTimeout, writeTimeout: writeTimeout}
	s.stopping, s.stop = context.WithCancel(context.Background())
	s.aborting, s.abort = context.WithCancel(context.Background())
	return s
}

// Serve accepts plain connections until Shutdown, and then returns nil.
// It closes the listener.
func (s *Server) Serve(listener net.Listener) error { return s.serve(listener, false) }

// ServeTLS is Serve with implicit TLS, on a plain listener.
func (s *Server) ServeTLS(listener net.Listener) error {
	if s.options.TLS == nil {
		_ = listener.Close()
		return errors.New("pop3: ServeTLS needs a TLS configuration")
	}
	return s.serve(listener, true)
}

func (s *Server) serve(listener net.Listener, implicitTLS bool) error {
	if !s.enlist() {
		_ = listener.Close()
		return nil
	}
	defer s.running.Done()
	defer listener.Close()
	defer context.AfterFunc(s.stopping, func() { _ = listener.Close() })()

	for {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			s.running.Go(func() { newSession(s, conn).run(implicitTLS) })
		case s.stopping.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			s.options.Logger.Warn("pop3 accept failed", "error", err)
			time.Sleep(acceptPause)
		}
	}
}

func (s *Server) enlist() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopping.Err() != nil {
		return false
	}
	s.running.Add(1)
	return true
}

// Shutdown closes the listeners, ends idle sessions at once and lets transfers
// in flight finish. When ctx ends first, it cuts those and returns ctx's error.
// A session that is ended so removes no mail.
func (s *Server) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	s.stop()
	s.mu.Unlock()
	defer s.abort()

	done := make(chan struct{})
	go func() {
		s.running.Wait()
		close(done)
	}()
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
