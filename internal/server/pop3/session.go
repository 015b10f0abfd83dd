package pop3

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"runtime/debug"
	"strings"
	"time"
)

const (
	// maxRefusals is how many commands may fail before a login.
	maxRefusals = 10
	// lingerTimeout is how long a client gets to read our last bytes.
	lingerTimeout = 2 * time.Second
)

// Reasons for a session's end.
var (
	errQuit     = errors.New("quit")
	errStopping = errors.New("server is shutting down")
	errRevoked  = errors.New("login was revoked")
	errRefusals = errors.New("too many failed commands")
	errBrokeOff = errors.New("transfer broke off")
)

var (
	errUnknownCommand = &Error{Text: "Unbekannter oder jetzt nicht erlaubter Befehl"}
	errBadArgument    = &Error{Text: "Ungueltiges Argument"}
)

// session is one connection. Its command methods write their own +OK. They
// return an *Error to have it sent, and any other error to end the session.
type session struct {
	server *Server
	log    *slog.Logger
	raw    net.Conn // beneath TLS; the only field that other goroutines use
	conn   net.Conn
	r      *bufio.Reader
	w      *bufio.Writer

	loginBy  time.Time
	username string // from USER, waiting for PASS
	refusals int

	drop *openMaildrop // nil until the login
}

func newSession(server *Server, conn net.Conn) *session {
	s := &session{
		server:  server,
		log:     server.options.Logger.With("conn", server.lastID.Add(1)),
		raw:     conn,
		loginBy: time.Now().Add(server.loginTimeout),
	}
	s.use(conn)
	return s
}

// use switches to conn with empty buffers.
func (s *session) use(conn net.Conn) {
	s.conn = conn
	s.r = bufio.NewReaderSize(conn, maxLineLength)
	s.w = bufio.NewWriterSize(timedWriter{conn, s.server.writeTimeout}, bufferSize)
}

func (s *session) run(implicitTLS bool) {
	defer func() {
		if cause := recover(); cause != nil {
			s.log.Error("pop3 session panicked", "cause", cause, "stack", string(debug.Stack()))
		}
	}()
	defer context.AfterFunc(s.server.work.Aborted, s.cut)()
	defer func() { _ = s.conn.Close() }()
	defer s.closeMaildrop()
	// Only reading is interrupted, so a transfer goes on.
	defer context.AfterFunc(s.server.work.Stopping, func() { _ = s.raw.SetReadDeadline(time.Now()) })()

	s.log.Debug("pop3 connected", "remote", s.raw.RemoteAddr().String())
	err := s.converse(implicitTLS)
	s.log.Debug("pop3 disconnected", "reason", err)
	if errors.Is(err, errLineTooLong) {
		s.reply("-ERR Zeile zu lang")
	}
	if s.w.Flush() == nil && (errors.Is(err, errStopping) || errors.Is(err, errLineTooLong)) {
		s.linger()
	}
}

func (s *session) cut() { _ = s.raw.Close() }

// linger reads what the client has sent ahead. Closing with that unread would
// reset the connection and destroy what we have sent last.
func (s *session) linger() {
	if conn, ok := s.conn.(interface{ CloseWrite() error }); ok {
		_ = conn.CloseWrite()
	}
	_ = s.raw.SetReadDeadline(time.Now().Add(lingerTimeout))
	_, _ = io.Copy(io.Discard, s.raw)
}

func (s *session) converse(implicitTLS bool) error {
	if implicitTLS {
		if err := s.handshake(); err != nil {
			return err
		}
	}
	s.reply("+OK POP3 bereit")
	for s.refusals < maxRefusals {
		line, err := s.readLine()
		if err != nil {
			return err
		}
		err = s.execute(line)
		if refusal, ok := errors.AsType[*Error](err); ok {
			s.refuse(refusal)
		} else if err != nil {
			return err
		}
	}
	return errRefusals
}

func (s *session) execute(line string) error {
	verb, argument, _ := strings.Cut(line, " ")
	switch verb = strings.ToUpper(verb); {
	case verb == "CAPA":
		s.capabilities()
		return nil
	case s.drop == nil:
		return s.authorize(verb, argument)
	case s.drop.isRevoked():
		return errRevoked
	default:
		return s.transact(verb, strings.Fields(argument))
	}
}

func (s *session) capabilities() {
	s.reply("+OK", "TOP", "UIDL", "PIPELINING", "RESP-CODES", "AUTH-RESP-CODE")
	if s.mayLogIn() {
		s.reply("USER", "SASL PLAIN")
	}
	if s.mayStartTLS() {
		s.reply("STLS")
	}
	s.reply(".")
}

// readLine sends the replies so far, unless the next command is already here.
func (s *session) readLine() (string, error) {
	deadline := s.loginBy
	if s.drop != nil {
		deadline = time.Now().Add(s.server.idleTimeout)
	}
	// In this order, or the deadline could undo that of a shutdown.
	_ = s.raw.SetReadDeadline(deadline)
	if s.server.work.Stopping.Err() != nil {
		return "", errStopping
	}
	if ahead, _ := s.r.Peek(s.r.Buffered()); bytes.IndexByte(ahead, '\n') < 0 {
		if err := s.w.Flush(); err != nil {
			return "", err
		}
	}
	return readLine(s.r)
}

// reply queues lines. A write error stays with s.w until the next flush.
func (s *session) reply(lines ...string) {
	for _, line := range lines {
		_, _ = s.w.WriteString(line)
		_, _ = s.w.WriteString("\r\n")
	}
}

func (s *session) refuse(refusal *Error) {
	s.reply(strings.Join(strings.Fields(refusal.Error()), " ")) // a backend's text stays one line
	if s.drop == nil {
		s.refusals++
	}
}

// handshake starts TLS. Whatever the client has sent in plain text is dropped
// with the old buffers.
func (s *session) handshake() error {
	conn := tls.Server(s.raw, s.server.options.TLS)
	s.use(conn)
	ctx, cancel := context.WithDeadline(s.server.work.Stopping, s.loginBy)
	defer cancel()
	if err := conn.HandshakeContext(ctx); err != nil {
		s.log.Info("pop3 TLS handshake failed", "error", err)
		return err
	}
	return nil
}

// timedWriter gives each piece its own deadline, so that a slow client can
// fetch a large mail and a stalled one is dropped.
type timedWriter struct {
	conn    net.Conn
	timeout time.Duration
}

func (w timedWriter) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		_ = w.conn.SetWriteDeadline(time.Now().Add(w.timeout))
		var n int
		n, err = w.conn.Write(p[written:min(written+bufferSize, len(p))])
		written += n
	}
	return written, err
}
