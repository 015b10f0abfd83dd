package vzd_test

import (
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/vzd"
)

// relay stands before a directory, as the Konnektor does.
type relay struct {
	url            string
	accepted, open atomic.Int32
	upstream       atomic.Pointer[net.Conn] // of the newest connection
	silent         atomic.Int32             // the connection that says nothing when its upstream ends
}

func startRelay(t *testing.T, directoryURL string) *relay {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	r := &relay{url: "ldap://" + listener.Addr().String()}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go r.serve(client, strings.TrimPrefix(directoryURL, "ldap://"), r.accepted.Add(1))
		}
	}()
	return r
}

func (r *relay) serve(client net.Conn, addr string, number int32) {
	r.open.Add(1)
	defer r.open.Add(-1)
	defer client.Close()
	upstream, err := net.DialTimeout("tcp", addr, time.Minute)
	if err != nil {
		return
	}
	defer upstream.Close()
	r.upstream.Store(&upstream)
	go func() {
		if _, _ = io.Copy(client, upstream); r.silent.Load() != number {
			_ = client.Close()
		}
	}()
	_, _ = io.Copy(upstream, client)
	stall(client)
}

func TestOneConnectionIsKeptAndReplaced(t *testing.T) {
	r := startRelay(t, testenv.OpenLDAP(t, directory()))
	client := newClient(t, vzd.Config{URL: r.url, CacheTTL: time.Nanosecond, Timeout: 6 * time.Second})
	expect := func(when string, connections int32) {
		t.Helper()
		var callers sync.WaitGroup
		for _, ik := range []string{"101575519", "999999999", "100000099", "100000014"} {
			callers.Go(func() {
				if got := outcome(client.ByIK(t.Context(), ik)); got != ikCases[ik] {
					t.Errorf("%s: %s gives %s", when, ik, got)
				}
			})
		}
		callers.Wait()
		if got := r.accepted.Load(); got != connections {
			t.Errorf("%s: %d connections so far, want %d", when, got, connections)
		}
	}
	expect("at first", 1)
	between := time.Now()
	if expect("later", 1); client.LastAnswer().Before(between) {
		t.Errorf("the last answer was at %v", client.LastAnswer())
	}

	_ = (*r.upstream.Load()).Close()
	expect("after a hang-up", 2)

	r.silent.Store(2)
	_ = (*r.upstream.Load()).Close()
	expect("after the connection died unnoticed", 3)

	_ = client.Close()
	testenv.Eventually(t, "all connections to end", func() bool { return r.open.Load() == 0 })
	expect("after Close", 4)
}

func TestRetriesKeepTheirDistance(t *testing.T) {
	server := simulate(t, nil, insurer("Musterkasse", "100000001", "muster"))
	client := newClient(t, vzd.Config{URL: server.URL()})
	server.SetDown(true)
	start := time.Now()
	for range 3 {
		if _, err := client.ByIK(t.Context(), "100000001"); err == nil {
			t.Fatal("found while down")
		}
	}
	if !client.LastAnswer().IsZero() {
		t.Error("a failure counts as an answer")
	}
	if took := time.Since(start); took < 1500*time.Millisecond {
		t.Errorf("three tries within %v, without pauses of half a second and a second", took)
	}
}
