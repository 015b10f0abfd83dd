package pop3

import (
	"iter"
	"strconv"
)

var errNoSuchMail = &Error{Text: "Diese Nachricht gibt es nicht"}

// openMaildrop is a Maildrop with the state of its session.
type openMaildrop struct {
	Maildrop
	messages []Message
	marked   map[int]bool    // for removal
	revoked  <-chan struct{} // nil if the maildrop is not Revocable
	closed   chan struct{}
}

func (s *session) openMaildrop(maildrop Maildrop) {
	drop := &openMaildrop{Maildrop: maildrop, marked: map[int]bool{}, closed: make(chan struct{})}
	s.drop = drop
	drop.messages = maildrop.Messages()
	if revocable, ok := maildrop.(Revocable); ok {
		drop.revoked = revocable.Revoked()
		go func() {
			select {
			case <-drop.revoked:
				s.disconnect()
			case <-drop.closed:
			}
		}()
	}
}

func (s *session) closeMaildrop() {
	drop := s.drop
	if drop == nil {
		return
	}
	s.drop = nil
	close(drop.closed)
	if err := drop.Close(); err != nil {
		s.log.Warn("pop3 backend failed", "step", "close", "error", err)
	}
}

func (d *openMaildrop) isRevoked() bool {
	select {
	case <-d.revoked:
		return true
	default:
		return false
	}
}

// index turns a message number into the index of a mail that is not marked.
func (d *openMaildrop) index(number string) (int, error) {
	n, err := strconv.Atoi(number)
	if err != nil || n < 1 || n > len(d.messages) || d.marked[n-1] {
		return 0, errNoSuchMail
	}
	return n - 1, nil
}

func (d *openMaildrop) unmarked() iter.Seq2[int, Message] {
	return func(yield func(int, Message) bool) {
		for i, message := range d.messages {
			if !d.marked[i] && !yield(i, message) {
				return
			}
		}
	}
}

func (m Message) wireSize() string { return strconv.FormatInt(m.Size, 10) }

func (m Message) wireUID() string { return m.UID }
