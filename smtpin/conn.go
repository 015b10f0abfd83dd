package smtpin

import (
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"eeb-proxy/internal/mail/rawmail"
)

const (
	loginTimeout = time.Minute
	idleTimeout  = 5 * time.Minute // RFC 5321 section 4.5.3.2.7
	// closingTimeout keeps a silent client from holding up a shutdown. It still has its mail.
	closingTimeout = 10 * time.Second
)

var errFlood = errors.New("client sends too much without waiting for a reply")

// phase is how far a client has come.
type phase int

const (
	anonymous phase = iota
	loggedIn
	inTransaction
)

// clientConn puts deadlines and bounds on a client by its phase. go-smtp's own
// read timeout would span a whole transfer, however well that is going.
type clientConn struct {
	net.Conn

	mu         sync.Mutex
	phase      phase
	closing    bool
	unanswered int64 // bytes read since the last reply
	failure    error
}

func (c *clientConn) enter(p phase) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.phase = p
}

// closeWhenIdle makes the first read outside a transaction time out, and one within it after closingTimeout.
func (c *clientConn) closeWhenIdle() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closing = true
	deadline := time.Now()
	if c.phase == inTransaction {
		deadline = deadline.Add(closingTimeout)
	}
	_ = c.SetReadDeadline(deadline) // It fails only if the client is gone.
}

// Read keeps failing once it has failed: after a pause in mid-mail, the rest
// must not be taken for commands.
func (c *clientConn) Read(p []byte) (n int, err error) {
	if err = c.prepareRead(); err == nil {
		n, err = c.Conn.Read(p)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unanswered += int64(n)
	c.failure = err
	return n, err
}

func (c *clientConn) prepareRead() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.failure != nil:
		return c.failure
	case c.closing && c.phase < inTransaction:
		return os.ErrDeadlineExceeded
	case c.unanswered > 2*rawmail.MaxMessageSize:
		return errFlood
	case c.closing:
		return c.SetReadDeadline(time.Now().Add(closingTimeout))
	case c.phase == anonymous:
		return c.SetReadDeadline(time.Now().Add(loginTimeout))
	default:
		return c.SetReadDeadline(time.Now().Add(idleTimeout))
	}
}

func (c *clientConn) Write(p []byte) (int, error) {
	c.mu.Lock()
	c.unanswered = 0
	c.mu.Unlock()
	if err := c.SetWriteDeadline(time.Now().Add(idleTimeout)); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}
