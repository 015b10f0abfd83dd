package kimsim

import (
	"bytes"
	"context"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/server/pop3"
	"eeb-proxy/policy"
)

// lockWait is how long a login waits for the mailbox, whose last client may just have hung up.
const lockWait = 500 * time.Millisecond

var (
	errInUse    = &pop3.Error{Code: "IN-USE", Text: "Das Postfach wird bereits abgerufen"}
	errWithheld = &pop3.Error{Text: "Die Nachricht kann nicht abgerufen werden"}
)

type pop3Backend struct{ server *Server }

func (b pop3Backend) Login(_ context.Context, _ net.Addr, username, password string) (pop3.Maildrop, error) {
	s := b.server
	box, denied := s.checkLogin(username, password, pop3KonnektorField)
	if denied != nil {
		return nil, s.loginError(denied.Message)
	}
	select {
	case box.session <- struct{}{}:
	case <-time.After(lockWait):
		return nil, errInUse
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sessions++
	return &maildrop{server: s, box: box, workplace: policy.UserName(username).Context()[2], messages: slices.Clone(box.messages)}, nil
}

func (s *Server) loginError(reason string) *pop3.Error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.bareErrors || s.failure == BareOutage || s.failure == PasswordChanged {
		return &pop3.Error{}
	}
	return &pop3.Error{Text: reason}
}

// beginRetr counts a RETR, waits as long as decrypting takes, and returns the failure that applies to it.
func (s *Server) beginRetr(workplace string, mail message) (_ Failure, withheld bool) {
	s.mu.Lock()
	s.retrs++
	failure, delay, ended := s.failure, s.retrDelay, s.failureEnded
	if s.cardAt != "" && s.cardAt != workplace {
		failure = Undecryptable
	}
	withheld = s.withheld != nil && bytes.Equal(s.withheld, mail.content)
	s.mu.Unlock()
	if failure == SlowRetr {
		select {
		case <-time.After(delay):
		case <-ended:
		}
	}
	return failure, withheld
}

type maildrop struct {
	server    *Server
	box       *mailbox
	workplace string
	messages  []message
}

// Messages gives the sizes of the encrypted mails, which RETR does not match.
func (d *maildrop) Messages() []pop3.Message {
	const envelopeSize = 4096
	list := make([]pop3.Message, len(d.messages))
	for i, mail := range d.messages {
		list[i] = pop3.Message{UID: mail.uid, Size: int64(len(mail.content))}
		if !mail.unencrypted {
			list[i].Size = list[i].Size*4/3 + envelopeSize
		}
	}
	return list
}

func (d *maildrop) Retrieve(_ context.Context, i int, w io.Writer) error {
	mail := d.messages[i]
	switch failure, withheld := d.server.beginRetr(d.workplace, mail); {
	case withheld:
		return errWithheld
	case failure == ProviderDown:
		return &pop3.Error{Text: errNoProvider.Message}
	case failure == BareOutage:
		return &pop3.Error{}
	case mail.unencrypted:
	case failure == Undecryptable:
		mail = undecryptable(mail)
	case warnings[failure].result != "":
		mail = warnings[failure].wrap(mail)
	}
	_, err := io.Copy(w, io.MultiReader(strings.NewReader(mail.results), bytes.NewReader(mail.content)))
	return err
}

// Top gives the outer header and no body, as TOP decrypts nothing.
func (d *maildrop) Top(_ context.Context, i, _ int, w io.Writer) error {
	mail := d.messages[i]
	if mail.unencrypted {
		return pop3.CopyTop(w, bytes.NewReader(mail.content), 0)
	}
	_, err := io.WriteString(w, outerHeader(mail))
	return err
}

func (d *maildrop) Update(indexes []int) error {
	gone := map[string]bool{}
	for _, i := range indexes {
		gone[d.messages[i].uid] = true
	}
	d.server.mu.Lock()
	defer d.server.mu.Unlock()
	d.box.messages = slices.DeleteFunc(d.box.messages, func(mail message) bool { return gone[mail.uid] })
	return nil
}

func (d *maildrop) Close() error {
	<-d.box.session
	return nil
}
