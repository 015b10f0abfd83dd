package pop3

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
)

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
	return s.send(i, s.drop.Open, func(w io.Writer, mail io.Reader) error {
		_, err := io.Copy(w, mail)
		return err
	})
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
	open := s.drop.Open
	if opener, ok := s.drop.Maildrop.(TopOpener); ok {
		open = opener.OpenTop
	}
	return s.send(i, open, func(w io.Writer, mail io.Reader) error {
		return copyTop(w, mail, int(min(lines, math.MaxInt)))
	})
}

func (s *session) send(i int, open func(int) (io.ReadCloser, error), copyMail func(io.Writer, io.Reader) error) error {
	mail, err := open(i)
	if errors.Is(err, ErrGone) {
		return errRemoved
	} else if err != nil {
		return s.backendFailed("open", err, errUnreadable)
	}
	defer mail.Close()
	s.reply("+OK")
	w := newDotWriter(s.w)
	if err := copyMail(w, mail); err != nil {
		// Hanging up is the only way left to tell the client that this is not all.
		s.log.Warn("pop3 transfer broke off", "error", err)
		return errBrokeOff
	}
	return w.Close()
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
	var err error
	if len(s.drop.marked) > 0 {
		err = s.drop.Remove(slices.Sorted(maps.Keys(s.drop.marked)))
	}
	s.closeMaildrop()
	if err != nil {
		s.replyError(s.backendFailed("remove", err, errNotRemoved))
		return
	}
	s.reply("+OK")
}
