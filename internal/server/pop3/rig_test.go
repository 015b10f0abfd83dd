package pop3

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"eeb-proxy/internal/base/tlsconf"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	testUser     = "praxis@test.kim.telematik-test#mail.example:995#M1#eeb#W1"
	testPassword = "ein geheimes  Wort"
	patience     = time.Minute
)

// fakeDrop is a Backend with one Maildrop.
type fakeDrop struct {
	mails               []string
	open                func() (io.Reader, error) // in place of mails, if set
	stall               func(context.Context)     // runs before Retrieve, if set
	loginErr, removeErr error
	revoked             chan struct{}

	mu       sync.Mutex
	removed  []int
	sessions int // open ones
}

func (d *fakeDrop) Login(_ context.Context, _ net.Addr, username, password string) (Maildrop, error) {
	if d.loginErr != nil {
		return nil, d.loginErr
	}
	if username != testUser || password != testPassword {
		return nil, fmt.Errorf("wrapped: %w", ErrBadCredentials)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.sessions++
	return d, nil
}

func (d *fakeDrop) Messages() (list []Message) {
	for i, mail := range d.mails {
		list = append(list, Message{UID: fmt.Sprint("uid-", i+1), Size: int64(len(mail))})
	}
	return list
}

func (d *fakeDrop) reader(i int) (io.Reader, error) {
	if d.open != nil {
		return d.open()
	}
	return strings.NewReader(d.mails[i]), nil
}

func (d *fakeDrop) Retrieve(ctx context.Context, i int, w io.Writer) error {
	if d.stall != nil {
		d.stall(ctx)
	}
	mail, err := d.reader(i)
	if err == nil {
		_, err = io.Copy(w, mail)
	}
	return err
}

func (d *fakeDrop) Top(_ context.Context, i, lines int, w io.Writer) error {
	mail, err := d.reader(i)
	if err != nil {
		return err
	}
	return CopyTop(w, mail, lines)
}

func (d *fakeDrop) Update(indexes []int) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.removed = append(d.removed, indexes...)
	return d.removeErr
}

func (d *fakeDrop) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.sessions--
	return nil
}

func (d *fakeDrop) Revoked() <-chan struct{} { return d.revoked }

func (d *fakeDrop) isClosed() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.sessions == 0
}

func (d *fakeDrop) wantRemoved(t *testing.T, want ...int) {
	t.Helper()
	d.mu.Lock()
	defer d.mu.Unlock()
	if !slices.Equal(d.removed, want) {
		t.Errorf("removed %v, want %v", d.removed, want)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func certificate(t *testing.T) (server, client *tls.Config, certPEM []byte) {
	t.Helper()
	certPEM, keyPEM, err := tlsconf.SelfSigned([]string{"localhost", "127.0.0.1"}, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	client = &tls.Config{RootCAs: x509.NewCertPool(), ServerName: "127.0.0.1"}
	client.RootCAs.AppendCertsFromPEM(certPEM)
	return &tls.Config{Certificates: []tls.Certificate{must(tls.X509KeyPair(certPEM, keyPEM))}}, client, certPEM
}

func plainServer(drop *fakeDrop) *Server {
	return NewServer(ServerOptions{Backend: drop, InsecureAuth: true})
}

// listen runs serve, a method of server, until the test ends.
func listen(t testing.TB, server *Server, serve func(*Server, net.Listener) error) (addr string) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	served := make(chan error)
	go func() { served <- serve(server, listener) }()
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		if err := errors.Join(server.Shutdown(ctx), <-served); err != nil {
			t.Error(err)
		}
	})
	return listener.Addr().String()
}

// peer is a client that is scripted line by line.
type peer struct {
	t    *testing.T
	conn net.Conn
	r    *bufio.Reader
}

func connect(t *testing.T, server *Server) *peer {
	t.Helper()
	conn := must(net.Dial("tcp", listen(t, server, (*Server).Serve)))
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	p := &peer{t, conn, bufio.NewReader(conn)}
	p.expect("+OK…")
	return p
}

// say sends lines in one piece and checks the replies.
func (p *peer) say(lines string, replies ...string) *peer {
	p.t.Helper()
	must(io.WriteString(p.conn, lines+"\r\n"))
	p.expect(replies...)
	return p
}

// expect reads lines; one that ends in … need only begin so.
func (p *peer) expect(lines ...string) {
	p.t.Helper()
	for _, want := range lines {
		got, err := p.r.ReadString('\n')
		prefix, open := strings.CutSuffix(want, "…")
		if !open {
			prefix += "\r\n"
		}
		if !strings.HasPrefix(got, prefix) {
			p.t.Fatalf("got %q, %v; want %q", got, err, want)
		}
	}
}

func (p *peer) login() *peer {
	p.t.Helper()
	return p.say("USER "+testUser+"\r\nPASS "+testPassword, "+OK", "+OK")
}

// rest returns what comes until the server hangs up.
func (p *peer) rest() string {
	p.t.Helper()
	rest, err := io.ReadAll(p.r)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		p.t.Fatal("the server did not hang up")
	}
	_ = p.conn.Close()
	return string(rest)
}

func (p *peer) expectHangUp() {
	p.t.Helper()
	if rest := p.rest(); rest != "" {
		p.t.Fatalf("got %q, want a hang-up", rest)
	}
}

// lines is an endless mail of 80-byte lines.
type lines struct{ offset int }

var lineBlock = strings.Repeat(strings.Repeat("QUJD.", 15)+"abc\r\n", 512)

func (l *lines) Read(p []byte) (int, error) {
	n := copy(p, lineBlock[l.offset:])
	l.offset = (l.offset + n) % len(lineBlock)
	return n, nil
}

func largeDrop(size int64) *fakeDrop {
	return &fakeDrop{mails: []string{""}, open: func() (io.Reader, error) { return io.LimitReader(&lines{}, size), nil }}
}
