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

const (
	baseDN = "dc=data,dc=vzd"
	// maxEntries is the most that the directory returns for one search.
	maxEntries = 100
	// maxAnswerSize allows 40 KiB for each entry; real ones have about one.
	maxAnswerSize = 4 << 20
)

var errAnswerTooLarge = fmt.Errorf("the answer exceeds %d MiB", maxAnswerSize>>20)

// search runs one search on a connection of its own. Searches are rare, and the
// Konnektor would drop an idle connection between them.
func (c *Client) search(ctx context.Context, filter string, limit int) (entries []entry, truncated bool, err error) {
	conn, err := c.dial(ctx)
	if err != nil {
		return nil, false, fmt.Errorf("vzd: connect to %s: %w", c.addr, err)
	}
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	session := ldap.NewConn(conn, c.tls != nil)
	session.SetTimeout(2 * c.timeout) // a backstop: ctx ends first
	session.Start()
	defer func() {
		_ = session.Unbind() // a courtesy; the result is already known
		_ = session.Close()
	}()

	if err := session.UnauthenticatedBind(""); err != nil {
		return nil, false, fmt.Errorf("vzd: bind to %s: %w", c.addr, conn.cause(ctx, err))
	}
	result, err := session.Search(&ldap.SearchRequest{
		BaseDN: baseDN, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: attributes,
		SizeLimit: limit, EnforceSizeLimit: true,
	})
	truncated = errors.Is(err, ldap.ErrSizeLimitExceeded) || ldap.IsErrorWithCode(err, ldap.LDAPResultSizeLimitExceeded)
	if err != nil && !truncated {
		return nil, false, fmt.Errorf("vzd: search at %s: %w", c.addr, conn.cause(ctx, err))
	}
	for _, e := range result.Entries {
		entries = append(entries, readEntry(e))
	}
	// A full page counts as cut off even if a proxy does not say so.
	return entries, truncated || len(entries) >= limit, nil
}

func (c *Client) dial(ctx context.Context) (*boundedConn, error) {
	dial := new(net.Dialer).DialContext
	if c.tls != nil {
		dial = (&tls.Dialer{Config: c.tls}).DialContext
	}
	conn, err := dial(ctx, "tcp", c.addr)
	if err != nil {
		return nil, tlsconf.Explain(err)
	}
	return &boundedConn{Conn: conn}, nil
}

// boundedConn limits how much is read, and keeps the first read error, which
// go-ldap reduces to text.
type boundedConn struct {
	net.Conn
	read    int
	readErr atomic.Pointer[error]
}

func (c *boundedConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.read += n; c.read > maxAnswerSize {
		n, err = 0, errAnswerTooLarge
	}
	if err != nil {
		c.readErr.CompareAndSwap(nil, &err)
	}
	return n, err
}

// cause says why an operation failed with err. It leaves out the server's own
// message, which may quote the filter.
func (c *boundedConn) cause(ctx context.Context, err error) error {
	if result, ok := errors.AsType[*ldap.Error](err); ok && result.ResultCode < ldap.ErrorNetwork {
		return fmt.Errorf("LDAP result %d (%s)", result.ResultCode, ldap.LDAPResultCodeMap[result.ResultCode])
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if readErr := c.readErr.Load(); readErr != nil {
		// TLS 1.3 reports a refused client certificate only after the handshake.
		return tlsconf.Explain(*readErr)
	}
	return err
}
