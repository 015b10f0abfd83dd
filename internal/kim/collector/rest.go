package collector

import (
	"crypto/sha256"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/kim/mailbox"
)

// glanceTrust is how long a glance at a long list stands in for reading it.
const glanceTrust = time.Hour

// rest is what a round has seen that left nothing to do. While all of it stays
// the same, a poll need not read the store, however much that holds.
type rest struct {
	glance   string
	listing  [sha256.Size]byte
	listedAt time.Time
	damaged  []int64   // sources
	until    time.Time // when a retry or a removal falls due; zero if none does
}

// look finds out, as cheaply as it can, whether anything has changed since the last
// round. If so, it ends the rest and returns the listing.
func (a *account) look(session mailbox.Mailbox) (seen rest, ids []string, changed bool, err error) {
	if pickedUp, decrypted := a.takePickedUp(); pickedUp {
		a.rest = nil
		for _, id := range decrypted { // If we have only the error mail, the card may be back.
			if _, waits := a.retries[id]; waits {
				a.retries.retryIn(id, 0)
			}
		}
	}
	if seen.damaged, err = a.stored.DamagedSources(); err != nil {
		return seen, nil, false, err
	}
	if seen.glance, err = session.Glance(a.work.Stopping); err != nil {
		return seen, nil, false, err
	}
	last := a.rest
	resting := last != nil && slices.Equal(seen.damaged, last.damaged) && (last.until.IsZero() || time.Now().Before(last.until))
	if resting && seen.glance != "" && seen.glance == last.glance && time.Since(last.listedAt) < glanceTrust {
		return seen, nil, false, nil
	}
	if ids, err = session.List(a.work.Stopping); err != nil {
		return seen, nil, false, err
	}
	seen.listing, seen.listedAt = sha256.Sum256([]byte(strings.Join(ids, "\n"))), time.Now()
	if resting && seen.listing == last.listing {
		last.glance, last.listedAt = seen.glance, seen.listedAt
		return seen, nil, false, nil
	}
	a.rest = nil
	return seen, ids, true, nil
}

// nextWork returns when the first of the listed mails needs something, or zero if none will.
func (r *round) nextWork(ids []string) (first time.Time) {
	for _, id := range ids {
		at := r.removalTime(r.listed[id])
		if r.needOf(id) != needNothing {
			if at = r.retries[id].next; at.IsZero() {
				return time.Now()
			}
		}
		if !at.IsZero() && (first.IsZero() || at.Before(first)) {
			first = at
		}
	}
	return first
}
