package mailbox

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"eeb-proxy/internal/base/tlsconf"
)

const (
	// DefaultTimeout stands in for a zero Endpoint.Timeout.
	DefaultTimeout = 30 * time.Second
	// retrievePatience multiplies the timeout for RETR, because a client module
	// downloads and decrypts the whole mail before it sends the first byte.
	retrievePatience = 10
)

// Endpoint says where the mailbox is.
type Endpoint struct {
	// URL is pop3://, pop3s://, imap:// or imaps:// with a host and an optional port.
	URL string
	// TLS is for pop3s and imaps; the others stay plain. Nil trusts the system's roots.
	TLS *tls.Config
	// Timeout is how long a step may go without progress. RETR gets ten times that.
	Timeout time.Duration
}

// session is a Mailbox from its greeting on.
type session interface {
	Mailbox
	login(ctx context.Context, username, password string) error
	// probe checks that the server's capabilities allow a login.
	probe(ctx context.Context) error
}

type scheme struct {
	port  string
	tls   bool
	greet func(context.Context, *link) (session, error)
}

var schemes = map[string]scheme{
	"pop3":  {"110", false, greetPOP3},
	"pop3s": {"995", true, greetPOP3},
	"imap":  {"143", false, greetIMAP},
	"imaps": {"993", true, greetIMAP},
}

var (
	errBadURL   = errors.New("mailbox URL must be pop3://, pop3s://, imap:// or imaps:// with a host and an optional port")
	errNeedsTLS = errors.New("the server allows no password login on this connection: use its TLS port, with pop3s:// or imaps://")
)

// Open logs in with the name and password unchanged. ctx covers this call only.
func (e Endpoint) Open(ctx context.Context, username, password string) (Mailbox, error) {
	if strings.ContainsAny(username+password, "\r\n\x00") {
		return nil, fmt.Errorf("%w: user name or password holds a line break or NUL", ErrRejected)
	}
	s, link, err := e.connect(ctx)
	if err != nil {
		return nil, err
	}
	link.secrets = secretsOf(username, password)
	if err := s.login(ctx, username, password); err != nil {
		link.end()
		return nil, err
	}
	link.loggedIn = true
	return s, nil
}

// Probe checks the server's greeting and capabilities without logging in.
func (e Endpoint) Probe(ctx context.Context) error {
	s, link, err := e.connect(ctx)
	if err != nil {
		return err
	}
	defer link.end()
	if err := s.probe(ctx); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, link.cut)()
	_ = s.Close() // a courtesy; the server has shown what was asked
	return nil
}

func (e Endpoint) connect(ctx context.Context) (session, *link, error) {
	scheme, addr, err := e.parse()
	if err != nil {
		return nil, nil, err
	}
	link, err := e.dial(ctx, addr, scheme.tls)
	if err != nil {
		return nil, nil, fmt.Errorf("connecting to the mailbox: %w", err)
	}
	s, err := scheme.greet(ctx, link)
	if err != nil {
		link.end()
		if !scheme.tls && ctx.Err() == nil && isTimeout(err) {
			err = fmt.Errorf("%w (if this port expects TLS, use pop3s:// or imaps://)", err)
		}
		return nil, nil, err
	}
	return s, link, nil
}

// parse does not quote a bad URL, which may hold a password.
func (e Endpoint) parse() (_ scheme, addr string, _ error) {
	u, err := url.Parse(e.URL)
	if err != nil {
		return scheme{}, "", errBadURL
	}
	known, ok := schemes[u.Scheme]
	if !ok || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/") != "" {
		return scheme{}, "", errBadURL
	}
	return known, net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), known.port)), nil
}

func (e Endpoint) dial(ctx context.Context, addr string, withTLS bool) (*link, error) {
	timeout := cmp.Or(e.Timeout, DefaultTimeout)
	dialer := &net.Dialer{Timeout: timeout}
	dial := dialer.DialContext
	if withTLS {
		dial = (&tls.Dialer{NetDialer: dialer, Config: e.TLS}).DialContext
	}
	conn, err := dial(ctx, "tcp", addr)
	if err != nil {
		return nil, tlsconf.Explain(err)
	}
	return &link{conn: conn, timeout: timeout, maxSize: MaxFetchSize}, nil
}

func isTimeout(err error) bool {
	netErr, ok := errors.AsType[net.Error](err)
	return ok && netErr.Timeout()
}
