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

// A Maildrop's reasons not to send a mail, beside an *Error.
var (
	// ErrGone means that another client has removed the mail since the login.
	ErrGone = errors.New("pop3: the mail is gone")
	// ErrHangUp ends the session without a reply.
	ErrHangUp = errors.New("pop3: the maildrop is lost")
)

// Backend opens maildrops. Throttling is its job.
type Backend interface {
	// Login returns ErrBadCredentials, ErrThrottled, or an *Error to word the reply itself.
	// Any other error is logged and gives -ERR [SYS/TEMP]. ctx covers this call
	// only, not the session.
	Login(ctx context.Context, remote net.Addr, username, password string) (Maildrop, error)
}

// Message describes one mail of a Maildrop.
type Message struct {
	// UID names the mail across sessions. It is served as it is, so it must hold no line break.
	UID  string
	Size int64
}

// Maildrop is one session's view of a mailbox. Indexes are those of Messages,
// from 0. The server calls one method at a time.
type Maildrop interface {
	// Messages is called once; the list is fixed for the session.
	Messages() []Message
	// Retrieve writes a mail to w. An error before the first byte is answered with -ERR,
	// and one after it ends the session. ctx ends if the client hangs up.
	Retrieve(ctx context.Context, i int, w io.Writer) error
	// Top is Retrieve for the header and the first lines of the body.
	Top(ctx context.Context, i, lines int, w io.Writer) error
	// Update is called at QUIT only, with the mails that are marked for removal, if any.
	Update(marked []int) error
	// Close is called however the session ends, and before QUIT is answered.
	Close() error
}

// Revocable is a Maildrop whose session ends, removing nothing, once the
// channel is closed.
type Revocable interface {
	Revoked() <-chan struct{}
}
