package handover

import (
	"bytes"
	"errors"
	"time"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/handover/gdt"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

var errNoMailbox = errors.New("the practice has no mailbox yet: log in once with a mail client, or add [[kim.logins]]")

// reception is where one practice's staff read mail. It is a gdt.Staff.
type reception struct {
	Options
	practice Practice
}

func (r reception) Draft(id string, export gdt.Export) error {
	patient := export.ExportedPatient
	if !eeb.ValidKVNR(patient.Person.KVNR) { // Staff will correct it in the draft.
		patient.Person.KVNR = ""
	}
	return r.eachMailbox("draft made from a GDT file", func(address string, account *store.Account) error {
		if err := r.Store.RememberPatient(r.practice.key(), patient, time.Now()); err != nil {
			return err
		}
		return account.DeliverDraft(id, bytes.NewReader(draft.Prefilled(address, r.RequestAddress, export.Known(), time.Now())))
	})
}

func (r reception) Note(note summary.Note) error {
	return r.note("a GDT file is of no use; a note in the inbox says why", note)
}

func (r reception) note(event string, note summary.Note) error {
	return r.eachMailbox(event, func(address string, account *store.Account) error {
		return account.DeliverNote(note.ID, bytes.NewReader(note.Mail(address, time.Now())))
	})
}

// eachMailbox delivers to the first of the practice's addresses that has a mailbox, and logs the event.
// An address has several if clients spell the server differently.
func (r reception) eachMailbox(event string, deliver func(address string, account *store.Account) error) error {
	accounts, err := r.Store.Accounts()
	if err != nil {
		return err
	}
	for _, address := range r.practice.Site.Accounts {
		var results []error
		for _, account := range accounts {
			login := policy.ParseLogin(account.Key())
			if !policy.SameAddress(login.Address, address) || !r.practice.Site.OwnsMailbox(login) {
				continue
			}
			err := deliver(login.Address, account)
			if err == nil {
				r.Logger.Info(event, "account", login.Key())
			} else if errors.Is(err, store.ErrDelivered) {
				err = nil
			}
			results = append(results, err)
		}
		if len(results) > 0 {
			return errors.Join(results...)
		}
	}
	return errNoMailbox
}
