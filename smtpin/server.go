// Package smtpin is the SMTP server that mail clients send through. It checks
// logins upstream, streams ordinary mail on unchanged, and hands tagged drafts
// to a Requester. Nothing is queued: a client hears 250 only after upstream
// said so.
package smtpin

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"sync/atomic"
	"time"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/base/graceful"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/server/guard"
	"eeb-proxy/transform"
)

const maxRecipients = 1000

// Requester turns a draft into a request and sends it.
type Requester interface {
	Request(ctx context.Context, d transform.Draft, send transform.SendFunc) (transform.Receipt, error)
}

// Options configure a Server.
type Options struct {
	Upstream       submit.Endpoint
	Requester      Requester
	RequestAddress string // never passed upstream
	Middleware     string // the value of X-KIM-Middleware
	Throttle       *guard.Throttle
	TLS            *tls.Config // enables STARTTLS and ServeTLS
	InsecureAuth   bool        // allows a login without TLS
	Logger         *slog.Logger
	OnRelay        func(accepted bool) // optional; called for each ordinary mail
}

// Server accepts mail from clients.
type Server struct {
	opts      Options
	work      *graceful.Group
	lastID    atomic.Uint64
	lastOffer atomic.Pointer[offer]
}

// offer is what upstream announced, and so what clients are offered.
type offer struct{ dsn, utf8 bool }

// New returns a server that is not yet listening.
func New(opts Options) *Server { return &Server{opts: opts, work: graceful.NewGroup()} }

// Serve accepts clients until Shutdown, and then returns nil.
func (s *Server) Serve(listener net.Listener) error { return s.serve(listener, nil) }

// ServeTLS is Serve with implicit TLS.
func (s *Server) ServeTLS(listener net.Listener) error { return s.serve(listener, s.opts.TLS) }

func (s *Server) serve(listener net.Listener, implicitTLS *tls.Config) error {
	return s.work.Serve(listener, s.opts.Logger, func(conn net.Conn) { s.serveConn(newClientConn(conn), implicitTLS) })
}

// serveConn gives each client an smtp.Server of its own, because go-smtp keeps
// the offered extensions there and ours follow upstream's.
func (s *Server) serveConn(client *clientConn, implicitTLS *tls.Config) {
	defer context.AfterFunc(s.work.Stopping, client.closeWhenIdle)()
	defer context.AfterFunc(s.work.Aborted, func() { client.Close() })()
	logger := s.opts.Logger.With("conn", s.lastID.Add(1), "remote", client.RemoteAddr().String())
	logger.Debug("connected")

	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		offered := s.offer()
		conn.Server().EnableDSN, conn.Server().EnableSMTPUTF8 = offered.dsn, offered.utf8
		return &session{server: s, conn: conn, client: client, log: logger}, nil
	}))
	server.Domain = "eeb-proxy"
	server.TLSConfig = s.opts.TLS
	server.AllowInsecureAuth = s.opts.InsecureAuth
	server.MaxRecipients = maxRecipients
	server.MaxMessageBytes = rawmail.MaxMessageSize
	server.MaxLineLength = 0 // It would apply to the mail too; clientConn bounds commands.
	server.ErrorLog = slog.NewLogLogger(logger.Handler(), slog.LevelInfo)

	var conn net.Conn = client
	if implicitTLS != nil {
		conn = tls.Server(client, implicitTLS)
	}
	_ = server.Serve(&singleListener{conn: conn}) // It ends with the listener's one connection taken.
	_ = server.Shutdown(context.Background())     // It waits for that connection to end.
}

// offer mirrors upstream. Until that has been reached, it is what the KIM
// specification demands.
func (s *Server) offer() offer {
	if s.lastOffer.Load() == nil {
		ctx, cancel := context.WithTimeout(s.work.Aborted, 3*time.Second)
		defer cancel()
		upstream, err := s.dial(ctx)
		if err != nil {
			return offer{dsn: true}
		}
		upstream.Quit()
	}
	return *s.lastOffer.Load()
}

func (s *Server) dial(ctx context.Context) (*submit.Client, error) {
	upstream, err := s.opts.Upstream.Dial(ctx)
	if err == nil {
		s.lastOffer.Store(&offer{dsn: upstream.Offers("DSN"), utf8: upstream.Offers("SMTPUTF8")})
	}
	return upstream, err
}

// Shutdown ends idle sessions at once and lets transactions finish. When ctx
// ends first, it cuts them off.
func (s *Server) Shutdown(ctx context.Context) error { return s.work.Shutdown(ctx) }
