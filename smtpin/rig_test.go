package smtpin

import (
	"bufio"
	"context"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"strings"
	"sync"
	"testing"
	"time"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/transform"
)

const (
	user  = "Praxis@a.example#smtp.a.example:465#M1#eeb#W1"
	stamp = "X-KIM-Middleware: eeb-proxy;1.2.3\r\n"
)

func b64(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }

// module is a client module that keeps the raw bytes it is sent.
type module struct {
	extensions string
	replies    map[string]string         // by the start of a command, or "." for the end of a mail; "" hangs up
	forgets    func(command string) bool // whether a session loses its login at this command; it is then told 530

	mu       sync.Mutex
	commands []string
	mails    []string // as on the wire, and only completed ones
	open     sync.WaitGroup
}

func (m *module) serve(conn net.Conn) {
	defer conn.Close()
	r := bufio.NewReader(conn)
	answer := func(command, usual string) bool {
		for start, reply := range m.replies {
			if strings.HasPrefix(command, start) {
				usual = reply
			}
		}
		_, err := io.WriteString(conn, usual)
		return usual != "" && err == nil
	}
	forgot := false
	for alive := answer("greeting", "220 module\r\n"); alive; {
		line, err := r.ReadString('\n')
		if err != nil {
			return
		}
		command := strings.TrimSuffix(line, "\r\n")
		m.note(&m.commands, command)
		forgot = forgot || m.forgets != nil && m.forgets(command)
		switch {
		case forgot:
			alive = answer(command, "530 5.7.0 log in first\r\n")
		case strings.HasPrefix(command, "EHLO"):
			alive = answer(command, "250-module\r\n"+m.extensions+"250 AUTH PLAIN LOGIN\r\n")
		case strings.HasPrefix(command, "AUTH") && command != "AUTH PLAIN "+b64("\x00"+user+"\x00secret"):
			alive = answer(command, "535 5.7.8 wrong password\r\n")
		case command == "DATA":
			alive = answer(command, "354 go\r\n") && m.readMail(r) && answer(".", "250 2.6.0 queued as 4711\r\n")
		default:
			alive = answer(command, "250 ok\r\n")
		}
	}
}

func (m *module) readMail(r *bufio.Reader) bool {
	var mail strings.Builder
	for !strings.HasSuffix(mail.String(), "\r\n.\r\n") {
		line, err := r.ReadString('\n')
		if err != nil {
			return false
		}
		mail.WriteString(line)
	}
	m.note(&m.mails, strings.TrimSuffix(mail.String(), ".\r\n"))
	return true
}

func (m *module) note(list *[]string, entry string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	*list = append(*list, entry)
}

type requesterFunc func(transform.Draft, transform.SendFunc) (transform.Receipt, error)

func (f requesterFunc) Request(_ context.Context, d transform.Draft, send transform.SendFunc) (transform.Receipt, error) {
	return f(d, send)
}

// rig is a Server before a module.
type rig struct {
	*module
	t      *testing.T
	server *Server
	addr   string
	stop   func()
}

func newRig(t *testing.T, m *module, request requesterFunc, changes ...func(*Options)) *rig {
	upstream, front := listen(t), listen(t)
	m.open.Go(func() {
		for conn, err := upstream.Accept(); err == nil; conn, err = upstream.Accept() {
			m.open.Go(func() { m.serve(conn) })
		}
	})
	certPEM, keyPEM, err := tlsconf.SelfSigned([]string{"127.0.0.1"}, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		t.Fatal(err)
	}
	opts := Options{
		Upstream: submit.Endpoint{URL: "smtp://" + upstream.Addr().String()}, Requester: request,
		RequestAddress: "anfrage@eeb.invalid", Middleware: "eeb-proxy;1.2.3",
		TLS: &tls.Config{Certificates: []tls.Certificate{pair}}, InsecureAuth: true,
	}
	for _, change := range changes {
		change(&opts)
	}
	r := &rig{module: m, t: t, addr: front.Addr().String(), server: New(opts)}
	served := make(chan error, 1)
	go func() { served <- r.server.Serve(front) }()
	// After stop, the module has seen all that it ever will.
	r.stop = sync.OnceFunc(func() {
		if err := r.server.Shutdown(context.Background()); err != nil || <-served != nil {
			t.Errorf("shutdown: %v", err)
		}
		upstream.Close()
		m.open.Wait()
	})
	t.Cleanup(r.stop)
	return r
}

func listen(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

type client struct {
	net.Conn
	t       *testing.T
	replies *textproto.Reader
}

func (r *rig) dial() *client {
	conn, err := net.Dial("tcp", r.addr)
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		r.t.Fatal(err)
	}
	c := &client{conn, r.t, textproto.NewReader(bufio.NewReader(conn))}
	c.expect("220")
	c.say("EHLO client", "250")
	return c
}

func (c *client) startTLS() *client {
	c.say("STARTTLS", "220")
	return c.handshake()
}

func (c *client) handshake() *client {
	c.Conn = tls.Client(c.Conn, &tls.Config{InsecureSkipVerify: true})
	c.replies = textproto.NewReader(bufio.NewReader(c.Conn))
	c.say("EHLO client", "250")
	return c
}

func (c *client) logIn() *client {
	c.say("AUTH PLAIN "+b64("\x00"+user+"\x00secret"), "235")
	return c
}

func (c *client) address(recipients ...string) *client {
	c.say("MAIL FROM:<praxis@a.example>", "250")
	for _, to := range recipients {
		c.say("RCPT TO:<"+to+">", "250")
	}
	return c
}

// data sends a mail as it is to be on the wire.
func (c *client) data(wire, want string) string {
	c.t.Helper()
	c.say("DATA", "354")
	return c.say(wire+".", want)
}

func (c *client) write(text string) {
	c.t.Helper()
	if _, err := io.WriteString(c, text); err != nil {
		c.t.Fatal(err)
	}
}

func (c *client) say(line, want string) string {
	c.t.Helper()
	c.write(line + "\r\n")
	return c.expect(want)
}

func (c *client) expect(start string) string {
	c.t.Helper()
	code, text, err := c.replies.ReadResponse(0)
	reply := fmt.Sprint(code, " ", text)
	if err != nil || !strings.HasPrefix(reply, start) {
		c.t.Fatalf("got %q, %v; want %q", reply, err, start)
	}
	return reply
}
