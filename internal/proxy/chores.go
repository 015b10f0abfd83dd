package proxy

import (
	"bytes"
	"context"
	"errors"
	"time"

	"eeb-proxy/internal/civil"
	"eeb-proxy/internal/journal"
	"eeb-proxy/internal/notes"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

const (
	choreInterval = 6 * time.Hour
	// choreRetry applies after a failure, as when the Konnektor boots more slowly than this machine.
	choreRetry = 5 * time.Minute
)

// doChores ends the journal's retention and looks at the cards.
func (p *Proxy) doChores(ctx context.Context) {
	for {
		pause := choreInterval
		retention := time.Duration(p.config.Requests.JournalDays) * day
		if err := errors.Join(p.store.Journal().Purge(time.Now().Add(-retention)), p.readCards(ctx)); err != nil && ctx.Err() == nil {
			p.log.Warn("routine check failed; `eeb-proxy doctor` tells more", "error", err)
			pause = choreRetry
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

func (p *Proxy) readCards(ctx context.Context) error {
	var errs []error
	for i, practice := range p.config.Practices {
		card, err := p.links.Konnektor.FindCard(ctx, CallerOf(practice), practice.ICCSN)
		if err != nil || card.Expires.IsZero() {
			errs = append(errs, err)
			continue
		}
		p.metrics.Card(card)
		p.mu.Lock()
		p.cards[i] = card
		p.mu.Unlock()
	}
	return errors.Join(errs...)
}

// deliverNotes puts what is due into a practice's own mailbox.
func (p *Proxy) deliverNotes(mailbox policy.Login, account *store.Account, kimDown bool) error {
	now := time.Now()
	deliver := func(note notes.Note) error {
		source := store.Source{ID: "note:" + note.ID}
		err := account.Deliver(store.Delivery{Source: source, Message: bytes.NewReader(note.Mail(mailbox.Address, now))})
		if errors.Is(err, store.ErrDelivered) {
			return nil
		}
		return err
	}
	for i, practice := range p.config.Practices {
		if site := practice.Site(); site.OwnsMailbox(mailbox) {
			p.mu.Lock()
			card := p.cards[i]
			p.mu.Unlock()
			var err error
			if note, due := notes.ForCard(card, civil.Of(now)); due {
				err = deliver(note)
			}
			return errors.Join(err, p.noteRequests(site, mailbox.Address, kimDown, deliver))
		}
	}
	return nil
}

func (p *Proxy) noteRequests(site policy.Site, address string, kimDown bool, deliver func(notes.Note) error) error {
	requests, err := p.store.Journal().Unnoted(address)
	if err != nil {
		return err
	}
	for _, request := range requests {
		note, due := notes.ForRequest(request, p.config.Requests.UnansweredAfter, kimDown, time.Now())
		if !due || !site.MayRequest(request.Sender) {
			continue
		}
		if err := deliver(note); err != nil {
			return err
		}
		if err := p.store.Journal().Update(request.MessageID, func(p *journal.Progress) { p.Noted = true }); err != nil {
			return err
		}
		p.log.Warn("request has no answer", "request", request.RequestID, "state", request.State())
	}
	return nil
}
