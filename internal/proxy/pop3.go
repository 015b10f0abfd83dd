package proxy

import (
	"context"
	"errors"
	"io"
	"net"

	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/server/guard"
	"eeb-proxy/internal/server/pop3"
	"eeb-proxy/internal/store"
)

type pop3Backend struct{ *Proxy }

func (b pop3Backend) Login(ctx context.Context, remote net.Addr, username, password string) (pop3.Maildrop, error) {
	access, err := b.logIn(ctx, remote, username, password)
	switch {
	case errors.Is(err, mailbox.ErrRejected):
		return nil, pop3.ErrBadCredentials
	case errors.Is(err, guard.ErrThrottled):
		return nil, pop3.ErrThrottled
	case err != nil:
		return nil, err
	}
	entries, err := access.Account().Inbox()
	if err != nil {
		return nil, err
	}
	return maildrop{access, entries}, nil
}

// maildrop is the inbox as it was at a POP3 login.
type maildrop struct {
	*collector.Access
	entries []store.Entry
}

func (d maildrop) Messages() []pop3.Message {
	messages := make([]pop3.Message, len(d.entries))
	for i, entry := range d.entries {
		messages[i] = pop3.Message{UID: entry.UniqueID, Size: entry.Size}
	}
	return messages
}

func (d maildrop) Open(i int) (io.ReadCloser, error) { return d.Account().OpenInbox(d.entries[i].UID) }

func (d maildrop) Remove(indexes []int) error {
	uids := make([]uint32, len(indexes))
	for i, index := range indexes {
		uids[i] = d.entries[index].UID
	}
	return d.Account().TakeFromInbox(uids)
}

func (maildrop) Close() error { return nil }
