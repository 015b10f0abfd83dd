package mailbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"eeb-proxy/internal/server/pop3"
)

// twinMark stands between a UIDL that is listed again and its count. No UIDL holds it.
const twinMark = "\t"

var errHasTwin = fmt.Errorf("%w: a later mail with the same UIDL must be deleted first", ErrMessage)

type pop3Mailbox struct {
	*link
	client  *pop3.Client
	ids     []string
	mails   map[string]pop3Mail // by id, without the deleted; nil until listed
	deleted bool
}

type pop3Mail struct {
	number int
	twin   string // the id of the next mail with the same UIDL, if any
}

func greetPOP3(ctx context.Context, l *link) (session, error) {
	m := &pop3Mailbox{link: l}
	return m, m.step(ctx, "greeting", func() (err error) {
		m.client, err = pop3.NewClient(l.conn, l.timeout)
		return m.explain(err, nil)
	})
}

// explain turns a -ERR into an error of the given kind.
func (m *pop3Mailbox) explain(err, kind error) error {
	if no, ok := errors.AsType[*pop3.Error](err); ok {
		return m.refused(negativeReply{no.Code, no.Text}, kind)
	}
	return err
}

func (m *pop3Mailbox) probe(ctx context.Context) error {
	return m.step(ctx, "CAPA", func() error {
		names, err := m.client.Capabilities()
		if _, refused := errors.AsType[*pop3.Error](err); refused {
			return nil // CAPA is optional
		}
		if slices.Contains(names, "STLS") && !slices.Contains(names, "USER") {
			return errNeedsTLS
		}
		return err
	})
}

func (m *pop3Mailbox) login(ctx context.Context, username, password string) error {
	return m.step(ctx, "login", func() error {
		err := m.client.Login(username, password)
		if no, ok := errors.AsType[*pop3.Error](err); ok {
			return m.loginRefused(negativeReply{no.Code, no.Text})
		}
		return err
	})
}

func (m *pop3Mailbox) List(ctx context.Context) ([]string, error) {
	if err := m.step(ctx, "UIDL", m.load); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(m.ids), func(id string) bool {
		_, listed := m.mails[id]
		return !listed
	}), nil
}

// Glance relies on new mail being listed last.
func (m *pop3Mailbox) Glance(ctx context.Context) (glance string, err error) {
	err = m.step(ctx, "STAT", func() error {
		count, size, err := m.client.Stat()
		if err == nil && count >= longList {
			var last string
			if last, err = m.client.UID(count); err == nil {
				glance = fmt.Sprint(count, size, " ", last)
			}
		}
		if _, refused := errors.AsType[*pop3.Error](err); refused {
			return nil // The list will tell.
		}
		return err
	})
	return glance, err
}

func (m *pop3Mailbox) Sizes(ctx context.Context) (map[string]int64, error) {
	sizes := map[string]int64{}
	return sizes, m.step(ctx, "LIST", func() error {
		if err := m.load(); err != nil {
			return err
		}
		byNumber, err := m.client.Sizes()
		for id, mail := range m.mails {
			sizes[id] = byNumber[mail.number]
		}
		return m.explain(err, nil)
	})
}

// load reads the listing, which is fixed for the session. An id is the UIDL;
// where that repeats, twinMark and a count follow.
func (m *pop3Mailbox) load() error {
	if m.mails != nil {
		return nil
	}
	entries, err := m.client.UIDs()
	if err != nil {
		return m.explain(err, nil)
	}
	m.mails = make(map[string]pop3Mail, len(entries))
	latest := make(map[string]string, len(entries))
	counts := map[string]int{}
	for _, entry := range entries {
		id := entry.UID
		if earlier, repeated := latest[entry.UID]; repeated {
			counts[entry.UID]++
			id += twinMark + strconv.Itoa(counts[entry.UID]+1)
			m.mails[earlier] = pop3Mail{number: m.mails[earlier].number, twin: id}
		}
		latest[entry.UID] = id
		m.mails[id] = pop3Mail{number: entry.Number}
		m.ids = append(m.ids, id)
	}
	return nil
}

func (m *pop3Mailbox) find(id string) (pop3Mail, error) {
	if err := m.load(); err != nil {
		return pop3Mail{}, err
	}
	mail, listed := m.mails[id]
	if !listed {
		return mail, errUnknownID
	}
	return mail, nil
}

func (m *pop3Mailbox) Fetch(ctx context.Context, id string, w io.Writer) error {
	return m.download(ctx, "RETR", id, w, func(number int, w io.Writer) error {
		return m.client.Retrieve(number, w, retrievePatience*m.timeout)
	})
}

func (m *pop3Mailbox) Top(ctx context.Context, id string, lines int, w io.Writer) error {
	return m.download(ctx, "TOP", id, w, func(number int, w io.Writer) error {
		return m.client.Top(number, lines, w, retrievePatience*m.timeout)
	})
}

func (m *pop3Mailbox) download(ctx context.Context, name, id string, w io.Writer, command func(number int, w io.Writer) error) error {
	return m.step(ctx, name, func() error {
		mail, err := m.find(id)
		if err != nil {
			return err
		}
		return m.receive(w, func(w io.Writer) error { return m.explain(command(mail.number, w), ErrMessage) })
	})
}

func (m *pop3Mailbox) Delete(ctx context.Context, id string) error {
	return m.step(ctx, "DELE", func() error {
		mail, err := m.find(id)
		if err != nil {
			return err
		}
		// The twin would inherit this id and pass for a mail that is already stored.
		if _, listed := m.mails[mail.twin]; listed {
			return errHasTwin
		}
		if err := m.client.Delete(mail.number); err != nil {
			return m.explain(err, ErrMessage)
		}
		delete(m.mails, id)
		m.deleted = true
		return nil
	})
}

func (m *pop3Mailbox) Close() error {
	if m.ended && !m.deleted {
		return nil
	}
	defer m.end()
	m.deleted = false
	return m.step(context.Background(), "QUIT", func() error { return m.explain(m.client.Quit(), nil) })
}
