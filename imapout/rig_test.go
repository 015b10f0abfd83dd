package imapout

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	user     = "praxis@test.kim.telematik-test#mail.test.kim.telematik-test:995#M1#eeb#W1"
	password = testenv.DovecotPassword
	patience = time.Minute
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a server on loopback over a fresh store, which must be sound when the test ends.
type rig struct {
	t       testing.TB
	dir     string
	addr    string
	server  *Server
	store   *store.Store
	account *store.Account // of user
	damaged bool           // the test has damaged the store on purpose

	refreshes atomic.Int32
	revoked   chan struct{}
	log       logBuffer
}

func newRig(t testing.TB, adjust ...func(*Options)) *rig {
	t.Helper()
	r := &rig{t: t, dir: t.TempDir(), revoked: make(chan struct{})}
	r.store = must(store.Open(r.dir))
	r.account = must(r.store.Account(user, []byte("Subject: Vorlage\r\n\r\nKasse:\r\n")))
	options := Options{
		Backend: r, InsecureAuth: true,
		Logger: slog.New(slog.NewTextHandler(&r.log, &slog.HandlerOptions{Level: slog.LevelDebug})),
	}
	for _, fn := range adjust {
		fn(&options)
	}
	r.server = New(options)
	r.addr = r.listen(r.server.Serve)
	t.Cleanup(r.stop)
	return r
}

func (r *rig) listen(serve func(net.Listener) error) string {
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	done := make(chan error)
	go func() { done <- serve(l) }()
	r.t.Cleanup(func() {
		_ = l.Close()
		succeed(r.t, <-done)
	})
	return l.Addr().String()
}

func (r *rig) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	succeed(r.t, r.server.Shutdown(ctx))
	if report := must(r.store.Check()); len(report.Problems) > 0 != r.damaged {
		r.t.Errorf("store check: %q", report.Problems)
	}
	if log := r.log.take(); strings.Contains(log, "level=ERROR") != r.damaged {
		r.t.Errorf("log:\n%s", log)
	}
	succeed(r.t, r.store.Close())
}

func (r *rig) Login(_ context.Context, _ net.Addr, name, pass string) (Mailbox, error) {
	if name == "outage" {
		return nil, errors.New("upstream is down")
	} else if pass != password {
		return nil, ErrBadCredentials
	}
	account, err := r.store.Account(name, nil)
	return rigMailbox{r, account}, err
}

type rigMailbox struct {
	rig     *rig
	account *store.Account
}

func (m rigMailbox) Account() *store.Account  { return m.account }
func (m rigMailbox) Refresh()                 { m.rig.refreshes.Add(1) }
func (m rigMailbox) Revoked() <-chan struct{} { return m.rig.revoked }

// deliver collects a mail, whose text is also its id.
func (r *rig) deliver(mail string, keywords ...string) {
	r.t.Helper()
	succeed(r.t, r.account.Deliver(store.Delivery{Source: store.Source{ID: mail}, Message: strings.NewReader(mail), Keywords: keywords}))
}

// accountWith returns the name of a new account that has mail as its template.
func (r *rig) accountWith(mail string) string {
	return must(r.store.Account(rand.Text(), append([]byte{}, mail...))).Key()
}

func (r *rig) dial() *client  { return dial(r.t, r.addr) }
func (r *rig) login() *client { return r.dial().login(user) }

// inbox delivers mails and returns a client that has selected them. None is recent to it.
func (r *rig) inbox(mails ...string) *client {
	r.t.Helper()
	for _, mail := range mails {
		r.deliver(mail)
	}
	inbox := must(r.account.Folder("INBOX"))
	inbox.ClaimRecent(inbox.Snapshot().UIDNext)
	c := r.login()
	c.ok("SELECT INBOX")
	return c
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

// take returns what has been logged since the last call.
func (b *logBuffer) take() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	defer b.text.Reset()
	return b.text.String()
}
