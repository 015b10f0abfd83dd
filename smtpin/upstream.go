package smtpin

import (
	"errors"
	"fmt"
	"io"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/kim/submit"
)

// The replies that end a session: RFC 5321 section 3.8, and RFC 4954 section 6.
const (
	codeClosing     = 421
	codeNotLoggedIn = 530
)

// errUnreachable hides a bad greeting's code, which is no verdict on the password.
var errUnreachable = errors.New("cannot reach the client module")

// upstream is one client's session at the client module. It never says RSET,
// at which OpenKIM forgets the login, and it logs in again where a session ends
// before the mail itself has begun.
type upstream struct {
	dial               func() (*submit.Client, error)
	username, password string

	client   *submit.Client // nil after a break
	accepted []command      // of the open transaction
	failure  error          // why the open transaction cannot go on
}

type command func(*submit.Client) error

func (u *upstream) logIn() error {
	client, err := u.dial()
	if _, isReply := errors.AsType[*submit.Reply](err); isReply {
		return fmt.Errorf("%w: %s", errUnreachable, err.Error())
	} else if err != nil {
		return fmt.Errorf("%w: %w", errUnreachable, err)
	}
	if err := client.Login(u.username, u.password); err != nil {
		client.Close()
		return err
	}
	u.client = client
	return nil
}

// mail opens a transaction, in a new session if one was left open.
func (u *upstream) mail(from string, opts smtp.MailOptions) error {
	if len(u.accepted) > 0 {
		u.quit()
	}
	u.accepted, u.failure = nil, nil
	return u.do(func(c *submit.Client) error { return c.Mail(from, opts) })
}

func (u *upstream) rcpt(to string, opts smtp.RcptOptions) error {
	return u.do(func(c *submit.Client) error { return c.Rcpt(to, opts) })
}

// do runs a command. If the session turns out to be over, it tries once more in
// a new one: no mail has been sent yet, so that is harmless.
func (u *upstream) do(next command) error {
	if u.client != nil {
		if err := u.try(next); u.client != nil {
			return err
		}
	}
	if u.failure != nil {
		return u.failure
	}
	err := u.resume()
	if err == nil {
		err = u.try(next)
	}
	if u.client == nil {
		u.failure = err
	}
	return err
}

// resume brings a new session to where the old one was.
func (u *upstream) resume() error {
	if err := u.logIn(); err != nil {
		return err
	}
	for _, earlier := range u.accepted {
		if earlier(u.client) != nil {
			u.hangUp()
			return errors.New("the client module hung up, and then refused what it had accepted")
		}
	}
	return nil
}

// try runs a command, and drops the session if the answer means that it is over.
func (u *upstream) try(next command) error {
	err := next(u.client)
	switch reply, isReply := errors.AsType[*submit.Reply](err); {
	case err == nil:
		u.accepted = append(u.accepted, next)
	case !isReply || reply.Code == codeClosing || reply.Code == codeNotLoggedIn:
		u.hangUp()
	}
	return err
}

// data transfers the mail, which ends the transaction.
func (u *upstream) data(mail io.Reader) (*submit.Reply, error) {
	if err := u.do((*submit.Client).BeginData); err != nil {
		return nil, err
	}
	u.accepted = nil
	reply, err := u.client.Transfer(mail)
	if err != nil {
		u.hangUp()
	}
	return reply, err
}

func (u *upstream) hangUp() {
	u.client.Close()
	u.client = nil
}

func (u *upstream) quit() {
	if u.client != nil {
		u.client.Quit()
		u.client = nil
	}
}
