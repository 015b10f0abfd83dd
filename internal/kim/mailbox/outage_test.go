package mailbox

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var errWrongMail = errors.New("a wrong mail passed as complete")

// collect makes every call once and returns the first error.
func collect(ctx context.Context, e Endpoint) error {
	mailbox, err := e.Open(ctx, testUser, testPassword)
	if err != nil {
		return err
	}
	defer mailbox.Close()
	ids, err := mailbox.List(ctx)
	if err != nil {
		return err
	}
	var mail bytes.Buffer
	if err := mailbox.Fetch(ctx, ids[0], &mail); err != nil {
		return err
	}
	if len(ids) != 2 || mail.String() != testMail {
		return errWrongMail
	}
	if err := mailbox.Delete(ctx, ids[0]); err != nil {
		return err
	}
	if waiter, ok := mailbox.(Waiter); ok {
		if err := waiter.Wait(ctx); err != nil {
			return err
		}
	}
	return mailbox.Close()
}

func isOutage(err error) bool {
	for _, other := range []error{nil, ErrRejected, ErrMessage, ErrTooLarge, errWrongMail, io.EOF} {
		if errors.Is(err, other) {
			return false
		}
	}
	return true
}

// eachReply visits the replies that collect depends on.
func eachReply(visit func(protocol, command, reply string)) {
	for protocol, script := range scripts {
		for command, reply := range script {
			if command != "CAPA" && command != "LOGOUT" {
				visit(protocol, command, reply)
			}
		}
	}
}

func TestHealthyScripts(t *testing.T) {
	for protocol := range scripts {
		if err := collect(t.Context(), serve(t, protocol, nil).Endpoint); err != nil {
			t.Errorf("%s: %v", protocol, err)
		}
	}
}

func TestHangUpAtEveryByte(t *testing.T) {
	eachReply(func(protocol, command, reply string) {
		for cut := range len(reply) {
			if command == "DONE" && cut >= len("TAG OK") {
				continue // the last step has succeeded
			}
			err := collect(t.Context(), serve(t, protocol, script{command: reply[:cut] + hangUp}).Endpoint)
			if !isOutage(err) {
				t.Errorf("%s %s cut to %q: %v", protocol, command, reply[:cut], err)
			}
		}
	})
}

func TestStallAtEveryCommand(t *testing.T) {
	t.Parallel()
	var all sync.WaitGroup
	eachReply(func(protocol, command, reply string) {
		for _, sent := range []string{"", reply[:len(reply)*2/3]} {
			if command == "IDLE" && sent != "" {
				continue // silence in IDLE is in order
			}
			server := serve(t, protocol, script{command: sent + stall})
			server.Timeout = 150 * time.Millisecond
			all.Go(func() {
				if err := collect(t.Context(), server.Endpoint); !isTimeout(err) || !isOutage(err) {
					t.Errorf("%s %s stalled after %q: %v", protocol, command, sent, err)
				}
			})
		}
	})
	all.Wait()
}

func TestRetrieveGetsLonger(t *testing.T) {
	t.Parallel()
	server := serve(t, "pop3", script{"RETR": "+OK\r\n" + stall})
	server.Timeout = 100 * time.Millisecond
	start := time.Now()
	err := collect(t.Context(), server.Endpoint)
	if waited := time.Since(start); strings.Contains(server.heard(), "RETR") && waited < retrievePatience*server.Timeout {
		t.Errorf("gave up after %v: %v", waited, err)
	}
}

func TestCancelAtEveryCommand(t *testing.T) {
	t.Parallel()
	var all sync.WaitGroup
	eachReply(func(protocol, command, reply string) {
		if command == "QUIT" {
			return // Close has no context
		}
		server := serve(t, protocol, script{command: reply[:len(reply)/3] + stall})
		server.Timeout = time.Hour
		ctx, cancel := context.WithCancel(t.Context())
		all.Go(func() {
			<-server.stalled
			cancel()
		})
		all.Go(func() {
			if err := collect(ctx, server.Endpoint); !errors.Is(err, context.Canceled) {
				t.Errorf("%s %s: %v", protocol, command, err)
			}
		})
	})
	all.Wait()
}

func TestErrorsQuoteNoMailAndNoPassword(t *testing.T) {
	eachReply(func(protocol, command, _ string) {
		no := map[string]string{"pop3": "-ERR ", "imap": "TAG NO "}[protocol]
		replies := []string{"Musterfrau Erika\r\n", "* Musterfrau\r\n", no + strings.Repeat("x", 4000) + "\r\n"}
		if command != greeting && command != "CAPABILITY" { // those come before the password
			replies = append(replies, no+testPassword+"\r\n", no+strings.ToUpper(testPassword[:8])+"\r\n",
				fmt.Sprintf("%s%q\r\n", no, testPassword), testPassword+"\r\n")
		}
		for _, reply := range replies {
			err := collect(t.Context(), serve(t, protocol, script{command: reply + hangUp}).Endpoint)
			text := strings.ToLower(fmt.Sprint(err))
			if err == nil || len(text) > 2*maxQuote || strings.Contains(text, "zx9") || strings.Contains(text, "musterfrau") {
				t.Errorf("%s %s answered with %.40q: %v", protocol, command, reply, err)
			}
		}
	})
}

func TestEndlessIMAPLine(t *testing.T) {
	server := serve(t, "imap", script{greeting: "* OK " + strings.Repeat("x", 1<<20) + stall})
	wire := &imapConn{Conn: must(server.dial(t.Context(), strings.TrimPrefix(server.URL, "imap://"), false)).conn}
	defer wire.Close()
	wire.expect(patience)
	wire.allow(1000 - maxIMAPReply)
	if _, err := io.Copy(io.Discard, wire); !errors.Is(err, errReplyTooLong) {
		t.Errorf("got %v", err)
	}
}
