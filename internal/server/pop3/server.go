package pop3

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"sync/atomic"
	"time"

	"eeb-proxy/internal/base/graceful"
	"eeb-proxy/internal/server/guard"
)

const (
	// loginTimeout is the time from connecting to being logged in.
	loginTimeout = 3 * time.Minute
	// idleTimeout is the least that RFC 1939, 3 allows.
	idleTimeout = 10 * time.Minute
	// writeTimeout is how long a client may take over bufferSize bytes.
	writeTimeout = 2 * time.Minute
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

	work   *graceful.Group
	tls    *guard.TLSAdvisor
	lastID atomic.Uint64
}

// NewServer returns a server that does not listen yet.
func NewServer(options ServerOptions) *Server {
	if options.Logger == nil {
		options.Logger = slog.New(slog.DiscardHandler)
	}
	return &Server{
		options: options, work: graceful.NewGroup(), tls: guard.NewTLSAdvisor("pop3", options.Logger),
		loginTimeout: loginTimeout, idleTimeout: idleTimeout, writeTimeout: writeTimeout,
	}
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
	return s.work.Serve(listener, s.options.Logger, func(conn net.Conn) {
		if !implicitTLS {
			conn = s.tls.Plain(conn)
		}
		newSession(s, conn).run(implicitTLS)
	})
}

// Shutdown closes the listeners, ends idle sessions at once and lets transfers
// in flight finish. When ctx ends first, it cuts those and returns ctx's error.
// A session that is ended so removes no mail.
func (s *Server) Shutdown(ctx context.Context) error { return s.work.Shutdown(ctx) }
