package guard

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"maps"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// A client that is set up wrongly tries again and again. Each host and mistake gets one line
	// in adviceInterval, and a listener at most maxAdvice.
	adviceInterval = 10 * time.Minute
	maxAdvice      = 20
	// probeTime tells a check that the port is open from a client that waits for a greeting.
	probeTime = 3 * time.Second
)

// mistake is why a client and our TLS do not come together.
type mistake struct{ cause, remedy string }

const trustRemedy = "make this workplace trust the proxy's certificate (`eeb-proxy workplace` writes what it needs), " +
	"and connect by a name that the certificate holds; `eeb-proxy doctor` tells whether it has expired"

var (
	tlsOnPlainPort = mistake{
		"the client speaks TLS to a plain port",
		"choose STARTTLS in the mail client, or give it the port for SSL/TLS",
	}
	noTLSOnTLSPort = mistake{
		"the client does not speak TLS where it is due",
		"choose SSL/TLS in the mail client, or give it the port for STARTTLS",
	}
	certificateRejected = mistake{"the client rejects our certificate", trustRemedy}
	hungUp              = mistake{"the client hung up on seeing our certificate, and probably rejects it", trustRemedy}
	noCommonTLS         = mistake{
		"the client and the proxy could not agree on TLS",
		"update the mail client, or let it use TLS 1.2 or later",
	}
)

// TLSAdvisor starts TLS for one server, and logs the remedy where a client is set up wrongly.
type TLSAdvisor struct {
	protocol string
	log      *slog.Logger

	mu      sync.Mutex
	advised map[advice]time.Time
}

type advice struct {
	host string
	mistake
}

// NewTLSAdvisor returns an advisor whose lines begin with the protocol's name.
func NewTLSAdvisor(protocol string, log *slog.Logger) *TLSAdvisor {
	return &TLSAdvisor{protocol: protocol, log: log, advised: map[advice]time.Time{}}
}

// Plain returns a connection that ends at once if the client begins it with a TLS handshake.
func (a *TLSAdvisor) Plain(conn net.Conn) net.Conn { return &plainConn{Conn: conn, advisor: a} }

// Handshake starts TLS as the server. The deadlines of conn apply.
func (a *TLSAdvisor) Handshake(ctx context.Context, conn net.Conn, config *tls.Config) (net.Conn, error) {
	start, wire := time.Now(), &heardConn{Conn: conn}
	secure := tls.Server(wire, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		switch {
		case wire.heard:
			a.advise(conn, mistakeOf(err), err)
		case time.Since(start) > probeTime:
			a.advise(conn, noTLSOnTLSPort, err)
		}
		return nil, err
	}
	return &secureConn{Conn: secure, advisor: a}, nil
}

// mistakeOf goes by the error's text, because crypto/tls does not export its alerts.
func mistakeOf(err error) mistake {
	if _, notTLS := errors.AsType[tls.RecordHeaderError](err); notTLS {
		return noTLSOnTLSPort
	}
	switch text := err.Error(); {
	case strings.HasPrefix(text, "remote error") && strings.Contains(text, "certificate"),
		strings.Contains(text, "bad record MAC"): // In TLS 1.3, OpenSSL sends that alert unencrypted.
		return certificateRejected
	case isHangUp(err):
		return hungUp
	default:
		return noCommonTLS
	}
}

func isHangUp(err error) bool {
	_, ofNetwork := errors.AsType[*os.SyscallError](err)
	return ofNetwork || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}

func (a *TLSAdvisor) advise(conn net.Conn, m mistake, err error) {
	level := slog.LevelDebug
	if a.isDue(advice{hostOf(conn.RemoteAddr()), m}, time.Now()) {
		level = slog.LevelInfo
	}
	a.log.Log(context.Background(), level, a.protocol+" TLS handshake failed",
		"remote", conn.RemoteAddr().String(), "cause", m.cause, "remedy", m.remedy, "error", err)
}

func (a *TLSAdvisor) isDue(key advice, now time.Time) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	maps.DeleteFunc(a.advised, func(_ advice, at time.Time) bool { return now.Sub(at) >= adviceInterval })
	if _, recent := a.advised[key]; recent || len(a.advised) >= maxAdvice {
		return false
	}
	a.advised[key] = now
	return true
}

var errClientHello = errors.New("got a TLS record in place of a command")

type plainConn struct {
	net.Conn
	advisor *TLSAdvisor
	heard   bool
}

func (c *plainConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if !c.heard && isClientHello(p[:n]) {
		c.advisor.advise(c, tlsOnPlainPort, errClientHello)
		return 0, io.EOF
	}
	c.heard = c.heard || n > 0
	return n, err
}

// isClientHello looks at the record's type and version, and at the type of its message (RFC 8446, 5.1 and 4).
func isClientHello(b []byte) bool { return len(b) > 5 && b[0] == 22 && b[1] == 3 && b[5] == 1 }

// CloseWrite passes the call on, if the connection has the method.
func (c *plainConn) CloseWrite() error {
	if conn, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return conn.CloseWrite()
	}
	return errors.ErrUnsupported
}

type heardConn struct {
	net.Conn
	heard bool
}

func (c *heardConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.heard = c.heard || n > 0
	return n, err
}

// secureConn notices a client that leaves before its first command. Programs on Windows
// and mutt finish the handshake, and only then look at the certificate.
type secureConn struct {
	*tls.Conn
	advisor *TLSAdvisor
	settled atomic.Bool
}

func (c *secureConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if n > 0 {
		c.settled.Store(true)
	}
	return n, c.note(err)
}

func (c *secureConn) Write(p []byte) (int, error) {
	n, err := c.Conn.Write(p)
	return n, c.note(err)
}

func (c *secureConn) note(err error) error {
	if err != nil && !c.settled.Swap(true) {
		if m := mistakeOf(err); m != noCommonTLS {
			c.advisor.advise(c, m, err)
		}
	}
	return err
}
