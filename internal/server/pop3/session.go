package pop3

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"runtime/debug"
	"strings"
	"time"
)

const (
	// maxFailures is how many commands may fail before a login.
	maxFailures = 10
	// drainTimeout is how long a client gets to read our last bytes.
	drainTimeout = 2 * time.Second
)

// Reasons for a session's end.
var (
	errQuit            = errors.New("quit")
	errStopping        = errors.New("server is shutting down")
	errRevoked         = errors.New("login was revoked")
	errTooManyFailures = errors.New("too many failed commands")
	errBrokeOff        = errors.New("transfer broke off")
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
	failures int    // commands that failed before the login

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
	defer context.AfterFunc(s.server.work.Aborted, s.disconnect)()
	defer func() { _ = s.conn.Close() }()
	defer s.closeMaildrop()
	// Only reading is interrupted, so a transfer goes on.
	defer context.AfterFunc(s.server.work.Stopping, func() { _ = s.raw.SetReadDeadline(time.Now()) })()

	s.log.Debug("pop3 connected", "remote", s.raw.RemoteAddr().String())
	err := s.serveCommands(implicitTLS)
	s.log.Debug("pop3 disconnected", "reason", err)
	if errors.Is(err, errLineTooLong) {
		s.reply("-ERR Zeile zu lang")
	}
	if s.w.Flush() == nil && (errors.Is(err, errStopping) || errors.Is(err, errLineTooLong)) {
		s.drainInput()
	}
}

func (s *session) disconnect() { _ = s.raw.Close() }

// drainInput reads what the client has sent ahead. Closing with that unread would
// reset the connection and destroy what we have sent last.
func (s *session) drainInput() {
	if conn, ok := s.conn.(interface{ CloseWrite() error }); ok {
		_ = conn.CloseWrite()
	}
	_ = s.raw.SetReadDeadline(time.Now().Add(drainTimeout))
	_, _ = io.Copy(io.Discard, s.raw)
}

func (s *session) serveCommands(implicitTLS bool) error {
	if implicitTLS {
		if err := s.handshake(); err != nil {
			return err
		}
	}
	s.reply("+OK POP3 bereit")
	for s.failures < maxFailures {
		line, err := s.readLine()
		if err != nil {
			return err
		}
		err = s.execute(line)
		if failure, ok := errors.AsType[*Error](err); ok {
			s.replyError(failure)
		} else if err != nil {
			return err
		}
	}
	return errTooManyFailures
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

// capabilities answers CAPA (RFC 2449, 5).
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
	// Shutdown is checked afterwards, because this may overwrite the deadline that it has set.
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

func (s *session) replyError(failure *Error) {
	s.reply(strings.Join(strings.Fields(failure.Error()), " ")) // a backend's text stays one line
	if s.drop == nil {
		s.failures++
	}
}

// handshake starts TLS, and drops what the client has sent ahead in plain text (RFC 2595, 4).
func (s *session) handshake() error {
	ctx, cancel := context.WithDeadline(s.server.work.Stopping, s.loginBy)
	defer cancel()
	conn, err := s.server.tls.Handshake(ctx, s.raw, s.server.options.TLS)
	if err == nil {
		s.use(conn)
	}
	return err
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
