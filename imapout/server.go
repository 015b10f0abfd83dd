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
	"sync/atomic"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"

	"eeb-proxy/internal/base/graceful"
	"eeb-proxy/internal/server/guard"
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
	options  Options
	imap     *imapserver.Server
	work     *graceful.Group
	tls      *guard.TLSAdvisor
	accepted atomic.Uint64
}

// New returns a server that is ready to Serve.
func New(options Options) *Server {
	if options.Logger == nil {
		options.Logger = slog.New(slog.DiscardHandler)
	}
	s := &Server{options: options, work: graceful.NewGroup(), tls: guard.NewTLSAdvisor("imap", options.Logger)}
	s.imap = imapserver.New(&imapserver.Options{
		NewSession:   s.newSession,
		Caps:         imap.CapSet{imap.CapIMAP4rev1: {}, imap.CapIMAP4rev2: {}, imap.CapLiteralPlus: {}},
		Logger:       panicLogger{options.Logger},
		InsecureAuth: true, // it cannot see our TLS, so the session decides
	})
	return s
}

// Serve accepts plain connections. It returns nil after Shutdown, and closes the listener.
func (s *Server) Serve(l net.Listener) error { return s.serve(l, false) }

// ServeTLS is Serve with implicit TLS. The listener yields plain connections.
func (s *Server) ServeTLS(l net.Listener) error {
	if s.options.TLS == nil {
		return errors.Join(errors.New("imapout: ServeTLS needs Options.TLS"), l.Close())
	}
	return s.serve(l, true)
}

func (s *Server) serve(l net.Listener, implicitTLS bool) error {
	return s.work.Serve(l, s.options.Logger, func(socket net.Conn) {
		if !implicitTLS {
			socket = s.tls.Plain(socket)
		}
		c := newConn(s, socket, implicitTLS, s.options.Logger.With("conn", s.accepted.Add(1)))
		defer context.AfterFunc(s.work.Stopping, func() { c.dismiss(byeShutdown) })()
		defer context.AfterFunc(s.work.Aborted, func() { _ = socket.Close() })()
		_ = s.imap.Serve(graceful.ListenerOf(c)) // It returns once it has taken the connection.
		<-c.closed
	})
}

// Shutdown stops accepting, ends idle sessions at once and the others after their present command.
// When ctx ends first, it cuts the remaining connections and returns ctx's error.
func (s *Server) Shutdown(ctx context.Context) error { return s.work.Shutdown(ctx) }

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
