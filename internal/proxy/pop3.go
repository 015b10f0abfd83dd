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

// pop3Backend serves the inbox, or on the practice system's port the originals.
type pop3Backend struct {
	*Proxy
	original bool
}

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
	if b.original {
		originals, err := access.Account().Originals()
		return originalsDrop{access, originals}, err
	}
	entries, err := access.Account().Inbox()
	return inboxDrop{access, entries}, err
}

// inboxDrop is the inbox as it was at a POP3 login.
type inboxDrop struct {
	*collector.Access
	entries []store.Entry
}

func (d inboxDrop) Messages() []pop3.Message {
	messages := make([]pop3.Message, len(d.entries))
	for i, entry := range d.entries {
		messages[i] = pop3.Message{UID: entry.UniqueID, Size: entry.Size}
	}
	return messages
}

func (d inboxDrop) Open(i int) (io.ReadCloser, error) {
	return orGone(d.Account().OpenInbox(d.entries[i].UID))
}

func (d inboxDrop) Remove(indexes []int) error {
	uids := make([]uint32, len(indexes))
	for i, index := range indexes {
		uids[i] = d.entries[index].UID
	}
	return d.Account().TakeFromInbox(uids)
}

func (inboxDrop) Close() error { return nil }

// originalsDrop is KIM's mail, unchanged and under KIM's UIDLs, as it was on offer at a POP3 login.
type originalsDrop struct {
	*collector.Access
	originals []store.Original
}

func (d originalsDrop) Messages() []pop3.Message {
	messages := make([]pop3.Message, len(d.originals))
	for i, original := range d.originals {
		messages[i] = pop3.Message{UID: original.UIDL, Size: original.Size}
	}
	return messages
}

func (d originalsDrop) Open(i int) (io.ReadCloser, error) {
	return orGone(d.Account().OpenOriginal(d.originals[i].Key))
}

func (d originalsDrop) Remove(indexes []int) error {
	keys := make([]int64, len(indexes))
	for i, index := range indexes {
		keys[i] = d.originals[index].Key
	}
	return d.Account().TakeOriginals(keys)
}

func (originalsDrop) Close() error { return nil }

func orGone(mail io.ReadCloser, err error) (io.ReadCloser, error) {
	if errors.Is(err, store.ErrNoMessage) {
		return nil, pop3.ErrGone
	}
	return mail, err
}
