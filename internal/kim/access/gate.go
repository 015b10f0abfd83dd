// Package access lets the clients of the IMAP and POP3 listeners in: staff to the
// stored mail, and the practice system to KIM's.
package access

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"eeb-proxy/imapout"
	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/kim/relay"
	"eeb-proxy/internal/server/pop3"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// Throttle runs a login, or returns an error if the client has failed too often.
// It runs one client's logins to one account one after the other.
type Throttle interface {
	Try(remote net.Addr, account string, login func() (wrongPassword bool)) error
}

var errThrottled = errors.New("throttled")

// Gate makes the listeners' backends.
type Gate struct {
	Collector *collector.Collector
	Port      *relay.Port
	Throttle  Throttle
	Logger    *slog.Logger
	// OnLogin is told how each login has ended.
	OnLogin func(ok bool)
	// OnIMAP is called before an IMAP client sees its mailbox.
	OnIMAP func(*store.Account)
}

// try runs a login within the throttle.
func (g *Gate) try(remote net.Addr, username, account string, login func() error) (err error) {
	if g.Throttle.Try(remote, account, func() bool {
		err = login()
		// While KIM is down, a wrong password for a stored mailbox is a guess too.
		return errors.Is(err, mailbox.ErrRejected) || errors.Is(err, collector.ErrUnavailable) && g.isStored(username)
	}) != nil {
		err = errThrottled
	}
	if g.OnLogin(err == nil); err == nil {
		g.warnOfOtherServer(policy.ParseLogin(username))
	}
	return err
}

func (g *Gate) isStored(username string) bool {
	_, err := g.Collector.Store.FindAccount(g.Collector.MailboxOf(username).Key())
	return err == nil
}

func (g *Gate) warnOfOtherServer(login policy.Login) {
	for _, site := range g.Collector.Sites {
		if site.Lists(login.Address) && !site.OwnsMailbox(login) {
			g.Logger.Warn("a practice's address is used with another server, so answers there are not matched to requests; "+
				"if that server is the provider's, set it as kim_mailbox_server", "account", login.Key())
		}
	}
}

// logIn opens the stored mail.
func (g *Gate) logIn(ctx context.Context, remote net.Addr, username, password string) (access *collector.Access, err error) {
	asked := time.Now()
	err = g.try(remote, username, policy.ParseLogin(username).Address, func() (err error) {
		access, err = g.Collector.Login(ctx, username, password, asked)
		return err
	})
	return access, err
}

// IMAP serves the stored mail.
func (g *Gate) IMAP() imapout.Backend { return imapBackend{g} }

// POP3 serves the inbox, or with original KIM's own mailbox.
func (g *Gate) POP3(original bool) pop3.Backend {
	if original {
		return originalBackend{g}
	}
	return inboxBackend{g}
}

type imapBackend struct{ *Gate }

func (b imapBackend) Login(ctx context.Context, remote net.Addr, username, password string) (imapout.Mailbox, error) {
	access, err := b.logIn(ctx, remote, username, password)
	switch {
	case errors.Is(err, mailbox.ErrRejected):
		return nil, imapout.ErrBadCredentials
	case errors.Is(err, errThrottled):
		return nil, imapout.ErrThrottled
	case err != nil:
		return nil, err
	}
	b.OnIMAP(access.Account())
	return access, nil
}

type inboxBackend struct{ *Gate }

func (b inboxBackend) Login(ctx context.Context, remote net.Addr, username, password string) (pop3.Maildrop, error) {
	access, err := b.logIn(ctx, remote, username, password)
	if err != nil {
		return nil, pop3Refusal(err)
	}
	entries, err := access.Account().Inbox()
	return inbox{access, entries}, err
}

type originalBackend struct{ *Gate }

func (b originalBackend) Login(ctx context.Context, remote net.Addr, username, password string) (drop pop3.Maildrop, err error) {
	// The port is throttled apart, so that its wait for a turn holds up no desk on the same machine.
	asked, account := time.Now(), "original port of "+policy.ParseLogin(username).Address
	err = b.try(remote, username, account, func() (err error) {
		drop, err = b.Port.Open(ctx, collector.Credentials{Username: username, Password: password}, asked)
		return err
	})
	if _, hasReply := errors.AsType[*pop3.Error](err); hasReply {
		return nil, err
	}
	return drop, pop3Refusal(err)
}

func pop3Refusal(err error) error {
	switch {
	case errors.Is(err, mailbox.ErrRejected):
		return pop3.ErrBadCredentials
	case errors.Is(err, errThrottled):
		return pop3.ErrThrottled
	}
	return err
}
