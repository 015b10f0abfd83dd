package mailbox

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestOneBadMailLeavesTheSessionOpen(t *testing.T) {
	for _, server := range []*scriptedServer{
		serve(t, "pop3", script{"RETR 2": "-ERR Technical error\r\n"}),
		serve(t, "imap", script{"UID FETCH 9": "TAG NO broken\r\n"}),
		serve(t, "imap", script{"UID FETCH 9": "TAG OK gone\r\n"}),
		serve(t, "imap", script{"UID FETCH 9": "* 2 FETCH (UID 9 BODY[] NIL)\r\nTAG OK gone\r\n"}),
		serve(t, "imap", script{"UID FETCH 9": "* 2 FETCH (UID 9 BODY[] {1}\r\nx)\r\nTAG NO broken\r\n"}),
	} {
		mailbox := open(t, server.Endpoint, testPassword)
		ids := must(mailbox.List(t.Context()))
		for _, id := range []string{ids[1], "", "6:4", "7:0", "7:1:*"} {
			if err := mailbox.Fetch(t.Context(), id, io.Discard); !errors.Is(err, ErrMessage) {
				t.Errorf("%s, id %q: %v", server.URL, id, err)
			}
		}
		wantMail(t, mailbox, ids[0], testMail)
	}
}

func wantMail(t *testing.T, mailbox Mailbox, id, want string) {
	t.Helper()
	var got strings.Builder
	if err := mailbox.Fetch(t.Context(), id, &got); err != nil || got.String() != want {
		t.Errorf("mail %q: got %d bytes, %.60q, %v; want %.60q", id, got.Len(), got.String(), err, want)
	}
}

func TestRepeatedUIDL(t *testing.T) {
	server := serve(t, "pop3", script{"UIDL": "+OK\r\n1 a\r\n2 a\r\n3 a\t2\r\n4 a\r\n.\r\n", "RETR 4": "+OK\r\nlast\r\n.\r\n"})
	mailbox := open(t, server.Endpoint, testPassword)
	ids := must(mailbox.List(t.Context()))
	if !slices.Equal(ids, []string{"a", "a\t2", "a 2", "a\t3"}) {
		t.Fatalf("ids %q", ids)
	}
	wantMail(t, mailbox, ids[3], "last\r\n")
	if err := mailbox.Delete(t.Context(), ids[1]); !errors.Is(err, ErrMessage) || strings.Contains(server.heard(), "DELE") {
		t.Errorf("deleting a mail whose id would pass to another: %v", err)
	}
	for _, id := range slices.Backward(ids) {
		if err := mailbox.Delete(t.Context(), id); err != nil {
			t.Error(err)
		}
	}
}

func TestCloseReportsLostDeletions(t *testing.T) {
	mailbox := open(t, serve(t, "pop3", script{"RETR": hangUp}).Endpoint, testPassword)
	if err := mailbox.Delete(t.Context(), "a"); err != nil {
		t.Fatal(err)
	}
	if mailbox.Fetch(t.Context(), "b", io.Discard) == nil || mailbox.Close() == nil {
		t.Error("a broken session passed for a committed one")
	}
}

func TestWithoutUIDPLUSAndIDLE(t *testing.T) {
	server := serve(t, "imap", script{"CAPABILITY": "* CAPABILITY IMAP4rev1\r\nTAG OK done\r\n"})
	mailbox := open(t, server.Endpoint, testPassword)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if err := errors.Join(mailbox.(Waiter).Wait(ctx), mailbox.Delete(t.Context(), "7:4")); err != nil || ctx.Err() == nil {
		t.Errorf("%v; waited to the end: %v", err, ctx.Err() != nil)
	}
	if heard := server.heard(); !strings.Contains(heard, `\Deleted`) || strings.Contains(heard, "EXPUNGE") || strings.Contains(heard, "IDLE") {
		t.Errorf("sent %q", heard)
	}
}

func TestProbe(t *testing.T) {
	for server, want := range map[*scriptedServer]error{
		serve(t, "pop3", nil):                                                                     nil,
		serve(t, "pop3", script{"CAPA": "-ERR\r\n"}):                                              nil,
		serve(t, "pop3", script{"CAPA": "+OK\r\nSTLS\r\n.\r\n"}):                                  errNeedsTLS,
		serve(t, "pop3", script{"CAPA": hangUp}):                                                  io.ErrUnexpectedEOF,
		serve(t, "imap", nil):                                                                     nil,
		serve(t, "imap", script{greeting: "+OK POP3\r\n"}):                                        errNotIMAP,
		serve(t, "imap", script{greeting: "* OK [CAPABILITY IMAP4rev1 LOGINDISABLED] hello\r\n"}): errNeedsTLS,
	} {
		err := server.Probe(t.Context())
		if heard := server.heard(); !errors.Is(err, want) || strings.Contains(heard, "USER") || strings.Contains(heard, "LOGIN") {
			t.Errorf("%s after %q: got %v, want %v", server.URL, heard, err, want)
		}
	}
}

func TestURLs(t *testing.T) {
	for url, want := range map[string]string{
		"pop3://h": "h:110", "POP3S://h/": "h:995", "imap://[::1]": "[::1]:143", "imaps://h": "h:993", "imaps://h:1": "h:1",
		"": "", "h:110": "", "smtp://h": "", "pop3://": "", "pop3://u:p@h": "", "imap://h/Folder": "", "pop3://h:x": "",
	} {
		if _, got, err := (Endpoint{URL: url}).parse(); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v", url, got, err)
		}
	}
}
