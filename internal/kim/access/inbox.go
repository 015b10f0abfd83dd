package access

import (
	"context"
	"errors"
	"io"

	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/server/pop3"
	"eeb-proxy/internal/store"
)

// inbox is the staff's inbox as it was at a POP3 login.
type inbox struct {
	*collector.Access
	entries []store.Entry
}

func (d inbox) Messages() []pop3.Message {
	messages := make([]pop3.Message, len(d.entries))
	for i, entry := range d.entries {
		messages[i] = pop3.Message{UID: entry.UniqueID, Size: entry.Size}
	}
	return messages
}

func (d inbox) Retrieve(_ context.Context, i int, w io.Writer) error {
	return d.read(i, func(mail io.Reader) error {
		_, err := io.Copy(w, mail)
		return err
	})
}

func (d inbox) Top(_ context.Context, i, lines int, w io.Writer) error {
	return d.read(i, func(mail io.Reader) error { return pop3.CopyTop(w, mail, lines) })
}

func (d inbox) read(i int, read func(io.Reader) error) error {
	mail, err := d.Account().OpenInbox(d.entries[i].UID)
	if errors.Is(err, store.ErrNoMessage) {
		return pop3.ErrGone
	} else if err != nil {
		return err
	}
	defer mail.Close()
	return read(mail)
}

func (d inbox) Update(marked []int) error {
	if len(marked) == 0 {
		return nil
	}
	uids := make([]uint32, len(marked))
	for i, index := range marked {
		uids[i] = d.entries[index].UID
	}
	return d.Account().TakeFromInbox(uids)
}

func (inbox) Close() error { return nil }
