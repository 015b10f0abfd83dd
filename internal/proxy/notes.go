package proxy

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

// deliverNote puts a note into the inbox, unless it has been there before.
func deliverNote(note summary.Note, mailbox policy.Login, account *store.Account) error {
	mail := bytes.NewReader(note.Mail(mailbox.Address, time.Now()))
	err := account.DeliverNote(note.ID, mail)
	if errors.Is(err, store.ErrDelivered) {
		return nil
	}
	return err
}

// deliverDueNotes tells a practice's own mailbox of its card and its requests.
func (p *Proxy) deliverDueNotes(mailbox policy.Login, account *store.Account, kimDown bool) error {
	owner := ownerOf(p.config, mailbox)
	if owner < 0 || p.links.ClockIsFarOff() { // A false note would also use up the true one.
		return nil
	}
	p.mu.Lock()
	card := p.cards[owner]
	p.mu.Unlock()
	if note, due := summary.NoteForCard(card, civil.Of(time.Now())); due {
		if err := deliverNote(note, mailbox, account); err != nil {
			return err
		}
	}

	requests, err := p.store.Journal().Unnoted(mailbox.Address)
	if err != nil {
		return err
	}
	for _, request := range requests {
		note, due := summary.NoteForRequest(request, p.config.Requests.UnansweredAfter, kimDown, time.Now())
		if !due || !p.config.Practices[owner].Site().MayRequest(request.Sender) {
			continue
		}
		if err := deliverNote(note, mailbox, account); err != nil {
			return err
		}
		if err := p.store.Journal().Update(request.MessageID, func(p *journal.Progress) { p.Noted = true }); err != nil {
			return err
		}
		p.log.Warn("request has no answer", "request", request.RequestID, "state", request.State())
	}
	return nil
}
