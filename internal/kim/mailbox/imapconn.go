package mailbox

import (
	"errors"
	"io"
	"net"
	"sync"
	"time"
)

// maxIMAPReply bounds what the server may send for one step, apart from the
// mail itself. The UIDs of a million mails take a third of it.
const maxIMAPReply = 32 << 20

var errReplyTooLong = errors.New("the server's reply is longer than 32 MiB")

// imapConn holds imapclient to our limits. That reads without bounds, waits for
// ever for a reply, and yet gives a whole mail only five minutes.
type imapConn struct {
	net.Conn

	mu      sync.Mutex
	timeout time.Duration // zero while nothing is expected
	budget  int64
	err     error // the first one
}

// expect begins a step: from now on, silence for timeout is an error.
func (c *imapConn) expect(timeout time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.timeout, c.budget = timeout, maxIMAPReply
	c.renew()
}

// allow lets the current step read size more bytes.
func (c *imapConn) allow(size int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.budget += size
}

// failure returns why the connection broke, if it did.
func (c *imapConn) failure() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.err
}

func (c *imapConn) renew() {
	var deadline time.Time
	if c.timeout > 0 {
		deadline = time.Now().Add(c.timeout)
	}
	_ = c.SetDeadline(deadline) // fails only if closed, as the next read will
}

func (c *imapConn) Read(p []byte) (int, error) {
	c.mu.Lock()
	c.renew()
	spent := c.budget <= 0
	c.mu.Unlock()
	if spent {
		return 0, c.note(0, errReplyTooLong)
	}
	n, err := c.Conn.Read(p)
	return n, c.note(n, err)
}

func (c *imapConn) Write(p []byte) (int, error) {
	n, err := c.Conn.Write(p)
	return n, c.note(0, err)
}

func (c *imapConn) note(read int, err error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.budget -= int64(read)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF // or it would pass for the end of a mail
	}
	if c.err == nil {
		c.err = err
	}
	return err
}

func (c *imapConn) SetReadDeadline(time.Time) error  { return nil }
func (c *imapConn) SetWriteDeadline(time.Time) error { return nil }
