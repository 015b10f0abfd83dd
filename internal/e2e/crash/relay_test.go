package crash

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// point is a place in a line-based dialogue.
type point struct {
	line    string // how the client's line begins; "" for the greeting
	unheard bool   // the line does not reach the server
	allowed int    // else so many bytes of the reply reach the client
}

func (p point) String() string {
	if p.unheard {
		return fmt.Sprintf("before %q", p.line)
	}
	return fmt.Sprintf("%d bytes into the reply to %q", p.allowed, p.line)
}

// fault breaks the next dialogue that reaches its point.
type fault struct {
	point
	stall  bool // else hang up
	hit    atomic.Bool
	resume chan struct{} // closing it ends a stall within a reply
}

// relay stands between the proxy and one server of the sandbox.
type relay struct {
	URL    string
	target string
	armed  atomic.Pointer[fault]
}

func newRelay(t *testing.T, serverURL string) *relay {
	server, err := url.Parse(serverURL)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	r := &relay{URL: server.Scheme + "://" + listener.Addr().String(), target: server.Host}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go r.serve(client)
		}
	}()
	return r
}

func (r *relay) arm(at point, stall bool) *fault {
	f := &fault{point: at, stall: stall, resume: make(chan struct{})}
	r.armed.Store(f)
	return f
}

// take returns the armed fault, once, if it waits for this line.
func (r *relay) take(line string) *fault {
	f := r.armed.Load()
	if f == nil || !strings.HasPrefix(line, f.line) || f.line == "" && line != "" || !r.armed.CompareAndSwap(f, nil) {
		return nil
	}
	return f
}

func (r *relay) serve(client net.Conn) {
	defer client.Close()
	server, err := net.Dial("tcp", r.target)
	if err != nil {
		return
	}
	defer server.Close()
	gone := make(chan struct{})
	defer close(gone)
	replies := &replyWriter{client: client, gone: gone, fault: r.take("")}
	go func() {
		_, _ = io.Copy(replies, server) // However it ends, the dialogue is over.
		client.Close()
	}()
	for lines := bufio.NewReader(client); ; {
		line, err := lines.ReadString('\n')
		if err != nil {
			return
		}
		if f := r.take(line); f != nil && f.unheard {
			if f.hit.Store(true); f.stall {
				_, _ = io.Copy(io.Discard, lines) // until the client gives up
			}
			return
		} else if f != nil {
			replies.expect(f)
		}
		if _, err := io.WriteString(server, line); err != nil {
			return
		}
	}
}

// replyWriter passes replies on, up to a fault.
type replyWriter struct {
	client net.Conn
	gone   <-chan struct{}

	mu     sync.Mutex
	fault  *fault
	passed int
}

func (w *replyWriter) expect(f *fault) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.fault, w.passed = f, 0
}

func (w *replyWriter) Write(p []byte) (int, error) {
	w.mu.Lock()
	f, passed := w.fault, w.passed
	w.passed += len(p)
	w.mu.Unlock()
	if f == nil || f.hit.Load() || passed+len(p) <= f.allowed {
		return w.client.Write(p)
	}
	n, _ := w.client.Write(p[:f.allowed-passed]) // The next write fails too.
	if f.hit.Store(true); !f.stall {
		return n, net.ErrClosed
	}
	select {
	case <-w.gone:
		return n, net.ErrClosed
	case <-f.resume:
		rest, err := w.client.Write(p[n:])
		return n + rest, err
	}
}
