package imapout

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// client speaks raw protocol lines. Every command has the tag "t".
type client struct {
	t        testing.TB
	conn     net.Conn
	in       *bufio.Reader
	greeting string
}

func dial(t testing.TB, addr string) *client {
	t.Helper()
	return greeted(t, must(net.Dial("tcp", addr)))
}

func greeted(t testing.TB, conn net.Conn) *client {
	t.Helper()
	t.Cleanup(func() { _ = conn.Close() })
	c := &client{t: t, conn: conn, in: bufio.NewReader(conn)}
	c.greeting = c.read()
	return c
}

func (c *client) login(name string) *client {
	c.t.Helper()
	c.ok(fmt.Sprintf("LOGIN %q %s", name, password))
	return c
}

func (c *client) send(text string) {
	c.t.Helper()
	succeed(c.t, c.conn.SetWriteDeadline(time.Now().Add(patience)))
	_, err := io.WriteString(c.conn, text)
	succeed(c.t, err)
}

var endsInLiteral = regexp.MustCompile(`\{(\d+)\}\r\n$`)

// read returns one response with its literals, without the last line end.
func (c *client) read() string {
	c.t.Helper()
	succeed(c.t, c.conn.SetReadDeadline(time.Now().Add(patience)))
	var response string
	for {
		line, err := c.in.ReadString('\n')
		if response += line; err != nil || !strings.HasSuffix(line, "\r\n") {
			c.t.Fatalf("after %.200q: %v", response, err)
		}
		match := endsInLiteral.FindStringSubmatch(line)
		if match == nil {
			return strings.TrimSuffix(response, "\r\n")
		}
		data := make([]byte, must(strconv.Atoi(match[1])))
		_, err = io.ReadFull(c.in, data)
		succeed(c.t, err)
		response += string(data)
	}
}

// finish reads up to the tagged response.
func (c *client) finish() (untagged []string, status string) {
	c.t.Helper()
	for {
		response := c.read()
		if status, ok := strings.CutPrefix(response, "t "); ok {
			return untagged, status
		}
		untagged = append(untagged, response)
	}
}

// ends runs a command whose tagged response must begin as given.
func (c *client) ends(command, wantStatus string) []string {
	c.t.Helper()
	c.send("t " + command + "\r\n")
	untagged, status := c.finish()
	if !strings.HasPrefix(status, wantStatus) {
		c.t.Fatalf("%.200q: got %q, want %q", command, status, wantStatus)
	}
	return untagged
}

func (c *client) ok(command string) []string {
	c.t.Helper()
	return c.ends(command, "OK")
}

// expect runs a command that must succeed with exactly these untagged responses.
func (c *client) expect(command string, want ...string) {
	c.t.Helper()
	if got := c.ok(command); !slices.Equal(got, want) {
		c.t.Errorf("%.200q:\n got %q\nwant %q", command, got, want)
	}
}

// hears reads responses that must begin as given.
func (c *client) hears(want ...string) {
	c.t.Helper()
	for _, prefix := range want {
		if got := c.read(); !strings.HasPrefix(got, prefix) {
			c.t.Fatalf("got %q, want %q", got, prefix)
		}
	}
}

func (c *client) isCutOff() {
	c.t.Helper()
	if rest, err := io.ReadAll(c.in); len(rest) > 0 || errors.Is(err, os.ErrDeadlineExceeded) {
		c.t.Errorf("the server goes on with %q, %v", rest, err)
	}
}

// sent is text as a client's non-synchronizing literal, and served as the server's literal.
func sent(text string) string   { return fmt.Sprintf("{%d+}\r\n%s", len(text), text) }
func served(text string) string { return fmt.Sprintf("{%d}\r\n%s", len(text), text) }

func crlf(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }
