package collector

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/kim/submit"
)

// stallTimeout is upstream's patience with a silent download.
const stallTimeout = 5 * time.Minute

var errOutage = errors.New("connection lost")

type fakeMail struct {
	id, data string
	takes    time.Duration
	fails    error // after half of the data
}

// fakeUpstream is one mailbox. It fails the test if two sessions overlap.
type fakeUpstream struct {
	t *testing.T

	mu         sync.Mutex
	password   string
	mails      []fakeMail
	down       bool
	slow       time.Duration // how long a login takes
	stallsList bool
	bare       bool          // a refused mailbox login has no reason
	refuses    bool          // the module answers, but lets nobody in
	smtpReply  int           // if not zero, what SMTP answers to any login
	varies     bool          // no two downloads have the same bytes
	glances    bool          // the list is long enough for a glance
	keeps      bool          // deletions have no effect
	arrived    chan struct{} // if not nil, sessions can idle

	busy            bool
	logins, fetches int
	wrongPasswords  int // over both protocols
	smtpNames       []string
	fetched         []string // ids
	fetchedAs       []string // user names
	lists           int
}

func (u *fakeUpstream) change(edit func(*fakeUpstream)) {
	u.mu.Lock()
	defer u.mu.Unlock()
	edit(u)
}

func (u *fakeUpstream) setDown(down bool) { u.change(func(u *fakeUpstream) { u.down = down }) }

func (u *fakeUpstream) setSlow(d time.Duration) { u.change(func(u *fakeUpstream) { u.slow = d }) }

func (u *fakeUpstream) setPassword(password string) {
	u.change(func(u *fakeUpstream) { u.password = password })
}

func (u *fakeUpstream) setMails(mails ...fakeMail) {
	u.change(func(u *fakeUpstream) { u.mails = mails })
}

func (u *fakeUpstream) add(mails ...fakeMail) {
	u.change(func(u *fakeUpstream) {
		u.mails = append(u.mails, mails...)
		signal(u.arrived)
	})
}

func mail(id, subject string) fakeMail { return fakeMail{id: id, data: mailAbout(subject)} }

func (u *fakeUpstream) counts() (logins, fetches int) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.logins, u.fetches
}

func (u *fakeUpstream) subjects() (subjects []string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, m := range u.mails {
		subjects = append(subjects, subjectOf([]byte(m.data)))
	}
	return subjects
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

func (u *fakeUpstream) Open(ctx context.Context, username, password string) (mailbox.Mailbox, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.busy {
		u.t.Error("two upstream sessions at once")
	}
	u.logins++
	var err error
	if takes := u.slow; takes > 0 {
		u.busy = true
		u.mu.Unlock()
		err = sleep(ctx, takes)
		u.mu.Lock()
		u.busy = false
	}
	switch {
	case u.down || err != nil:
		return nil, errors.Join(errOutage, err)
	case u.refuses || strings.HasSuffix(username, "#K2"):
		return nil, mailbox.ErrUnexplained
	case password != u.password || strings.Contains(username, "#wrong#"):
		if u.wrongPasswords++; u.bare {
			return nil, mailbox.ErrUnexplained
		}
		return nil, mailbox.ErrRejected
	}
	u.busy = true
	session := &fakeSession{fakeUpstream: u, username: username, listing: slices.Clone(u.mails)}
	if u.arrived != nil {
		return idlingSession{session}, nil
	}
	return session, nil
}

func (u *fakeUpstream) trySMTP(_ context.Context, given Credentials) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.smtpNames = append(u.smtpNames, given.Username)
	switch {
	case u.down:
		return errOutage
	case u.smtpReply != 0:
		return &submit.Reply{Code: u.smtpReply}
	case strings.HasSuffix(given.Username, "#K2"):
		return &submit.Reply{Code: 501}
	case given.Password != u.password:
		u.wrongPasswords++
		return &submit.Reply{Code: 535}
	}
	return nil
}

// fakeSession has a fixed listing and deletes at its end, as POP3 does.
type fakeSession struct {
	*fakeUpstream
	username string
	listing  []fakeMail
	deleted  []string
	broken   bool
}

func (s *fakeSession) List(ctx context.Context) (ids []string, _ error) {
	if s.stallsList {
		return nil, errors.Join(errOutage, sleep(ctx, mailbox.DefaultTimeout))
	}
	s.change(func(u *fakeUpstream) { u.lists++ })
	for _, m := range s.listing {
		ids = append(ids, m.id)
	}
	return ids, nil
}

func (s *fakeSession) Glance(context.Context) (glance string, _ error) {
	s.change(func(u *fakeUpstream) {
		if u.glances {
			glance = fmt.Sprint(len(s.listing))
		}
	})
	return glance, nil
}

func (s *fakeSession) Sizes(context.Context) (map[string]int64, error) {
	return nil, errors.ErrUnsupported
}

func (s *fakeSession) Top(context.Context, string, int, io.Writer) error {
	return errors.ErrUnsupported
}

func (s *fakeSession) Fetch(ctx context.Context, id string, w io.Writer) error {
	if s.broken {
		return errOutage
	}
	m := s.listing[slices.IndexFunc(s.listing, func(m fakeMail) bool { return m.id == id })]
	s.change(func(u *fakeUpstream) {
		u.fetched, u.fetchedAs = append(u.fetched, id), append(u.fetchedAs, s.username)
		if u.fetches++; u.varies {
			m.data += fmt.Sprintf("Download %d\r\n", u.fetches)
		}
	})
	if m.fails != nil {
		m.data = m.data[:len(m.data)/2]
	}
	err := sleep(ctx, m.takes)
	if err == nil {
		_, err = io.WriteString(w, m.data)
	}
	err = errors.Join(err, m.fails)
	s.broken = err != nil && !errors.Is(err, mailbox.ErrMessage) && !errors.Is(err, mailbox.ErrTooLarge)
	return err
}

func (s *fakeSession) Delete(_ context.Context, id string) error {
	s.deleted = append(s.deleted, id)
	return nil
}

func (s *fakeSession) Close() error {
	s.change(func(u *fakeUpstream) {
		u.busy = false
		if !s.broken && !u.keeps {
			u.mails = slices.DeleteFunc(u.mails, func(m fakeMail) bool { return slices.Contains(s.deleted, m.id) })
		}
	})
	return nil
}

type idlingSession struct{ *fakeSession }

func (s idlingSession) Wait(ctx context.Context) error {
	select {
	case <-s.arrived:
		s.change(func(u *fakeUpstream) { s.listing = slices.Clone(u.mails) })
	case <-ctx.Done():
	}
	return nil
}
