package imapout

import (
	"context"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"eeb-proxy/internal/store"
)

// pipeListener yields one end of a pipe, whose deadlines follow the clock of a synctest bubble.
type pipeListener struct {
	net.Listener
	conns  chan net.Conn
	closed <-chan struct{}
	close  func()
}

func (l pipeListener) Accept() (net.Conn, error) {
	select {
	case c := <-l.conns:
		return c, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l pipeListener) Close() error {
	l.close()
	return nil
}

// anyone logs in to a mailbox without an account.
type anyone struct{}

func (a anyone) Login(context.Context, net.Addr, string, string) (Mailbox, error) { return a, nil }
func (anyone) Account() *store.Account                                            { return nil }
func (anyone) Refresh()                                                           {}
func (anyone) Revoked() <-chan struct{}                                           { return nil }

func TestSilentClientsAreDropped(t *testing.T) {
	for input, want := range map[string]time.Duration{
		"":                                  loginTimeout,
		"t AUTHENTICATE PLAIN\r\n":          loginTimeout,
		"t LOGIN a b\r\n":                   idleTimeout,
		"t LOGIN a b\r\nt IDLE\r\n":         idleTimeout,
		"t LOGIN a b\r\nt SELECT {5+}\r\nI": stallTimeout,
	} {
		synctest.Test(t, func(t *testing.T) {
			ours, theirs := net.Pipe()
			ctx, cancel := context.WithCancel(t.Context())
			l := pipeListener{conns: make(chan net.Conn, 1), closed: ctx.Done(), close: cancel}
			l.conns <- ours
			server := New(Options{Backend: anyone{}, InsecureAuth: true})
			go func() { _ = server.Serve(l) }()
			go func() { _, _ = io.WriteString(theirs, input) }()

			start := time.Now()
			output := string(must(io.ReadAll(theirs)))
			if time.Since(start) != want || !strings.HasSuffix(output, "* BYE "+string(byeTimeout)+"\r\n") {
				t.Errorf("%q ends after %v with %q", input, time.Since(start), output)
			}
			succeed(t, server.Shutdown(t.Context()))
		})
	}
}
