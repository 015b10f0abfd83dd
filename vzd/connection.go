package vzd

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync/atomic"

	"github.com/go-ldap/ldap/v3"

	"eeb-proxy/internal/base/tlsconf"
)

// maxAnswerSize allows 40 KiB for each entry; real ones have about one.
const maxAnswerSize = 4 << 20

var errAnswerTooLarge = fmt.Errorf("the answer exceeds %d MiB", maxAnswerSize>>20)

// connection is an LDAP session that is ready for searches.
type connection struct {
	socket  *boundedConn
	session *ldap.Conn
}

func (c *Client) connect(ctx context.Context) (*connection, error) {
	dial := new(net.Dialer).DialContext
	if c.tls != nil {
		dial = (&tls.Dialer{Config: c.tls}).DialContext
	}
	socket, err := dial(ctx, "tcp", c.addr)
	if err != nil {
		return nil, fmt.Errorf("vzd: connect to %s: %w", c.addr, tlsconf.Explain(err))
	}
	conn := &connection{socket: &boundedConn{Conn: socket}}
	conn.session = ldap.NewConn(conn.socket, c.tls != nil)
	conn.session.SetTimeout(2 * c.timeout) // a backstop: ctx ends first
	conn.session.Start()
	if err := conn.do(ctx, func() error { return conn.session.UnauthenticatedBind("") }); err != nil {
		conn.close()
		return nil, fmt.Errorf("vzd: bind to %s: %w", c.addr, err)
	}
	return conn, nil
}

// do runs one operation, and cuts the connection if ctx ends first.
func (c *connection) do(ctx context.Context, operation func() error) error {
	defer context.AfterFunc(ctx, func() { _ = c.socket.Close() })()
	c.socket.read.Store(0)
	err := operation()
	if err == nil {
		return nil
	}
	if result, ok := errors.AsType[*ldap.Error](err); ok && result.ResultCode < ldap.ErrorNetwork {
		return resultError(result.ResultCode)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if readErr := c.socket.readErr.Load(); readErr != nil {
		// TLS 1.3 reports a refused client certificate only after the handshake.
		return tlsconf.Explain(*readErr)
	}
	return err
}

func (c *connection) close() {
	_ = c.session.Unbind() // a courtesy
	_ = c.session.Close()
}

// resultError is a server's no. It leaves out the server's own message, which may quote the filter.
type resultError uint16

func (code resultError) Error() string {
	return fmt.Sprintf("LDAP result %d (%s)", uint16(code), ldap.LDAPResultCodeMap[uint16(code)])
}

// boundedConn limits how much is read for one operation, and keeps the first read error, which
// go-ldap reduces to text.
type boundedConn struct {
	net.Conn
	read    atomic.Int64
	readErr atomic.Pointer[error]
}

func (c *boundedConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.read.Add(int64(n)) > maxAnswerSize {
		n, err = 0, errAnswerTooLarge
	}
	if err != nil {
		c.readErr.CompareAndSwap(nil, &err)
	}
	return n, err
}
