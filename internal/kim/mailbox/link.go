package mailbox

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"eeb-proxy/internal/base/tlsconf"
)

var (
	errEnded     = errors.New("the session has ended")
	errUnknownID = fmt.Errorf("%w: the mailbox does not list it", ErrMessage)
)

// link is the connection of a session, and what both protocols do with it.
type link struct {
	conn     net.Conn
	timeout  time.Duration
	maxSize  int64
	secrets  []string // what errors must not repeat
	loggedIn bool
	ended    bool
}

// cut makes all reads and writes fail at once. Any goroutine may call it.
func (l *link) cut() {
	conn := l.conn
	if tlsConn, ok := conn.(*tls.Conn); ok {
		conn = tlsConn.NetConn() // TLS would first wait to send its close_notify
	}
	_ = conn.Close()
}

func (l *link) end() {
	l.ended = true
	l.cut()
}

// step runs one exchange with the server and ends the session if it fails,
// unless the failure concerns only one mail.
func (l *link) step(ctx context.Context, name string, exchange func() error) error {
	err := ctx.Err()
	if err == nil {
		err = l.run(ctx, exchange)
	}
	if err != nil {
		return fmt.Errorf("mailbox %s: %w", name, err)
	}
	return nil
}

func (l *link) run(ctx context.Context, exchange func() error) error {
	if l.ended {
		return errEnded
	}
	release := context.AfterFunc(ctx, l.cut)
	err := exchange()
	if !release() {
		l.end()
		return ctx.Err()
	}
	if err != nil && !errors.Is(err, ErrMessage) && !errors.Is(err, ErrTooLarge) {
		l.end()
	}
	// With TLS 1.3, a refused client certificate shows only at the first read.
	return tlsconf.Explain(err)
}

// receive lets transfer write one mail to w, within the size limit.
func (l *link) receive(w io.Writer, transfer func(io.Writer) error) error {
	s := &sink{w: w, link: l}
	err := transfer(s)
	switch {
	case s.err != nil:
		return fmt.Errorf("writing the mail: %w", s.err)
	case s.size > l.maxSize:
		if err != nil {
			l.end()
		}
		return fmt.Errorf("%w: more than %d MiB", ErrTooLarge, l.maxSize>>20)
	}
	return err
}

// sink passes a mail on. It never fails, because neither protocol can stop in
// the middle of a mail: it skips the rest, or else cuts the connection.
type sink struct {
	w    io.Writer
	link *link
	size int64
	err  error
}

func (s *sink) Write(p []byte) (int, error) {
	s.size += int64(len(p))
	if s.err == nil && s.size <= s.link.maxSize {
		_, s.err = s.w.Write(p)
	}
	if s.err != nil || s.size > 2*s.link.maxSize {
		s.link.end()
	}
	return len(p), nil
}
