// Package submit hands mail to the KIM client module over SMTP.
//
// It uses go-smtp's types but not its client, which rewrites line ends and adds
// BODY=8BITMIME. A relay must do neither.
package submit

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/tlsconf"
)

const (
	defaultTimeout = time.Minute
	// The client module signs, encrypts and uploads a mail before it answers.
	acceptanceFactor = 15
	maxReplySize     = 64 << 10
)

// Endpoint is a client module's SMTP service.
type Endpoint struct {
	URL     string // smtp:// or smtps://
	TLS     *tls.Config
	Timeout time.Duration // for each step; zero means a minute
}

// Client is one SMTP session. Its errors are *smtp.SMTPError for a reply of the
// server. After any other error the session is broken.
type Client struct {
	conn       net.Conn
	timeout    time.Duration
	replyLimit io.LimitedReader
	replies    *bufio.Reader
	extensions map[string][]string
	stopWatch  func() bool
}

// Dial connects and says EHLO. The session is cut off when ctx ends.
func (e Endpoint) Dial(ctx context.Context) (*Client, error) {
	c := &Client{timeout: cmp.Or(e.Timeout, defaultTimeout), extensions: map[string][]string{}}
	conn, err := e.connect(ctx, c.timeout)
	if err != nil {
		return nil, err
	}
	c.conn, c.replyLimit.R = conn, conn
	c.replies = bufio.NewReader(&c.replyLimit)
	c.stopWatch = context.AfterFunc(ctx, func() { conn.Close() })
	if err := c.greet(); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (e Endpoint) connect(ctx context.Context, timeout time.Duration) (net.Conn, error) {
	target, err := url.Parse(e.URL)
	if err != nil {
		return nil, err
	}
	dialer := &net.Dialer{Timeout: timeout}
	if target.Scheme == "smtp" {
		return dialer.DialContext(ctx, "tcp", net.JoinHostPort(target.Hostname(), cmp.Or(target.Port(), "25")))
	}
	tlsDialer := tls.Dialer{NetDialer: dialer, Config: e.TLS}
	conn, err := tlsDialer.DialContext(ctx, "tcp", net.JoinHostPort(target.Hostname(), cmp.Or(target.Port(), "465")))
	if err != nil {
		return nil, tlsconf.Explain(err)
	}
	return conn, nil
}

func (c *Client) greet() error {
	if _, err := c.readReply(2, c.timeout); err != nil {
		return tlsconf.Explain(err)
	}
	reply, err := c.command(2, "EHLO eeb-proxy")
	if err != nil {
		return err
	}
	for _, line := range strings.Split(reply.Message, "\n")[1:] {
		if words := strings.Fields(strings.ToUpper(line)); len(words) > 0 {
			c.extensions[words[0]] = words[1:]
		}
	}
	return nil
}

// Offers reports whether the server announced an extension, such as DSN.
func (c *Client) Offers(extension string) bool {
	_, offered := c.extensions[extension]
	return offered
}

// Login authenticates with PLAIN, or with LOGIN where only that is offered.
func (c *Client) Login(username, password string) error {
	if strings.Contains(username+password, "\x00") {
		return errNUL // It would move the borders between the fields of PLAIN (RFC 4616 section 2).
	}
	encode := func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }
	steps := []string{"AUTH PLAIN " + encode("\x00"+username+"\x00"+password)}
	if offered := c.extensions["AUTH"]; slices.Contains(offered, "LOGIN") && !slices.Contains(offered, "PLAIN") {
		steps = []string{"AUTH LOGIN", encode(username), encode(password)}
	}
	for _, step := range steps[:len(steps)-1] {
		if _, err := c.command(3, step); err != nil {
			return err
		}
	}
	_, err := c.command(2, steps[len(steps)-1])
	return err
}

// Quit ends the session politely.
func (c *Client) Quit() {
	c.timeout = min(c.timeout, 2*time.Second)
	_, _ = c.command(2, "QUIT") // Nothing depends on the answer.
	c.Close()
}

// Close hangs up. A mail in transfer is thereby never completed.
func (c *Client) Close() {
	c.stopWatch()
	c.conn.Close()
}

func (c *Client) command(wantClass int, line string) (*Reply, error) {
	if strings.ContainsAny(line, "\r\n\x00") {
		return nil, errLineBreak
	}
	if err := c.write([]byte(line + "\r\n")); err != nil {
		return nil, err
	}
	return c.readReply(wantClass, c.timeout)
}

func (c *Client) write(p []byte) error {
	if err := c.conn.SetWriteDeadline(time.Now().Add(c.timeout)); err != nil {
		return err
	}
	_, err := c.conn.Write(p)
	return err
}

func (c *Client) readReply(wantClass int, timeout time.Duration) (*Reply, error) {
	if err := c.conn.SetReadDeadline(time.Now().Add(timeout)); err != nil {
		return nil, err
	}
	c.replyLimit.N = maxReplySize
	reply, err := parseReply(c.replies)
	if err != nil {
		return nil, err
	}
	switch reply.Code / 100 {
	case wantClass:
		return reply, nil
	case 4, 5:
		return nil, reply
	default:
		return nil, fmt.Errorf("unexpected SMTP reply %d", reply.Code)
	}
}
