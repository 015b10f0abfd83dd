package mailbox

import (
	"bufio"
	"io"
	"maps"
	"net"
	"strings"
	"sync"
	"testing"
	"time"
)

const (
	testAddress  = "praxis@test.kim.telematik-test"
	testUser     = testAddress + "#mail.example:995#M1#eeb#W1"
	testPassword = `Zx9"qv\Kk71w`
	testMail     = "Subject: Musterfrau\r\n\r\ntext\r\n"
	patience     = time.Minute
)

// A script maps the beginning of a command to its reply. TAG stands for the
// command's tag. A reply may end in stall or hangUp.
type script map[string]string

const (
	greeting = "(greeting)"
	stall    = "(stall)"
	hangUp   = "(hang up)"
)

var scripts = map[string]script{
	"pop3": {
		greeting: "+OK\r\n",
		"CAPA":   "+OK\r\nUSER\r\nUIDL\r\n.\r\n",
		"USER":   "+OK\r\n",
		"PASS":   "+OK\r\n",
		"UIDL":   "+OK\r\n1 a\r\n2 b\r\n.\r\n",
		"RETR":   "+OK\r\n" + testMail + ".\r\n",
		"DELE":   "+OK\r\n",
		"QUIT":   "+OK\r\n",
	},
	"imap": {
		greeting:      "* OK hello\r\n",
		"CAPABILITY":  "* CAPABILITY IMAP4rev1 UIDPLUS IDLE\r\nTAG OK done\r\n",
		"LOGIN":       "TAG OK done\r\n",
		"SELECT":      "* 2 EXISTS\r\n* OK [UIDVALIDITY 7] ok\r\nTAG OK done\r\n",
		"UID SEARCH":  "* SEARCH 9 4\r\nTAG OK done\r\n",
		"UID FETCH":   "* 1 FETCH (UID 4 BODY[] {29}\r\n" + testMail + ")\r\nTAG OK done\r\n",
		"UID STORE":   "TAG OK done\r\n",
		"UID EXPUNGE": "* 1 EXPUNGE\r\nTAG OK done\r\n",
		"IDLE":        "+ idling\r\n* 3 EXISTS\r\n",
		"DONE":        "TAG OK done\r\n",
		"LOGOUT":      "* BYE bye\r\nTAG OK done\r\n",
	},
}

type scriptedServer struct {
	Endpoint
	script  script
	tagged  bool
	stalled chan struct{} // gets a token at each stall

	mu       sync.Mutex
	commands []string
}

// serve plays the protocol's usual script with some replies changed.
func serve(t *testing.T, protocol string, changes script) *scriptedServer {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	s := &scriptedServer{
		Endpoint: Endpoint{URL: protocol + "://" + listener.Addr().String(), Timeout: patience},
		script:   maps.Clone(scripts[protocol]), tagged: protocol == "imap", stalled: make(chan struct{}, 10),
	}
	maps.Copy(s.script, changes)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.play(conn) // ends only when the client hangs up, so a leak shows
		}
	}()
	return s
}

func (s *scriptedServer) play(conn net.Conn) {
	defer conn.Close()
	input := bufio.NewScanner(conn)
	var tag string
	for command := greeting; s.answer(conn, tag, command) && input.Scan(); {
		if command = input.Text(); s.tagged && command != "DONE" {
			tag, command, _ = strings.Cut(command, " ")
		}
		s.mu.Lock()
		s.commands = append(s.commands, command)
		s.mu.Unlock()
	}
}

func (s *scriptedServer) answer(conn net.Conn, tag, command string) (goOn bool) {
	var match string
	for prefix := range s.script {
		if strings.HasPrefix(command, prefix) && len(prefix) > len(match) {
			match = prefix
		}
	}
	reply, stalls := strings.CutSuffix(s.script[match], stall)
	reply, hangsUp := strings.CutSuffix(reply, hangUp)
	_, _ = io.WriteString(conn, strings.ReplaceAll(reply, "TAG", tag))
	if stalls {
		s.stalled <- struct{}{}
		_, _ = io.Copy(io.Discard, conn)
	}
	return !stalls && !hangsUp
}

func (s *scriptedServer) heard() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return strings.Join(s.commands, "\n")
}

func open(t *testing.T, e Endpoint, password string) Mailbox {
	t.Helper()
	mailbox, err := e.Open(t.Context(), testUser, password)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = mailbox.Close() })
	return mailbox
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
