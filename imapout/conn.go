package imapout

import (
	"bufio"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"sync"
	"time"
)

const (
	// loginTimeout is how long a connection may stay without a login.
	loginTimeout = 3 * time.Minute
	// idleTimeout is the wait for the next command. RFC 9051 asks for at least 30 minutes.
	idleTimeout = 35 * time.Minute
	// stallTimeout is how long a transfer in either direction may make no progress.
	stallTimeout = 5 * time.Minute
)

// bye is the text of a BYE, and the error that ends the connection with it.
type bye string

func (b bye) Error() string { return string(b) }

const (
	byeShutdown      bye = "[UNAVAILABLE] Der eEB-Proxy wird beendet."
	byeRevoked       bye = "[EXPIRED] Das KIM-Passwort gilt nicht mehr. Bitte melden Sie sich neu an."
	byeFolderDeleted bye = "Der Ordner wurde geloescht."
	byeTimeout       bye = "Idle for too long"
	byeLineTooLong   bye = "[LIMIT] Line too long"
	byeNotIMAP       bye = "This is an IMAP server"
)

// conn is the connection as imapserver sees it. Reading yields one whole command at a time,
// which is how we know when a command is in flight. It also makes up for what imapserver lacks:
// that has no ID, flushes every line, and takes the literal of a refused command for new commands.
type conn struct {
	net.Conn // the socket
	server   *Server
	log      *slog.Logger

	implicitTLS bool
	stream      net.Conn // the socket, or TLS over it
	in          *bufio.Reader
	out         output
	framing

	loginDeadline time.Time
	session       *session
	mailbox       Mailbox // nil before the login

	mu        sync.Mutex
	waiting   bool // for the client, with no transfer under way
	dismissal bye

	closeOnce sync.Once
	closed    chan struct{}
}

func newConn(server *Server, socket net.Conn, implicitTLS bool, log *slog.Logger) *conn {
	c := &conn{
		Conn: socket, server: server, log: log, implicitTLS: implicitTLS, stream: socket,
		out: output{stream: socket}, loginDeadline: time.Now().Add(loginTimeout), closed: make(chan struct{}),
	}
	c.in = bufio.NewReader(readerFunc(c.receive))
	return c
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// receive reads from the client, which first gets all that it may be waiting for.
func (c *conn) receive(p []byte) (n int, err error) {
	if err := c.out.flush(); err != nil {
		return 0, err
	}
	if err := c.armTimeout(); err != nil {
		return 0, err
	}
	n, err = c.stream.Read(p)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		if err = c.dismissed(); err == nil {
			err = byeTimeout
		}
	}
	return n, err
}

func (c *conn) armTimeout() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.waiting && c.dismissal != "":
		return c.dismissal
	case c.mailbox == nil:
		return c.Conn.SetReadDeadline(c.loginDeadline)
	case c.waiting:
		return c.Conn.SetReadDeadline(time.Now().Add(idleTimeout))
	default:
		return c.Conn.SetReadDeadline(time.Now().Add(stallTimeout))
	}
}

// imapserver's deadlines would cut off a long transfer that is making progress.

func (*conn) SetReadDeadline(time.Time) error  { return nil }
func (*conn) SetWriteDeadline(time.Time) error { return nil }

func (c *conn) setWaiting(waiting bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.waiting = waiting
}

// dismiss ends the connection as soon as no command is in flight.
func (c *conn) dismiss(reason bye) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dismissal == "" {
		c.dismissal = reason
	}
	if c.waiting {
		_ = c.Conn.SetReadDeadline(time.Unix(1, 0)) // fails only if it is closed anyway
	}
}

// dismissed returns the reason why no further command may begin, if there is one.
func (c *conn) dismissed() error {
	if c.mailbox != nil {
		select {
		case <-c.mailbox.Revoked():
			return byeRevoked
		default:
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dismissal == "" {
		return nil
	}
	return c.dismissal
}

func (c *conn) logIn(mailbox Mailbox) {
	c.mailbox = mailbox
	go func() {
		select {
		case <-mailbox.Revoked():
			c.dismiss(byeRevoked)
		case <-c.closed:
		}
	}()
}

func (c *conn) encrypted() bool { return c.stream != c.Conn }

func (c *conn) mayLogIn() bool { return c.encrypted() || c.server.options.InsecureAuth }

func (c *conn) startTLS() error {
	if err := c.out.flush(); err != nil {
		return err
	}
	// What came in the clear behind STARTTLS must not count as sent under TLS.
	c.in.Reset(readerFunc(c.receive))
	c.setWaiting(true)
	defer c.setWaiting(false)
	if err := errors.Join(c.armTimeout(), c.Conn.SetWriteDeadline(c.loginDeadline)); err != nil {
		return c.out.fail(err)
	}
	stream, err := c.server.tls.Handshake(c.server.work.Aborted, c.Conn, c.server.options.TLS)
	if err != nil {
		return c.out.fail(err)
	}
	c.stream, c.out.stream = stream, stream
	return nil
}

// Close says goodbye, if there is a reason to give, and closes the socket.
func (c *conn) Close() (err error) {
	c.closeOnce.Do(func() {
		if reason, ok := errors.AsType[bye](c.readErr); ok {
			c.out.line("* BYE " + string(reason))
		}
		cause := c.readErr
		if err := c.out.flush(); cause == nil || errors.Is(cause, io.EOF) {
			cause = err
		}
		err = c.stream.Close()
		c.log.Debug("imap connection closed", "error", cause)
		close(c.closed)
	})
	return err
}
