// Package smtpin is the SMTP server that mail clients send through. It checks
// logins upstream, streams ordinary mail on unchanged, and hands tagged drafts
// to a Requester. Nothing is queued: a client hears 250 only after upstream
// said so.
package smtpin

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"sync/atomic"
	"time"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/base/graceful"
	"eeb-proxy/internal/base/version"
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

// Endpoint is the client module's SMTP service. Its fields are URL (smtp:// or
// smtps://), TLS, and Timeout for each step, which is a minute if zero.
type Endpoint = submit.Endpoint

// Throttle slows down password guessing. Its zero value is ready to use, and
// several servers may share one.
type Throttle = guard.Throttle

// Options configure a Server. Only Upstream is required.
type Options struct {
	Upstream       Endpoint
	Requester      Requester    // nil refuses all drafts
	RequestAddress string       // never passed upstream; anfrage@eeb.invalid by default
	Strict         bool         // refuses ordinary mail with "eEB" in its subject and filled-in request fields
	Middleware     string       // the value of X-KIM-Middleware; this module's name and version by default
	Throttle       *Throttle    // nil gives the server one of its own
	TLS            *tls.Config  // enables STARTTLS and ServeTLS
	InsecureAuth   bool         // allows a login without TLS
	Logger         *slog.Logger // nil logs nothing

	OnLogin func(username, password string) // called for each login that upstream accepts
	OnRelay func(accepted bool)             // called for each ordinary mail

	OnLoginFailure func(username string, err error) // called for each login that fails upstream
	OnTransfer     func(username string, err error) // like OnRelay, with the reason
}

// Server accepts mail from clients.
type Server struct {
	opts      Options
	work      *graceful.Group
	tls       *guard.TLSAdvisor
	lastID    atomic.Uint64
	lastOffer atomic.Pointer[offer]
}

// offer is what upstream announced, and so what clients are offered.
type offer struct{ dsn, utf8 bool }

// New returns a server that is not yet listening.
func New(opts Options) *Server {
	opts.RequestAddress = cmp.Or(opts.RequestAddress, "anfrage@eeb.invalid")
	opts.Middleware = cmp.Or(opts.Middleware, version.Software())
	opts.Throttle = cmp.Or(opts.Throttle, new(Throttle))
	opts.Logger = cmp.Or(opts.Logger, slog.New(slog.DiscardHandler))
	if opts.OnLogin == nil {
		opts.OnLogin = func(string, string) {}
	}
	if opts.OnLoginFailure == nil {
		opts.OnLoginFailure = func(string, error) {}
	}
	if opts.OnTransfer == nil {
		opts.OnTransfer = func(string, error) {}
	}
	if opts.OnRelay == nil {
		opts.OnRelay = func(bool) {}
	}
	return &Server{opts: opts, work: graceful.NewGroup(), tls: guard.NewTLSAdvisor("smtp", opts.Logger)}
}

// Serve accepts clients until Shutdown, and then returns nil.
func (s *Server) Serve(listener net.Listener) error {
	return s.work.Serve(listener, s.opts.Logger, func(conn net.Conn) { s.serveConn(conn, false) })
}

// ServeTLS is Serve with implicit TLS.
func (s *Server) ServeTLS(listener net.Listener) error {
	if s.opts.TLS == nil {
		return errors.New("smtpin: ServeTLS needs Options.TLS")
	}
	return s.work.Serve(listener, s.opts.Logger, func(conn net.Conn) { s.serveConn(conn, true) })
}

func (s *Server) serveConn(conn net.Conn, implicitTLS bool) {
	client := &clientConn{Conn: conn}
	defer client.Close()
	defer context.AfterFunc(s.work.Stopping, client.closeWhenIdle)()
	defer context.AfterFunc(s.work.Aborted, func() { client.Close() })()
	log := s.opts.Logger.With("conn", s.lastID.Add(1), "remote", client.RemoteAddr().String())
	log.Debug("connected")

	if !implicitTLS {
		plain := newDialogue(s.tls.Plain(client))
		plain.offersTLS = s.opts.TLS != nil
		if s.converse(client, plain, s.opts.InsecureAuth, log); !plain.wantsTLS {
			return
		}
		// All that the client has said, or sent ahead, is forgotten (RFC 3207 section 4.2).
		_, _ = io.WriteString(client, "220 2.0.0 Ready to start TLS\r\n") // If this fails, so does the handshake.
	}
	secure, err := s.tls.Handshake(s.work.Aborted, client, s.opts.TLS)
	if err != nil {
		return
	}
	defer secure.Close()
	encrypted := newDialogue(secure)
	encrypted.greeted = !implicitTLS
	s.converse(client, encrypted, true, log)
}

// converse gives each dialogue an smtp.Server of its own, because go-smtp keeps
// the offered extensions there and ours follow upstream's.
func (s *Server) converse(client *clientConn, d *dialogue, allowLogin bool, log *slog.Logger) {
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		offered := s.offer()
		conn.Server().EnableDSN, conn.Server().EnableSMTPUTF8 = offered.dsn, offered.utf8
		return &session{server: s, client: client, dialogue: d, log: log}, nil
	}))
	server.Domain = "eeb-proxy"
	server.AllowInsecureAuth = allowLogin
	server.MaxRecipients = maxRecipients
	server.MaxMessageBytes = rawmail.MaxMessageSize
	server.MaxLineLength = 0 // The dialogue bounds commands.
	server.ErrorLog = slog.NewLogLogger(log.Handler(), slog.LevelInfo)
	_ = server.Serve(graceful.ListenerOf(d))  // It ends with the listener's one connection taken.
	_ = server.Shutdown(context.Background()) // It waits for that connection to end.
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

// Shutdown ends idle sessions at once and lets transactions finish, unless their
// client is silent for ten seconds. When ctx ends first, it cuts them off.
func (s *Server) Shutdown(ctx context.Context) error { return s.work.Shutdown(ctx) }
