package proxy

import (
	"bytes"
	"errors"
	"time"

	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

var errNoMailbox = errors.New("the practice has no mailbox yet: log in once with a mail client, or add [[kim.logins]]")

// reception is where one practice's staff read mail.
type reception struct {
	*Proxy
	site policy.Site
}

func (r reception) Draft(id string, patient draft.Known) error {
	return r.eachMailbox(func(mailbox policy.Login, account *store.Account) error {
		mail := draft.Prefilled(mailbox.Address, r.config.Requests.Address, patient, time.Now())
		switch err := account.DeliverDraft(id, bytes.NewReader(mail)); {
		case err == nil:
			r.log.Info("draft made from a GDT file", "account", mailbox.Key())
		case !errors.Is(err, store.ErrDelivered):
			return err
		}
		return nil
	})
}

func (r reception) Note(note summary.Note) error {
	return r.eachMailbox(func(mailbox policy.Login, account *store.Account) error {
		r.log.Warn("a GDT file is of no use; a note in the inbox says why", "account", mailbox.Key())
		return deliverNote(note, mailbox, account)
	})
}

// eachMailbox delivers to the first of the practice's addresses that has a mailbox.
// It has several if clients spell the server differently.
func (r reception) eachMailbox(deliver func(policy.Login, *store.Account) error) error {
	accounts, err := r.store.Accounts()
	if err != nil {
		return err
	}
	for _, address := range r.site.Accounts {
		var results []error
		for _, account := range accounts {
			if login := policy.ParseLogin(account.Key()); policy.SameAddress(login.Address, address) && r.site.OwnsMailbox(login) {
				results = append(results, deliver(login, account))
			}
		}
		if len(results) > 0 {
			return errors.Join(results...)
		}
	}
	return errNoMailbox
}
