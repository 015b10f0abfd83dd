package links

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/policy"
	"eeb-proxy/vzd"
)

// noSenderCertificate is the client module's reply if the directory has no certificate for the account.
const noSenderCertificate = 553

// LoginFailed notes why a mail client could not log in to send. A wrong password is that client's own fault.
func (l *Links) LoginFailed(username string, err error) {
	switch reply, replied := errors.AsType[*submit.Reply](err); {
	case !replied:
		l.noteSending(policy.ParseLogin(username), ConnectionCause(err), err.Error())
	case reply.Temporary():
		l.noteSending(policy.ParseLogin(username), LoginCause(reply.Message), codeOf(reply))
	}
}

// LoggedIn ends what LoginFailed has noted. A login says nothing about how mail is taken.
func (l *Links) LoggedIn(username string) {
	sender := policy.ParseLogin(username)
	if !slices.Contains([]Cause{"", MailRefused, LetterRefused, ReplyLost}, l.sendingFault(sender)) {
		l.noteSending(sender, "", "")
	}
}

// Relayed notes how the client module took an ordinary mail, unless the mail or its client was at fault.
// The module has one code for a failed signature and for a mistyped recipient, so only its words tell them apart.
func (l *Links) Relayed(username string, err error) {
	sender := policy.ParseLogin(username)
	switch reply, replied := errors.AsType[*submit.Reply](err); {
	case err == nil, errors.Is(err, submit.ErrUnconfirmed), replied && reply.Code == noSenderCertificate:
		l.Requested(sender, err)
	case !replied || !reply.Temporary():
	case aboutCard.MatchString(reply.Message), aboutSigning.MatchString(reply.Message), l.sendingFault(sender) == MailRefused:
		l.Requested(sender, err)
	default:
		l.noteSending(sender, LetterRefused, codeOf(reply))
	}
}

func (l *Links) sendingFault(sender policy.Login) Cause {
	last, _ := l.Memory.Fault(Sending, strings.ToLower(sender.Address))
	return last.Cause
}

// Requested notes how the client module took a request. We made that mail, so each refusal counts.
func (l *Links) Requested(sender policy.Login, err error) {
	switch reply, replied := errors.AsType[*submit.Reply](err); {
	case err == nil:
		l.noteSending(sender, "", "")
	case errors.Is(err, submit.ErrUnconfirmed):
		l.noteSending(sender, ReplyLost, "")
	case replied:
		l.noteSending(sender, MailRefused, codeOf(reply))
	default:
		l.noteSending(sender, ConnectionCause(err), "")
	}
}

// codeOf leaves out a reply's text, which may repeat a password or a mail.
func codeOf(reply *submit.Reply) string { return fmt.Sprint("SMTP ", reply.Code) }

// noteSending counts only the accounts that may request: anybody can try a login under any other name.
func (l *Links) noteSending(sender policy.Login, cause Cause, detail string) {
	if slices.ContainsFunc(l.Config.Practices, func(p config.Practice) bool { return p.Site().MayRequest(sender) }) {
		l.Memory.record(Sending, strings.ToLower(sender.Address), cause, detail)
	}
}

// directory is the directory as requests use it. Nothing else in the proxy may ask it.
type directory struct{ *Links }

func (d directory) ByIK(ctx context.Context, ik string) (vzd.Insurer, error) {
	return d.lookUp(ctx, func() (vzd.Insurer, error) { return d.VZD.ByIK(ctx, ik) })
}

func (d directory) ByAnyIK(ctx context.Context, iks ...string) (vzd.Insurer, error) {
	return d.lookUp(ctx, func() (vzd.Insurer, error) { return d.VZD.ByAnyIK(ctx, iks...) })
}

func (d directory) ByName(ctx context.Context, name string) (vzd.Insurer, error) {
	return d.lookUp(ctx, func() (vzd.Insurer, error) { return d.VZD.ByName(ctx, name) })
}

func (d directory) lookUp(ctx context.Context, search func() (vzd.Insurer, error)) (vzd.Insurer, error) {
	began := time.Now()
	found, err := search()
	_, several := errors.AsType[*vzd.AmbiguousError](err)
	switch outage := err != nil && !several && !errors.Is(err, vzd.ErrNotFound) && !errors.Is(err, vzd.ErrNoAddress); {
	case outage && ctx.Err() == nil:
		d.Memory.record(LookingUp, "", ConnectionCause(err), "") // The error could repeat what staff typed.
	case !outage && !d.VZD.LastAnswer().Before(began): // not from the cache
		d.Memory.record(LookingUp, "", "", "")
	}
	return found, err
}
