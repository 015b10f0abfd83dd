package pop3

import (
	"context"
	"errors"
	"io"
	"net"
)

// A Backend's reasons to refuse a login.
var (
	ErrBadCredentials = errors.New("pop3: bad credentials")
	ErrThrottled      = errors.New("pop3: too many failed logins")
)

// ErrGone is what a Maildrop says of a mail that another client has removed since the login.
var ErrGone = errors.New("pop3: the mail is gone")

// Backend opens maildrops. Throttling is its job.
type Backend interface {
	// Login returns ErrBadCredentials, ErrThrottled, or an *Error to word the reply itself.
	// Any other error is logged and gives -ERR [SYS/TEMP]. ctx covers this call
	// only, not the session.
	Login(ctx context.Context, remote net.Addr, username, password string) (Maildrop, error)
}

// Message describes one mail of a Maildrop.
type Message struct {
	// UID names the mail across sessions. One that RFC 1939, 7 forbids (empty, over
	// 70 bytes, or not printable ASCII) is served as its hash.
	UID  string
	Size int64
}

// Maildrop is one session's view of a mailbox. Indexes are those of Messages,
// from 0. The server calls one method at a time.
type Maildrop interface {
	// Messages is called once; the list is fixed for the session.
	Messages() []Message
	Open(i int) (io.ReadCloser, error)
	// Remove is called at QUIT only, and only if mails are marked.
	Remove(indexes []int) error
	// Close is called however the session ends, and before QUIT is answered.
	Close() error
}

// Revocable is a Maildrop whose session ends, removing nothing, once the
// channel is closed.
type Revocable interface {
	Revoked() <-chan struct{}
}

// TopOpener is a Maildrop that answers TOP from other bytes than RETR.
type TopOpener interface {
	OpenTop(i int) (io.ReadCloser, error)
}
