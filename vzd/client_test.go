package vzd_test

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/vzd"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestNewRefusesBadSettings(t *testing.T) {
	for _, cfg := range []vzd.Config{
		{},
		{URL: "127.0.0.1:389"},
		{URL: "http://127.0.0.1"},
		{URL: "ldap://"},
		{URL: "ldap://user:secret@127.0.0.1"},
		{URL: "ldap://127.0.0.1/dc=other"},
		{URL: "ldap://127.0.0.1", Timeout: -1},
		{URL: "ldap://127.0.0.1", CacheTTL: 24*time.Hour + 1},
	} {
		if _, err := vzd.New(cfg); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("New(%+v): %v", cfg, err)
		}
	}
}

func TestOnlyHitsAreCached(t *testing.T) {
	server := simulate(t, nil, insurer("Musterkasse", "100000001", "muster"))
	client := newClient(t, vzd.Config{URL: server.URL()})
	for range 2 {
		found, err := client.ByIK(t.Context(), "100000001")
		if err != nil || found.IKs[0] != "100000001" {
			t.Fatalf("got %+v, %v", found, err)
		}
		found.IKs[0] = "changed by the caller"
		if _, err := client.ByIK(t.Context(), "100000002"); !errors.Is(err, vzd.ErrNotFound) {
			t.Fatal(err)
		}
	}
	if got := server.Searches(); got != 3 {
		t.Errorf("%d searches, want one for the hit and two for the miss", got)
	}
}

func TestOutageAndRecovery(t *testing.T) {
	server := simulate(t, nil, insurer("Musterkasse", "100000001", "muster"))
	client := newClient(t, vzd.Config{URL: server.URL()})
	server.SetDown(true)
	got := outcome(client.ByName(t.Context(), "Musterkasse"))
	if !strings.Contains(got, "LDAP result 52") || client.Ping(t.Context()) == nil {
		t.Errorf("while down: %s", got)
	}
	server.SetDown(false)
	var callers sync.WaitGroup
	for range 8 {
		callers.Go(func() {
			if got := outcome(client.ByName(t.Context(), "Musterkasse")); got != "muster" {
				t.Errorf("afterwards: %s", got)
			}
		})
	}
	callers.Wait()
}

func TestPingNeedsAnInsurer(t *testing.T) {
	client := newClient(t, vzd.Config{URL: simulate(t, nil).URL()})
	if err := client.Ping(t.Context()); !errors.Is(err, vzd.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}

// misbehave serves one connection with serve and returns the URL.
func misbehave(t *testing.T, serve func(net.Conn)) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		if conn, err := listener.Accept(); err == nil {
			serve(conn)
			_ = conn.Close()
		}
	}()
	return "ldap://" + listener.Addr().String()
}

func stall(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) }

// replying answers each request with the next of replies.
func replying(replies ...string) func(net.Conn) {
	return func(conn net.Conn) {
		for _, reply := range replies {
			_, _ = conn.Read(make([]byte, 4096))
			_, _ = io.WriteString(conn, reply)
		}
	}
}

func TestBrokenServersAreOutages(t *testing.T) {
	const (
		bound   = "\x30\x0c\x02\x01\x01\x61\x07\x0a\x01\x00\x04\x00\x04\x00"
		quoting = "\x30\x12\x02\x01\x02\x65\x0d\x0a\x01\x35\x04\x00\x04\x06geheim"
	)
	for name, c := range map[string]struct{ url, want string }{
		"nobody listens":    {"ldap://" + testenv.FreeAddr(t), "vzd: connect"},
		"hangs up":          {misbehave(t, replying(bound, "")), "vzd: search"},
		"is no LDAP server": {misbehave(t, replying("220 mail ready\r\n")), "vzd: bind"},
		"quotes the filter": {misbehave(t, replying(bound, quoting)), "LDAP result 53"},
		"never ends":        {misbehave(t, replying(bound, "\x04\x84\x00\x60\x00\x00"+strings.Repeat("x", 5<<20))), "exceeds 4 MiB"},
	} {
		got := outcome(newClient(t, vzd.Config{URL: c.url}).ByName(t.Context(), "geheim"))
		if !strings.Contains(got, c.want) || strings.Contains(got, "geheim") {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestSilenceEndsWithTimeoutOrContext(t *testing.T) {
	client := newClient(t, vzd.Config{URL: misbehave(t, stall), Timeout: 50 * time.Millisecond})
	if err := client.Ping(t.Context()); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("timeout: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	client = newClient(t, vzd.Config{URL: misbehave(t, func(conn net.Conn) { cancel(); stall(conn) }), Timeout: time.Hour})
	if err := client.Ping(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestHandshakeErrorsNameTheRemedy(t *testing.T) {
	server, client := tlsPair(t)
	server.ClientAuth = tls.RequireAnyClientCert
	url := simulate(t, server, insurer("Musterkasse", "100000001", "muster")).URL()
	for remedy, config := range map[string]*tls.Config{"pin its fingerprint": nil, "client certificate": client} {
		err := newClient(t, vzd.Config{URL: url, TLS: config}).Ping(t.Context())
		if explained, ok := errors.AsType[*tlsconf.HandshakeError](err); !ok || !strings.Contains(explained.Remedy.String(), remedy) {
			t.Errorf("got %v, want %q", err, remedy)
		}
	}
	client.Certificates = server.Certificates
	if err := newClient(t, vzd.Config{URL: url, TLS: client}).Ping(t.Context()); err != nil {
		t.Errorf("with a client certificate: %v", err)
	}
}
