package relay

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/server/pop3"
	"eeb-proxy/internal/store"
)

// topOfAll is the line count with which fetchmail asks TOP for a whole mail. A client module would
// give it the header alone, and it would delete the letter unread.
const topOfAll = 99_999_999

// session is one login on the port.
type session struct {
	port     *Port
	upstream *upstream
	account  *store.Account
	unlock   func()

	entries []entry
}

// entry is one mail of the list: KIM's, or else a leftover.
type entry struct {
	pop3.Message
	id       string
	leftover *store.Leftover
	pickup   store.Pickup // as the store has it

	asked bool      // for with RETR, whatever came of it
	got   store.Got // in this session
}

// list takes KIM's list less what the system has deleted, and puts the leftovers in front.
func (s *session) list(ctx context.Context) error {
	var ids []string
	var sizes map[string]int64
	err := s.upstream.use(ctx, func(kim mailbox.Mailbox) (err error) {
		if ids, err = kim.List(ctx); err == nil && len(ids) > 0 {
			sizes, err = kim.Sizes(ctx)
		}
		return err
	})
	if err != nil {
		return withReply(err)
	}
	pickups, err := s.account.Pickups()
	if err != nil {
		return err
	}
	s.offerOwedAgain(ctx, ids, pickups)
	leftovers, err := s.account.Leftovers()
	if err != nil {
		return err
	}
	for _, l := range leftovers {
		if _, atKIM := sizes[l.ID]; !atKIM {
			s.entries = append(s.entries, entry{Message: pop3.Message{UID: l.UIDL, Size: l.Size}, leftover: &l})
		}
	}
	for _, id := range ids {
		if p := pickups[id]; !p.Deleted {
			s.entries = append(s.entries, entry{Message: pop3.Message{UID: uidlOf(id, p), Size: sizes[id]}, id: id, pickup: p})
		}
	}
	return nil
}

func (s *session) Messages() []pop3.Message {
	messages := make([]pop3.Message, len(s.entries))
	for i, e := range s.entries {
		messages[i] = e.Message
	}
	return messages
}

func (s *session) Retrieve(ctx context.Context, i int, w io.Writer) error {
	e := &s.entries[i]
	if e.leftover != nil {
		return s.readLeftover(e.leftover, func(mail io.Reader) error {
			_, err := io.Copy(w, mail)
			return err
		})
	}
	e.asked = true
	got, err := s.fetch(ctx, e.id, w)
	if err != nil {
		return forClient(err)
	}
	e.got = max(e.got, got)
	// This cannot wait for QUIT: the system may know the UIDL from now on, and later delete the mail unread.
	if p := e.pickup; got == store.GotErrorMail && p.Got < got {
		p.Got = got
		if err := s.record(map[string]store.Pickup{e.id: p}, nil); err != nil {
			s.port.log.Warn("cannot record that the practice system has got an error mail", "error", err)
		} else {
			e.pickup = p
		}
	}
	return nil
}

func (s *session) Top(ctx context.Context, i, lines int, w io.Writer) error {
	if lines >= topOfAll {
		return s.Retrieve(ctx, i, w)
	}
	e := s.entries[i]
	if e.leftover != nil {
		return s.readLeftover(e.leftover, func(mail io.Reader) error { return pop3.CopyTop(w, mail, lines) })
	}
	return forClient(s.upstream.use(ctx, func(kim mailbox.Mailbox) error { return kim.Top(ctx, e.id, lines, w) }))
}

// fetch streams a mail to w, and tells whether that was the mail itself.
func (s *session) fetch(ctx context.Context, id string, w io.Writer) (store.Got, error) {
	var start tap
	err := s.upstream.use(ctx, func(kim mailbox.Mailbox) error { return kim.Fetch(ctx, id, io.MultiWriter(w, &start)) })
	if start.isErrorMail() {
		return store.GotErrorMail, err
	}
	return store.GotMail, err
}

func (s *session) readLeftover(l *store.Leftover, read func(io.Reader) error) error {
	mail, err := s.account.OpenOriginal(l.OriginalKey)
	if errors.Is(err, store.ErrNoMessage) {
		return pop3.ErrGone
	} else if err != nil {
		return err
	}
	defer mail.Close()
	return read(mail)
}

// forClient passes on KIM's refusal of one mail. If the session at KIM is lost, so is the client's.
func forClient(err error) error {
	switch {
	case err == nil:
		return nil
	case !errors.Is(err, mailbox.ErrMessage):
		return fmt.Errorf("%w: %w", pop3.ErrHangUp, err)
	case mailbox.ReplyOf(err) == nil:
		return pop3.ErrGone
	}
	return withReply(err)
}

// Update records what the system has fetched and deleted. Only its QUIT shows that the mails have arrived.
func (s *session) Update(marked []int) error {
	changed := map[string]store.Pickup{}
	var leftovers []int64
	laterFetched := false
	for i, e := range slices.Backward(s.entries) {
		_, deleted := slices.BinarySearch(marked, i)
		if e.leftover != nil {
			if deleted {
				leftovers = append(leftovers, e.leftover.Key)
			}
			continue
		}
		p := e.pickup
		if p.Got, p.Deleted = max(p.Got, e.got), deleted; laterFetched && !e.asked {
			p.Got = max(p.Got, store.GotSkipped)
		}
		if p != e.pickup {
			changed[e.id] = p
		}
		laterFetched = laterFetched || e.got != store.GotNothing
	}
	err := s.record(changed, leftovers)
	if err != nil && len(marked) == 0 { // The client has lost nothing by it.
		s.port.log.Warn("cannot record what the practice system has fetched", "error", err)
		return nil
	}
	return err
}

func (s *session) Close() error {
	s.upstream.close()
	s.unlock()
	return nil
}

func (s *session) record(changed map[string]store.Pickup, deletedLeftovers []int64) error {
	if len(changed)+len(deletedLeftovers) == 0 {
		return nil
	}
	if err := s.account.RecordPickups(changed, deletedLeftovers); err != nil {
		return err
	}
	var decrypted []string
	for _, e := range s.entries {
		if e.got == store.GotMail {
			decrypted = append(decrypted, e.id)
		}
	}
	s.upstream.turn.PickedUp(decrypted)
	return nil
}
