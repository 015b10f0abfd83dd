package desk

import (
	"bytes"
	"errors"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// Deliver puts a note into an account's inbox, unless it has been there before.
func Deliver(note summary.Note, account *store.Account) error {
	mail := note.Mail(policy.ParseLogin(account.Key()).Address, time.Now())
	if err := account.DeliverNote(note.ID, bytes.NewReader(mail)); !errors.Is(err, store.ErrDelivered) {
		return err
	}
	return nil
}

// deliverDueNotes tells a mailbox of its practice's card, and of its own requests.
func (d *Desk) deliverDueNotes(m *mailbox, unnoted []journal.Entry, kimDown bool) error {
	if d.ClockIsWrong() { // A false note would also use up the true one.
		return nil
	}
	if note, due := summary.NoteForCard(d.Card(m.site), civil.Of(time.Now())); due {
		if err := Deliver(note, m.Account); err != nil {
			return err
		}
	}
	for _, request := range unnoted {
		if note, due := d.NoteForRequest(&request, kimDown, time.Now()); due {
			if err := d.noteRequest(m, &request, note); err != nil {
				return err
			}
		}
	}
	return nil
}

// noteRequest spares staff the note about a request whose place another has taken.
func (d *Desk) noteRequest(m *mailbox, request *journal.Entry, note summary.Note) error {
	latest, err := d.Store.Journal().Latest(m.login.Address)
	if err != nil {
		return err
	}
	if request.Bounced || request.Successor(d.own(m, latest)) == nil {
		for _, reader := range d.sharingAddress(m) {
			if err := Deliver(note, reader.Account); err != nil {
				return err
			}
		}
		d.Logger.Warn("request has no answer", "request", request.RequestID, "state", request.State())
	}
	return d.Store.Journal().Update(request.MessageID, func(p *journal.Progress) { p.Noted = true })
}

// sharingAddress returns the mailboxes of one address, which has several if clients spell its server differently.
func (d *Desk) sharingAddress(m *mailbox) (all []*mailbox) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, other := range d.mailboxes {
		if other.site == m.site && other.login.Address == m.login.Address {
			all = append(all, other)
		}
	}
	return all
}
