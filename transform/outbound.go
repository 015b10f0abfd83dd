package transform

import (
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"eeb-proxy/internal/base/keylock"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/policy"
)

// Draft is a tagged mail as a client submitted it.
type Draft struct {
	Login      policy.Login
	Recipients []string // other than the request address
	Mail       []byte
}

// Mail is a finished request with its envelope.
type Mail struct {
	From, To string
	Data     []byte
}

// SendFunc hands a request to the KIM client module. Where it cannot tell whether
// the mail was taken, its error must wrap ErrUnconfirmed.
type SendFunc func(Mail) error

// Receipt describes a request that went out.
type Receipt struct {
	ID       string // the bundle's UUID
	Insurer  string
	Repeated bool // it had gone out before, and was not sent again
}

// Outbound makes requests. It is safe for concurrent use.
type Outbound struct {
	Setup
	Directory Directory
	Software  string // name;version; empty means eeb-proxy's own
	Support   string // for X-KIM-Support; optional
	VSDM2     bool   // ask in the form of the eEB 1.2 draft
	Strict    bool   // refuse a draft with a line that is not understood
	// RequestAddress lets Preview judge a draft's recipients as the SMTP server would. It is optional.
	RequestAddress string

	drafts keylock.Set[string]
}

// Request checks, addresses, signs and sends a draft. Its error is a *Refusal,
// in which case nothing was sent, or the error of send.
func (o *Outbound) Request(ctx context.Context, d Draft, send SendFunc) (Receipt, error) {
	practice, permitted := o.practice(func(p Practice) bool { return p.MayRequest(d.Login) })
	if !permitted {
		return Receipt{}, notPermitted(d.Login.Key())
	}
	p := o.read(d.Mail, practice, d.Login.Address)
	if len(p.problems) > 0 {
		return Receipt{}, p.refusal(p.address(ctx, o.Directory, d.Recipients))
	}
	submitted := identify(d, p)
	// An impatient client resubmits while its first try is still under way.
	defer o.drafts.Lock(submitted.hash)()
	earlier, err := o.earlierTry(submitted)
	if err != nil {
		return Receipt{}, journalOutage(err)
	}
	if earlier != nil && (earlier.Confirmed || earlier.Verdict != "") {
		o.confirm(*earlier)
		return Receipt{ID: earlier.RequestID, Insurer: earlier.InsurerName, Repeated: true}, nil
	}
	if err := p.refusal(p.address(ctx, o.Directory, d.Recipients)); err != nil {
		return Receipt{}, err
	}

	var entry journal.Entry
	// Nobody knows whether the earlier try arrived. With its ids and its content, it stays one request.
	resumed := earlier != nil && p.resume(*earlier)
	if resumed {
		entry = *earlier
	} else {
		entry = o.newEntry(d.Login, p)
		entry.DraftID, entry.DraftHash = submitted.messageID, submitted.hash
		p.begin(&entry)
	}
	mail, err := o.seal(ctx, practice.Signer, p, entry)
	if err != nil {
		return Receipt{}, err
	}
	return Receipt{ID: entry.RequestID, Insurer: entry.InsurerName}, o.dispatch(mail, entry, !resumed, send)
}

func notPermitted(account string) *Refusal {
	return &Refusal{
		Problems: []string{fmt.Sprintf("Das Konto %s ist nicht für eEB-Anfragen eingerichtet. "+
			"Bitte senden Sie über das KIM-Konto der Praxis oder rufen Sie Ihre IT-Betreuung.", account)},
		Cause: errors.New("no [[practice]] has this login's address in accounts and its server as kim_server"),
	}
}

func (o *Outbound) newEntry(sender policy.Login, p *prepared) journal.Entry {
	return journal.Entry{
		MessageID:   uuid.NewString() + "@" + compose.Domain,
		RequestID:   p.request.ID,
		Sender:      sender,
		SentAt:      o.now(),
		InsurerIK:   p.insurer.IK,
		InsurerName: p.insurer.Name,
		Patient:     p.asked(),
		ServiceDate: p.request.ServiceDate,

		InsurerAddresses: p.insurer.Addresses,
		InsurerIKs:       p.insurer.IKs,

		PatientNumber: p.typed.PatientNumber,
		Mentions:      p.typed.Mentions,
		Notes:         p.typed.Notes,
		Unread:        p.typed.Unread,
		Accompanying:  p.typed.Accompanying,
	}
}

func (o *Outbound) seal(ctx context.Context, signer Signer, p *prepared, entry journal.Entry) (Mail, error) {
	bundle, err := p.bundle()
	if err != nil {
		return Mail{}, err
	}
	container, err := signer.Sign(ctx, bundle)
	if err != nil {
		return Mail{}, signingOutage(err)
	}
	return o.requestMail(entry, p.insurer.Address, container), nil
}

// dispatch records the request first, because its answer may come at once.
func (o *Outbound) dispatch(mail Mail, entry journal.Entry, firstTry bool, send SendFunc) error {
	if firstTry {
		if err := o.journal().Add(entry); err != nil {
			return journalOutage(err)
		}
	}
	err := send(mail)
	if err == nil {
		o.confirm(entry)
		return nil
	}
	if firstTry && !errors.Is(err, ErrUnconfirmed) {
		return errors.Join(err, o.journal().Remove(entry.MessageID))
	}
	return err
}

// confirm cannot fail a request that is out. At worst, a resubmission repeats
// it under the same ids.
func (o *Outbound) confirm(entry journal.Entry) {
	if !entry.Confirmed {
		_ = o.journal().Update(entry.MessageID, func(p *journal.Progress) { p.Confirmed = true })
	}
}
