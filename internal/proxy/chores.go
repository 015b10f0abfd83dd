package proxy

import (
	"context"
	"errors"
	"time"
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
