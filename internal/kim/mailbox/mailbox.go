// Package mailbox reads the KIM mailbox, over POP3 from a client module or
// over IMAP from a mail server that stands before one.
//
// Its errors quote the server only briefly, only up to the login, and never the password.
package mailbox

import (
	"context"
	"errors"
	"io"
	"strings"

	"eeb-proxy/internal/mail/rawmail"
)

// MaxFetchSize leaves room for what the client module adds to the largest mail:
// headers, notes and a report on the signature.
const MaxFetchSize = rawmail.MaxMessageSize + 16<<20

// longList is the number of mails from which Glance spares a poll the list.
const longList = 1000

// Any error but these is an outage, and ends the session.
var (
	// ErrRejected means that upstream has said that these credentials are wrong.
	ErrRejected = errors.New("login rejected")
	// ErrUnexplained means that upstream refused a login without saying why, which
	// is how a client module reports a wrong password and an outage alike.
	ErrUnexplained = errors.New("login refused for no clear reason")
	// ErrMessage means that only this mail failed; the session goes on.
	ErrMessage = errors.New("mail is not available")
	// ErrTooLarge reports a mail beyond MaxFetchSize. The session goes on unless
	// the mail is more than twice as large.
	ErrTooLarge = errors.New("mail is too large")
)

// Mailbox is one session, for one goroutine. A context that ends during a call
// aborts it at once, and the session with it.
type Mailbox interface {
	// List returns the ids of all mails, oldest first. An id names the same mail
	// in later sessions. A POP3 session does not see mail that arrives during it.
	List(ctx context.Context) ([]string, error)
	// Glance returns a short text that changes when the list does, as far as that can be told
	// without reading it. It returns "" if the list is short enough to be read each time.
	Glance(ctx context.Context) (string, error)
	// Sizes returns the size that upstream states for each id. A client module states that of the encrypted mail.
	Sizes(ctx context.Context) (map[string]int64, error)
	// Fetch streams a mail to w and leaves it unread. After any error, what w
	// has received is not the mail. An error of w's own is returned wrapped.
	Fetch(ctx context.Context, id string, w io.Writer) error
	// Top is Fetch for the header and the first lines of the body. A client module gives the outer header alone.
	Top(ctx context.Context, id string, lines int, w io.Writer) error
	// Delete removes a mail, at the latest when Close succeeds.
	Delete(ctx context.Context, id string) error
	// Close logs out and commits the deletions.
	Close() error
}

// UIDL returns what upstream itself calls the mail with this id.
func UIDL(id string) string {
	uidl, _, _ := strings.Cut(id, twinMark)
	return uidl
}

// Waiter is a Mailbox that can learn of new mail, as one over IMAP does.
type Waiter interface {
	// Wait returns nil when mail may have arrived since the last List, or when
	// ctx ends. Either way the session goes on.
	Wait(ctx context.Context) error
}
