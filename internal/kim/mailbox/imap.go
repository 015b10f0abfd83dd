package mailbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"

	"eeb-proxy/internal/server/pop3"
)

var (
	errNotIMAP    = errors.New("the server's reply is not IMAP")
	errPreauth    = errors.New("the server greets as logged in (PREAUTH), so it cannot check a password")
	errNoValidity = errors.New("the server names no UIDVALIDITY")
	errTooMany    = fmt.Errorf("the inbox holds more than %d mails", pop3.MaxMessages)
)

type imapMailbox struct {
	*link
	wire    *imapConn
	client  *imapclient.Client
	caps    imap.CapSet
	inbox   *imap.SelectData
	arrived chan struct{} // holds a token if mail was announced since the last List
}

func greetIMAP(ctx context.Context, l *link) (session, error) {
	m := &imapMailbox{link: l, wire: &imapConn{Conn: l.conn}, arrived: make(chan struct{}, 1)}
	return m, m.command(ctx, "greeting", func() error {
		m.client = imapclient.New(m.wire, &imapclient.Options{
			UnilateralDataHandler: &imapclient.UnilateralDataHandler{Mailbox: m.noteArrival},
		})
		if err := m.client.WaitGreeting(); err != nil {
			return m.explain(err, nil)
		}
		if m.client.State() == imap.ConnStateAuthenticated {
			return errPreauth
		}
		return m.readCaps()
	})
}

// command is a step during which the server must not fall silent.
func (m *imapMailbox) command(ctx context.Context, name string, exchange func() error) error {
	return m.step(ctx, name, func() error {
		m.wire.expect(m.timeout)
		defer m.wire.expect(0)
		return exchange()
	})
}

// explain replaces an error of imapclient, whose text may quote mail or
// password. A NO becomes an error of the given kind.
func (m *imapMailbox) explain(err, kind error) error {
	if err == nil {
		return nil
	}
	if no, ok := errors.AsType[*imap.Error](err); ok {
		if no.Type != imap.StatusResponseTypeNo {
			kind = nil
		}
		return m.refused(negativeReply{string(no.Code), no.Text}, kind)
	}
	return m.broken()
}

// broken returns why imapclient gave up the connection.
func (m *imapMailbox) broken() error { return cmp.Or(m.wire.failure(), errNotIMAP) }

func (m *imapMailbox) readCaps() error {
	if m.caps = m.client.Caps(); m.caps == nil {
		return m.broken()
	}
	return nil
}

func (m *imapMailbox) probe(context.Context) error {
	if m.caps.Has(imap.CapLoginDisabled) {
		return errNeedsTLS
	}
	return nil
}

func (m *imapMailbox) login(ctx context.Context, username, password string) error {
	return m.command(ctx, "login", func() error {
		if err := m.probe(ctx); err != nil {
			return err
		}
		err := m.client.Login(username, password).Wait()
		if no, ok := errors.AsType[*imap.Error](err); ok && no.Type == imap.StatusResponseTypeNo {
			return m.loginRefused(negativeReply{string(no.Code), no.Text})
		}
		if err != nil {
			return m.explain(err, nil)
		}
		if err := m.selectInbox(); err != nil {
			return err
		}
		return m.readCaps()
	})
}

func (m *imapMailbox) selectInbox() error {
	inbox, err := m.client.Select("INBOX", nil).Wait()
	if err != nil {
		return m.explain(err, nil)
	}
	if m.inbox = inbox; inbox.UIDValidity == 0 {
		return errNoValidity
	}
	return nil
}

