// Package imapout serves the mail store over IMAP4rev1 and IMAP4rev2.
// It serves that store only: Mailbox hands out one of its accounts, so other programs
// cannot put a backend of their own behind it.
//
// go-imap's imapserver parses the commands and keeps the protocol's state. Beneath it lies a
// connection of our own (see conn), which frames commands, owns TLS and timeouts, and gathers
// responses into large writes. FETCH responses are written to it directly, so that stored bytes
// and cached envelopes go out as they are.
//
// The log gets connection numbers, command names and errors, and nothing that a client has sent.
package imapout

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"strings"
	"sync"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"

	"eeb-proxy/internal/store"
)

// A Backend's reasons to refuse a login.
var (
	ErrBadCredentials = errors.New("wrong user name or password")
	ErrThrottled      = errors.New("too many failed logins")
)

// Backend decides who may log in.
type Backend interface {
	// Login returns ErrBadCredentials or ErrThrottled to refuse. Any other error tells the client
	// to try again later.
	Login(ctx context.Context, remote net.Addr, username, password string) (Mailbox, error)
}

// Mailbox is what a login gives access to.
type Mailbox interface {
	Account() *store.Account
	// Refresh is called whenever the client asks for new mail. It may wait for up to a second.
	Refresh()
	// Revoked is closed when the password is no longer good. The session then ends.
	Revoked() <-chan struct{}
}

// Options configure a Server. Only Backend is required.
type Options struct {
	Backend      Backend
	TLS          *tls.Config // enables STARTTLS and ServeTLS
	InsecureAuth bool        // allows logins without TLS
	Logger       *slog.Logger
}

// Server is an IMAP server. It does not bound the number of connections; its listeners should.
type Server struct {
	options Options
	imap    *imapserver.Server

	// ctx ends when a shutdown runs out of time.
	ctx   context.Context
	abort context.CancelFunc

	mu        sync.Mutex
	closing   bool
	accepted  uint64
	listeners []net.Listener
	conns     map[*conn]struct{}
	running   sync.WaitGroup
}

// New returns a server that is ready to Serve.
func New(options Options) *Server {
	if options.Logger == nil {
		options.Logger = slog.New(slog.DiscardHandler)
	}
	s := &Server{options: options, conns: map[*conn]struct{}{}}
	s.ctx, s.abort = context.WithCancel(context.Background())
	s.imap = imapserver.New(&imapserver.Options{
		NewSession:   s.newSession,
		Caps:         imap.CapSet{imap.CapIMAP4rev1: {}, imap.CapIMAP4rev2: {}, imap.CapLiteralPlus: {}},
		Logger:       panicLogger{options.Logger},
		InsecureAuth: true, // it cannot see our TLS, so the session decides
	})
	return s
}

// Serve accepts plain connections. It returns nil after Shutdown, and closes the listener.
func (s *Server) Serve(l net.Listener) error { return s.serve(&listener{Listener: l, server: s}) }

// ServeTLS is Serve with implicit TLS. The listener yields plain connections.
func (s *Server) ServeTLS(l net.Listener) error {
	if s.options.TLS == nil {
		return errors.Join(errors.New("imapout: ServeTLS needs Options.TLS"), l.Close())
	}
	return s.serve(&listener{Listener: l, server: s, implicitTLS: true})
}

func (s *Server) serve(l *listener) error {
	defer l.Close()
	s.mu.Lock()
	closing := s.closing
	s.listeners = append(s.listeners, l)
	s.mu.Unlock()
	if closing {
		return nil
	}
	return s.imap.Serve(l)
}

// Shutdown stops accepting, ends idle sessions at once and the others after their present command.
// When ctx ends first, it cuts the remaining connections and returns ctx's error.
func (s *Server) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	s.closing = true
	for _, l := range s.listeners {
		_ = l.Close() // its owner may have closed it already
	}
	for c := range s.conns {
		c.dismiss(byeShutdown)
	}
	s.mu.Unlock()

	done := make(chan struct{})
	go func() {
		s.running.Wait()
		close(done)
	}()
	defer s.abort()
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		s.mu.Lock()
		defer s.mu.Unlock()
		for c := range s.conns {
			_ = c.Conn.Close()
		}
		return ctx.Err()
	}
}

// listener hands imapserver our connections instead of the plain ones.
type listener struct {
	net.Listener
	server      *Server
	implicitTLS bool
}

func (l *listener) Accept() (net.Conn, error) {
	socket, err := l.Listener.Accept()
	s := l.server
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closing {
		if err == nil {
			_ = socket.Close()
		}
		return nil, net.ErrClosed
	} else if err != nil {
		return nil, err
	}
	s.accepted++
	c := newConn(s, socket, l.implicitTLS, s.options.Logger.With("conn", s.accepted))
	s.conns[c] = struct{}{}
	s.running.Add(1)
	return c, nil
}

func (s *Server) forget(c *conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
	s.running.Done()
}

// panicLogger takes imapserver's log. Its texts can quote a client's input, so only the stack
// of a panic is passed on; connections and sessions log their errors themselves.
type panicLogger struct{ log *slog.Logger }

func (l panicLogger) Printf(format string, args ...any) {
	for _, arg := range args {
		if stack, ok := arg.([]byte); ok && strings.HasPrefix(format, "panic") {
			l.log.Error("imap session panicked", "stack", string(stack))
		}
	}
}
