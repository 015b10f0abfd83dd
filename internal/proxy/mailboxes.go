package proxy

import (
	"context"
	"errors"
	"net"
	"time"

	"eeb-proxy/imapout"
	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/server/guard"
	"eeb-proxy/policy"
)

func (p *Proxy) logIn(ctx context.Context, remote net.Addr, username, password string) (access *collector.Access, err error) {
	login, asked := policy.ParseLogin(username), time.Now()
	if throttled := p.throttle.Try(remote, login.Address, func() bool {
		access, err = p.collector.Login(ctx, username, password, asked)
		// While KIM is down, a wrong password for a stored mailbox is a guess too.
		return errors.Is(err, mailbox.ErrRejected) || errors.Is(err, collector.ErrUnavailable) && p.isStored(login)
	}); throttled != nil {
		err = throttled
	}
	p.metrics.Login(err == nil)
	if err == nil {
		p.warnOfOtherServer(login)
	}
	return access, err
}

func (p *Proxy) isStored(login policy.Login) bool {
	_, err := p.store.FindAccount(login.Key())
	return err == nil
}

func (p *Proxy) warnOfOtherServer(login policy.Login) {
	for _, practice := range p.config.Practices {
		if site := practice.Site(); site.Lists(login.Address) && !site.OwnsMailbox(login) {
			p.log.Warn("a practice's address is used with another server, so answers there are not matched to requests; "+
				"if that server is the provider's, set it as kim_mailbox_server", "account", login.Key())
		}
	}
}

type imapBackend struct{ *Proxy }

func (b imapBackend) Login(ctx context.Context, remote net.Addr, username, password string) (imapout.Mailbox, error) {
	access, err := b.logIn(ctx, remote, username, password)
	switch {
	case errors.Is(err, mailbox.ErrRejected):
		return nil, imapout.ErrBadCredentials
	case errors.Is(err, guard.ErrThrottled):
		return nil, imapout.ErrThrottled
	case err != nil:
		return nil, err
	}
	b.desk.Open(access.Account())
	return access, nil
}
