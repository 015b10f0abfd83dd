package pop3

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"time"
)

// watchAfter is how long a mail may take before the session looks whether its client is still there.
const watchAfter = time.Second

var (
	errRemoved    = &Error{Text: "Diese Nachricht gibt es nicht mehr. Ein anderes Programm hat sie geloescht oder verschoben."}
	errUnreadable = &Error{Code: "SYS/TEMP", Text: "Die Nachricht ist gerade nicht lesbar. Bitte rufen Sie sie spaeter erneut ab."}
	errNotRemoved = &Error{Code: "SYS/TEMP", Text: "Nicht alle Nachrichten wurden geloescht. Bitte versuchen Sie es spaeter erneut."}
)

// transact runs a command of the TRANSACTION state (RFC 1939, 5).
func (s *session) transact(verb string, arguments []string) error {
	switch verb {
	case "STAT":
		s.stat()
	case "LIST":
		return s.list(arguments, Message.wireSize)
	case "UIDL":
		return s.list(arguments, Message.wireUID)
	case "RETR":
		return s.retrieve(arguments)
	case "TOP":
		return s.top(arguments)
	case "DELE":
		return s.mark(arguments)
	case "RSET":
		clear(s.drop.marked)
		s.reply("+OK")
	case "NOOP":
		s.reply("+OK")
	case "QUIT":
		s.update()
		return errQuit
	default:
		return errUnknownCommand
	}
	return nil
}

// target returns the mail that the first of count arguments names.
func (s *session) target(arguments []string, count int) (int, error) {
	if len(arguments) != count {
		return 0, errBadArgument
	}
	return s.drop.index(arguments[0])
}

func (s *session) stat() {
	var count, size int64
	for _, message := range s.drop.unmarked() {
		count++
		size += message.Size
	}
	s.reply(fmt.Sprintf("+OK %d %d", count, size))
}

func (s *session) list(arguments []string, column func(Message) string) error {
	row := func(i int) string { return strconv.Itoa(i+1) + " " + column(s.drop.messages[i]) }
	if len(arguments) == 0 {
		s.reply("+OK")
		for i := range s.drop.unmarked() {
			s.reply(row(i))
		}
		s.reply(".")
		return nil
	}
	i, err := s.target(arguments, 1)
	if err == nil {
		s.reply("+OK " + row(i))
	}
	return err
}

func (s *session) retrieve(arguments []string) error {
	i, err := s.target(arguments, 1)
	if err != nil {
		return err
	}
	return s.send(func(ctx context.Context, w io.Writer) error { return s.drop.Retrieve(ctx, i, w) })
}

func (s *session) top(arguments []string) error {
	i, err := s.target(arguments, 2)
	if err != nil {
		return err
	}
	lines, err := strconv.ParseUint(arguments[1], 10, 64)
	if err != nil {
		return errBadArgument
	}
	return s.send(func(ctx context.Context, w io.Writer) error {
		return s.drop.Top(ctx, i, int(min(lines, math.MaxInt32)), w)
	})
}

func (s *session) send(writeMail func(context.Context, io.Writer) error) error {
	reply := &mailReply{session: s}
	ctx, stop := s.untilHangUp()
	defer stop()
	switch err := writeMail(ctx, reply); {
	case err == nil:
		return reply.begin().Close()
	case reply.body != nil, errors.Is(err, ErrHangUp):
		// Hanging up is the only way left to tell the client that this is not all.
		s.log.Warn("pop3 transfer broke off", "error", err)
		return errBrokeOff
	case errors.Is(err, ErrGone):
		return errRemoved
	default:
		return s.backendFailed("retrieve", err, errUnreadable)
	}
}

// untilHangUp returns a context that ends when the client does. One that has given up
// on a slow mail would otherwise find the maildrop locked by its own last session.
func (s *session) untilHangUp() (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancel(s.server.work.Aborted)
	watched := make(chan struct{})
	watch := time.AfterFunc(watchAfter, func() {
		defer close(watched)
		if _, err := s.r.Peek(1); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			cancel()
		}
	})
	return ctx, func() {
		if !watch.Stop() {
			_ = s.raw.SetReadDeadline(time.Now())
			<-watched
		}
		cancel()
	}
}

// mailReply holds back its +OK until the mail begins to come.
type mailReply struct {
	session *session
	body    *dotWriter
}

func (r *mailReply) begin() *dotWriter {
	if r.body == nil {
		r.session.reply("+OK")
		r.body = newDotWriter(r.session.w)
	}
	return r.body
}

func (r *mailReply) Write(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	return r.begin().Write(p)
}

func (s *session) mark(arguments []string) error {
	i, err := s.target(arguments, 1)
	if err == nil {
		s.drop.marked[i] = true
		s.reply("+OK")
	}
	return err
}

// update removes the marked mails (RFC 1939, 6). It frees the maildrop before it
// answers, so that the client can log in again at once.
func (s *session) update() {
	err := s.drop.Update(slices.Sorted(maps.Keys(s.drop.marked)))
	s.closeMaildrop()
	if err != nil {
		s.replyError(s.backendFailed("remove", err, errNotRemoved))
		return
	}
	s.reply("+OK")
}
