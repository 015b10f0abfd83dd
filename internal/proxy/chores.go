package proxy

import (
	"context"
	"errors"
	"time"

	"eeb-proxy/internal/ops/health"
)

const (
	konnektorInterval = 5 * time.Minute
	purgeInterval     = time.Hour
)

// startChores starts what the proxy does by itself, until ctx ends.
func (p *Proxy) startChores(ctx context.Context) {
	p.running.Go(func() { p.followKonnektor(ctx) })
	p.running.Go(func() { p.repeat(ctx, "cannot remove what has been kept long enough", p.purge) })
	p.running.Go(func() {
		if sleep(ctx, health.Round(p.config)) { // Right after a start, the clients need the disk.
			p.repeat(ctx, "the check of the store has found a fault", func() (time.Duration, error) {
				rest, err := p.store.Scrub(ctx)
				return max(rest, health.Round(p.config)), err
			})
		}
	})
	p.running.Go(func() {
		p.repeat(ctx, "cannot deliver a note about a fault", func() (time.Duration, error) { return p.monitor.Watch(p.pageURL) })
	})
	if p.config.Heartbeat.URL != "" {
		p.running.Go(func() {
			p.repeat(ctx, "cannot call heartbeat.url", func() (time.Duration, error) { return p.monitor.Beat(ctx) })
		})
	}
}

// repeat runs a chore, with the pauses that it asks for. Of failures in a row, it logs the first.
func (p *Proxy) repeat(ctx context.Context, failure string, chore func() (pause time.Duration, err error)) {
	for failing := false; ; {
		pause, err := chore()
		if err != nil && !failing && ctx.Err() == nil {
			p.log.Warn(failure, "error", err)
		}
		if failing = err != nil; !sleep(ctx, pause) {
			return
		}
	}
}

// sleep reports whether the time has passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// purge ends the retention of the journal, of Trash and of Junk.
func (p *Proxy) purge() (pause time.Duration, err error) {
	if p.links.ClockIsInDoubt() {
		return time.Second, nil
	}
	now, days := time.Now(), func(n int) time.Duration { return time.Duration(n) * day }
	removed, err := p.store.EmptyDiscarded(now, days(p.config.Retention.TrashDays), days(p.config.Retention.JunkDays))
	if removed > 0 {
		p.log.Info("old mail removed from Trash and Junk", "mails", removed)
	}
	return purgeInterval, errors.Join(err, p.store.Journal().Purge(now.Add(-days(p.config.Requests.JournalDays))))
}

// followKonnektor reads the cards now and then, which also shows the Konnektor's clock and certificate.
// After a failure, and while the clocks differ, it does so each round.
func (p *Proxy) followKonnektor(ctx context.Context) {
	var due time.Time
	p.repeat(ctx, "routine check failed; `eeb-proxy doctor` tells more", func() (pause time.Duration, err error) {
		if time.Now().After(due) || health.Clock(p.links.ClockOffset()).Level > health.Fine {
			if due, err = (time.Time{}), p.readCards(ctx); err == nil {
				due = time.Now().Add(konnektorInterval)
			}
		}
		return health.Round(p.config), err
	})
}

func (p *Proxy) readCards(ctx context.Context) (err error) {
	for i, practice := range p.config.Practices {
		card, cardErr := p.links.Card(ctx, practice)
		if err = errors.Join(err, cardErr); cardErr != nil || card.Expires.IsZero() {
			continue
		}
		p.metrics.Card(card)
		p.mu.Lock()
		p.cards[i] = card
		p.mu.Unlock()
	}
	return err
}
