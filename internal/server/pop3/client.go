package pop3

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"
)

const (
	// MaxMessages bounds the listing of a maildrop.
	MaxMessages = 1_000_000
	// maxUIDLength leaves room for servers that ignore the 70 bytes of RFC 1939.
	maxUIDLength    = 255
	maxCapabilities = 100
)

// These quote nothing: what stands in place of a reply may be a piece of mail.
var (
	errNoReply    = errors.New("pop3: the server's reply is not POP3")
	errBadListing = errors.New("pop3: malformed line in a listing")
	errControl    = errors.New("pop3: CR, LF or NUL in a command")
)

// Client is one POP3 session. After an *Error the session goes on; after any
// other error the connection is of no more use. Closing the connection, which
// is the caller's job, aborts a call.
type Client struct {
	conn    net.Conn
	r       *bufio.Reader
	timeout time.Duration
	status  string // what followed the last +OK
}

// Entry is one line of a UIDL listing.
type Entry struct {
	Number int
	UID    string
}

// NewClient reads the server's greeting. The server may take timeout for each
// reply, and again for each further piece of a long one.
func NewClient(conn net.Conn, timeout time.Duration) (*Client, error) {
	c := &Client{conn: conn, r: bufio.NewReaderSize(conn, bufferSize), timeout: timeout}
	c.allow(timeout)
	if err := c.readStatus(); err != nil {
		return nil, err
	}
	return c, nil
}

// Capabilities returns the names that CAPA lists, in upper case.
func (c *Client) Capabilities() ([]string, error) {
	var names []string
	err := c.list("CAPA", maxCapabilities, func(line string) error {
		name, _, _ := strings.Cut(line, " ")
		names = append(names, strings.ToUpper(name))
		return nil
	})
	return names, err
}

// Login logs in with USER and PASS.
func (c *Client) Login(username, password string) error {
	if err := c.command("USER "+username, c.timeout); err != nil {
		return err
	}
	return c.command("PASS "+password, c.timeout)
}

// UIDs lists the maildrop in the server's order. A UID may occur more than
// once, and holds no white space but single blanks.
func (c *Client) UIDs() ([]Entry, error) {
	var entries []Entry
	err := c.list("UIDL", MaxMessages, func(line string) error {
		fields := strings.Fields(line)
		if len(fields) < 2 {
			return errBadListing
		}
		number, err := strconv.Atoi(fields[0])
		uid := strings.Join(fields[1:], " ")
		if err != nil || number < 1 || len(uid) > maxUIDLength {
			return errBadListing
		}
		entries = append(entries, Entry{Number: number, UID: uid})
		return nil
	})
	if err != nil {
		return nil, err
	}
	return entries, nil
}

// Sizes returns what LIST says of each mail, by its number.
func (c *Client) Sizes() (map[int]int64, error) {
	sizes := map[int]int64{}
	return sizes, c.list("LIST", MaxMessages, func(line string) error {
		fields := strings.Fields(line)
		if len(fields) < 2 {
			return errBadListing
		}
		number, badNumber := strconv.Atoi(fields[0])
		size, badSize := strconv.ParseInt(fields[1], 10, 64)
		if badNumber != nil || badSize != nil {
			return errBadListing
		}
		sizes[number] = size
		return nil
	})
}

// Stat returns the number of mails and their size, or zeros if the reply does not hold them.
func (c *Client) Stat() (count int, size int64, err error) {
	if err = c.command("STAT", c.timeout); err == nil {
		_, _ = fmt.Sscan(c.status, &count, &size)
	}
	return count, size, err
}

// UID returns the UID of one mail.
func (c *Client) UID(number int) (string, error) {
	err := c.command("UIDL "+strconv.Itoa(number), c.timeout)
	_, uid, _ := strings.Cut(c.status, " ")
	return uid, err
}

// Retrieve streams a mail to w, with timeout in place of the client's own.
// It returns nil only if the mail is complete.
func (c *Client) Retrieve(number int, w io.Writer, timeout time.Duration) error {
	return c.receive("RETR "+strconv.Itoa(number), w, timeout)
}

// Top is Retrieve for the header and the first lines of the body.
func (c *Client) Top(number, lines int, w io.Writer, timeout time.Duration) error {
	return c.receive(fmt.Sprintf("TOP %d %d", number, lines), w, timeout)
}

func (c *Client) receive(command string, w io.Writer, timeout time.Duration) error {
	if err := c.command(command, timeout); err != nil {
		return err
	}
	c.allow(timeout)
	return copyDotted(progressWriter{w, func() { c.allow(timeout) }}, c.r)
}

// Delete marks a mail; Quit removes it.
func (c *Client) Delete(number int) error {
	return c.command("DELE "+strconv.Itoa(number), c.timeout)
}

// Quit ends the session and has the marked mails removed.
func (c *Client) Quit() error { return c.command("QUIT", c.timeout) }

// allow sets the deadline. That fails only on a closed connection, which the
// next read or write reports.
func (c *Client) allow(timeout time.Duration) { _ = c.conn.SetDeadline(time.Now().Add(timeout)) }

func (c *Client) command(line string, timeout time.Duration) error {
	if strings.ContainsAny(line, "\r\n\x00") {
		return errControl
	}
	c.allow(timeout)
	if _, err := io.WriteString(c.conn, line+"\r\n"); err != nil {
		return err
	}
	return c.readStatus()
}

func (c *Client) readStatus() error {
	line, err := readLine(c.r)
	if text, ok := strings.CutPrefix(line, "+OK"); ok || err != nil {
		c.status = strings.TrimSpace(text)
		return err
	}
	text, refused := strings.CutPrefix(line, "-ERR")
	if !refused {
		return errNoReply
	}
	text = strings.TrimSpace(text)
	if code, rest, closed := strings.Cut(text, "]"); closed && strings.HasPrefix(code, "[") {
		return &Error{Code: strings.ToUpper(code[1:]), Text: strings.TrimSpace(rest)}
	}
	return &Error{Text: text}
}

// list sends a command and passes on each line of its answer.
func (c *Client) list(command string, limit int, each func(line string) error) error {
	if err := c.command(command, c.timeout); err != nil {
		return err
	}
	for count := 0; ; count++ {
		c.allow(c.timeout)
		line, err := readLine(c.r)
		switch {
		case err != nil || line == ".":
			return err
		case count == limit:
			return fmt.Errorf("pop3: %s lists more than %d lines", command, limit)
		case line == "":
			continue
		}
		if err := each(line); err != nil {
			return err
		}
	}
}

// progressWriter reports after each write, so that time spent in w is not held
// against the server.
type progressWriter struct {
	w      io.Writer
	report func()
}

func (p progressWriter) Write(chunk []byte) (int, error) {
	defer p.report()
	return p.w.Write(chunk)
}