func (m *imapMailbox) List(ctx context.Context) (ids []string, err error) {
	err = m.command(ctx, "SEARCH", func() error {
		m.forgetArrivals()
		// Selecting again shows both new mail and a new UIDVALIDITY.
		if err := m.selectInbox(); err != nil {
			return err
		}
		found, err := m.client.UIDSearch(&imap.SearchCriteria{}, nil).Wait()
		if err != nil {
			return m.explain(err, nil)
		}
		set, _ := found.All.(imap.UIDSet)
		uids, err := expand(set)
		for _, uid := range uids {
			ids = append(ids, m.idOf(uid))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return ids, nil
}

func (m *imapMailbox) Glance(ctx context.Context) (glance string, err error) {
	if m.inbox.NumMessages < longList {
		return "", nil
	}
	err = m.command(ctx, "SELECT", func() error {
		m.forgetArrivals()
		err := m.selectInbox()
		if err == nil && m.inbox.UIDNext != 0 {
			glance = fmt.Sprint(m.inbox.UIDValidity, m.inbox.UIDNext, m.inbox.NumMessages)
		}
		return err
	})
	return glance, err
}

func (m *imapMailbox) Sizes(ctx context.Context) (map[string]int64, error) {
	sizes := map[string]int64{}
	return sizes, m.command(ctx, "FETCH", func() error {
		all := imap.UIDSet{{Start: 1}}
		mails, err := m.client.Fetch(all, &imap.FetchOptions{UID: true, RFC822Size: true}).Collect()
		for _, mail := range mails {
			sizes[m.idOf(mail.UID)] = mail.RFC822Size
		}
		return m.explain(err, nil)
	})
}

// expand counts first, because a range of a few bytes can name billions.
func expand(set imap.UIDSet) ([]imap.UID, error) {
	var count int64
	for _, r := range set {
		count += int64(r.Stop-r.Start) + 1
	}
	if set.Dynamic() || count > pop3.MaxMessages {
		return nil, errTooMany
	}
	uids := make([]imap.UID, 0, count)
	for _, r := range set {
		for offset := range r.Stop - r.Start + 1 {
			uids = append(uids, r.Start+offset)
		}
	}
	slices.Sort(uids)
	return uids, nil
}

func (m *imapMailbox) idPrefix() string {
	return strconv.FormatUint(uint64(m.inbox.UIDValidity), 10) + ":"
}

func (m *imapMailbox) idOf(uid imap.UID) string {
	return m.idPrefix() + strconv.FormatUint(uint64(uid), 10)
}

// find refuses an id of another UIDVALIDITY, whose UID now names another mail.
func (m *imapMailbox) find(id string) (imap.UIDSet, error) {
	number, current := strings.CutPrefix(id, m.idPrefix())
	uid, err := strconv.ParseUint(number, 10, 32)
	if !current || err != nil || uid == 0 {
		return nil, errUnknownID
	}
	return imap.UIDSetNum(imap.UID(uid)), nil
}

func (m *imapMailbox) Fetch(ctx context.Context, id string, w io.Writer) error {
	return m.download(ctx, id, imap.PartSpecifierNone, w)
}

// Top has to download the whole mail for a line of its body, as IMAP counts no lines.
func (m *imapMailbox) Top(ctx context.Context, id string, lines int, w io.Writer) error {
	if lines == 0 {
		return m.download(ctx, id, imap.PartSpecifierHeader, w)
	}
	mail, pipe := io.Pipe()
	go func() { pipe.CloseWithError(m.Fetch(ctx, id, pipe)) }()
	err := pop3.CopyTop(w, mail, lines)
	_, fetchErr := io.Copy(io.Discard, mail)
	return cmp.Or(err, fetchErr)
}

func (m *imapMailbox) download(ctx context.Context, id string, part imap.PartSpecifier, w io.Writer) error {
	return m.command(ctx, "FETCH", func() error {
		uid, err := m.find(id)
		if err != nil {
			return err
		}
		return m.receive(w, func(w io.Writer) error { return m.fetch(uid, part, w) })
	})
}

func (m *imapMailbox) fetch(uid imap.UIDSet, part imap.PartSpecifier, w io.Writer) error {
	cmd := m.client.Fetch(uid, &imap.FetchOptions{BodySection: []*imap.FetchItemBodySection{{Specifier: part, Peek: true}}})
	body := firstBody(cmd)
	if body != nil {
		m.wire.allow(min(body.Size(), 2*m.maxSize))
		if n, err := io.Copy(w, body); err != nil || n != body.Size() {
			return m.broken() // cmd.Close would read the body again, racing with imapclient
		}
	}
	if err := cmd.Close(); err != nil {
		return m.explain(err, ErrMessage)
	}
	if body == nil {
		return errUnknownID
	}
	return nil
}

func firstBody(cmd *imapclient.FetchCommand) imap.LiteralReader {
	mail := cmd.Next()
	if mail == nil {
		return nil
	}
	for item := mail.Next(); item != nil; item = mail.Next() {
		if section, ok := item.(imapclient.FetchItemDataBodySection); ok {
			return section.Literal
		}
	}
	return nil
}

func (m *imapMailbox) Delete(ctx context.Context, id string) error {
	return m.command(ctx, "EXPUNGE", func() error {
		uid, err := m.find(id)
		if err != nil {
			return err
		}
		flag := &imap.StoreFlags{Op: imap.StoreFlagsAdd, Silent: true, Flags: []imap.Flag{imap.FlagDeleted}}
		err = m.client.Store(uid, flag, nil).Close()
		// Without UIDPLUS the mail stays flagged: a plain EXPUNGE would also take
		// what other programs have flagged.
		if err == nil && m.caps.Has(imap.CapUIDPlus) {
			err = m.client.UIDExpunge(uid).Close()
		}
		return m.explain(err, ErrMessage)
	})
}

func (m *imapMailbox) Close() error {
	if m.ended {
		return nil
	}
	defer m.end()
	return m.command(context.Background(), "LOGOUT", func() error {
		err := m.explain(m.client.Logout().Wait(), nil)
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return nil // some servers hang up right after BYE, and nothing is left to commit
		}
		return err
	})
}
