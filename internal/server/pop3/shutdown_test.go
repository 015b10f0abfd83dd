package pop3

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
)

func TestShutdownEndsIdleSessions(t *testing.T) {
	drop := threeMails()
	server := plainServer(drop)
	anonymous := connect(t, server)
	idle := connect(t, server).login().say("DELE 1", "+OK")
	if err := server.Shutdown(t.Context()); err != nil || !drop.isClosed() {
		t.Fatalf("Shutdown: %v, maildrop closed: %v", err, drop.isClosed())
	}
	anonymous.expectHangUp()
	idle.expectHangUp()
	drop.wantRemoved(t)
	if err := server.Serve(must(net.Listen("tcp", "127.0.0.1:0"))); err != nil {
		t.Errorf("Serve after Shutdown: %v", err)
	}
}

func TestSlowMailEndsWithItsClient(t *testing.T) {
	t.Parallel()
	drop := &fakeDrop{mails: []string{"Text\r\n"}, stall: func(ctx context.Context) { <-ctx.Done() }}
	_ = connect(t, plainServer(drop)).login().say("RETR 1").conn.Close()
	testenv.Eventually(t, "the maildrop's release", drop.isClosed)
}

func TestSessionGoesOnAfterASlowMail(t *testing.T) {
	t.Parallel()
	drop := &fakeDrop{mails: []string{"Text\r\n"}, stall: func(context.Context) { time.Sleep(watchAfter * 3 / 2) }}
	connect(t, plainServer(drop)).login().say("RETR 1", "+OK", "Text", ".").say("NOOP", "+OK")
}

func TestShutdownFinishesATransfer(t *testing.T) {
	const size = 80 << 19 // more than the sockets hold
	server := plainServer(largeDrop(size))
	p := connect(t, server).login().say("RETR 1", "+OK")
	p.say("NOOP") // unread input must not turn the close into a reset
	done := make(chan error)
	go func() { done <- server.Shutdown(t.Context()) }()
	<-server.work.Stopping.Done()
	if rest := p.rest(); len(rest) != size+len(terminator) || !strings.HasSuffix(rest, "\r\n.\r\n") {
		t.Errorf("got %d of %d bytes", len(rest), size+len(terminator))
	}
	if err := <-done; err != nil {
		t.Error(err)
	}
}

func TestShutdownCutsAStalledTransfer(t *testing.T) {
	drop := largeDrop(math.MaxInt64)
	server := plainServer(drop)
	connect(t, server).login().say("RETR 1", "+OK")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := server.Shutdown(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("Shutdown: %v", err)
	}
	testenv.Eventually(t, "the session's end", drop.isClosed)
}

func TestRevocation(t *testing.T) {
	drop := largeDrop(math.MaxInt64)
	drop.revoked = make(chan struct{})
	server := plainServer(drop)
	idle := connect(t, server).login().say("DELE 1", "+OK")
	busy := connect(t, server).login().say("RETR 1", "+OK")
	close(drop.revoked)
	_, _ = io.WriteString(idle.conn, "QUIT\r\n")
	idle.expectHangUp()
	testenv.Eventually(t, "the end of both sessions", drop.isClosed)
	if strings.HasSuffix(busy.rest(), "\r\n.\r\n") {
		t.Error("the cut mail looks complete")
	}
	drop.wantRemoved(t)
}

func TestServerTimeouts(t *testing.T) {
	const brief = 500 * time.Millisecond
	server := plainServer(threeMails())
	server.loginTimeout = brief
	connect(t, server).expectHangUp()

	server = plainServer(threeMails())
	server.idleTimeout = brief
	connect(t, server).login().expectHangUp()

	drop := largeDrop(math.MaxInt64)
	server = plainServer(drop)
	server.writeTimeout = brief
	connect(t, server).login().say("RETR 1", "+OK")
	testenv.Eventually(t, "the end of a session that reads nothing", drop.isClosed)
}
