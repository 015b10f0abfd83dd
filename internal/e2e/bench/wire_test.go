package bench

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
)

func TestMain(m *testing.M) { e2e.Main(m) }

// mailOfSize returns a mail with one attachment. No line begins with a dot.
func mailOfSize(size int) []byte {
	mail := append(make([]byte, 0, size+80), "From: "+sandbox.Address+"\r\nSubject: Bild\r\nMIME-Version: 1.0\r\n"+
		"Content-Type: application/octet-stream\r\nContent-Transfer-Encoding: base64\r\n\r\n"...)
	random, line := rand.NewChaCha8([32]byte{}), make([]byte, 57)
	for len(mail) < size {
		_, _ = random.Read(line)
		mail = append(base64.StdEncoding.AppendEncode(mail, line), "\r\n"...)
	}
	return mail
}

// wire is a client that does no more than it must, so that it is never the bottleneck.
type wire struct {
	net.Conn
	b *testing.B
	r *bufio.Reader
}

func dial(b *testing.B, addr, greeting string) wire {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(10 * time.Minute)); err != nil {
		b.Fatal(err)
	}
	w := wire{conn, b, bufio.NewReader(conn)}
	w.readUntil(greeting)
	return w
}

// readUntil skips lines and IMAP literals up to the line that starts as wanted.
// It returns the size of the literals.
func (w wire) readUntil(start string) (literals int64) {
	for {
		line, err := w.r.ReadString('\n')
		if err != nil || strings.HasPrefix(line, "a NO") || strings.HasPrefix(line, "a BAD") || line[0] == '4' || line[0] == '5' {
			w.b.Fatalf("waiting for %q: %q, %v", start, line, err)
		}
		if strings.HasPrefix(line, start) {
			return literals
		}
		if size, err := strconv.ParseInt(strings.TrimSuffix(line[strings.LastIndex(line, "{")+1:], "}\r\n"), 10, 64); err == nil {
			n, _ := io.CopyN(io.Discard, w.r, size) // The next line reports a failure.
			literals += n
		}
	}
}

func (w wire) say(data []byte, line, reply string) int64 {
	if _, err := (&net.Buffers{data, []byte(line + "\r\n")}).WriteTo(w.Conn); err != nil {
		w.b.Fatal(err)
	}
	return w.readUntil(reply)
}

// send submits a mail in a session of its own, as mail clients do.
func send(b *testing.B, addr, to string, mail []byte) {
	w := dial(b, addr, "220 ")
	defer w.Close()
	w.say(nil, "EHLO bench", "250 ")
	w.say(nil, "AUTH PLAIN "+base64.StdEncoding.EncodeToString([]byte("\x00"+sandbox.SMTPUser+"\x00"+sandbox.Password)), "235 ")
	w.say(nil, "MAIL FROM:<"+sandbox.Address+">", "250 ")
	w.say(nil, "RCPT TO:<"+to+">", "250 ")
	w.say(nil, "DATA", "354 ")
	w.say(mail, ".", "250 ")
}

func openInbox(b *testing.B, p *e2e.Proxy) wire {
	w := dial(b, p.Addrs["imap"], "* OK")
	w.say(nil, fmt.Sprintf("a LOGIN %q %q", sandbox.POP3User, sandbox.Password), "a OK")
	w.say(nil, "a SELECT INBOX", "a OK")
	return w
}

// sink is an SMTP server that throws mail away. A real client module, which
// signs and encrypts, is slower and so makes the proxy's share smaller.
type sink struct{}

func startSink(b *testing.B) (addr string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return sink{}, nil }))
	server.AllowInsecureAuth = true
	go func() { _ = server.Serve(listener) }()
	b.Cleanup(func() { server.Close() })
	return listener.Addr().String()
}

func (sink) AuthMechanisms() []string { return []string{sasl.Plain} }
func (sink) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, _, _ string) error { return nil }), nil
}
func (sink) Mail(string, *smtp.MailOptions) error { return nil }
func (sink) Rcpt(string, *smtp.RcptOptions) error { return nil }
func (sink) Reset()                               {}
func (sink) Logout() error                        { return nil }
func (sink) Data(r io.Reader) error {
	_, err := io.Copy(io.Discard, r)
	return err
}
