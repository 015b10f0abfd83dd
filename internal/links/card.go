package links

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/konnektor"
)

// Card returns the card that signs for a practice. That is the configured one or,
// once that is gone, its successor: a card with the same Telematik-ID.
func (l *Links) Card(ctx context.Context, p config.Practice) (konnektor.Card, error) {
	card, err := l.Konnektor.FindCard(ctx, CallerOf(p), p.ICCSN)
	if successor, found := l.successor(ctx, p, err); found {
		return successor, nil
	} else if err != nil {
		return card, err
	}
	l.noteCard(p, card)
	if fact := ownerFact(p); p.ICCSN != "" && l.Memory.Fact(fact) == "" {
		if identity, err := l.CardIdentity(ctx, p, card); err == nil {
			l.Memory.Learn(fact, identity.TelematikID)
		}
	}
	return card, nil
}

// successor looks among the cards that err names. Of several, it takes the one that lasts longest.
func (l *Links) successor(ctx context.Context, p config.Practice, err error) (best konnektor.Card, found bool) {
	others, ok := errors.AsType[*konnektor.OtherCardError](err)
	if !ok {
		return best, false
	}
	// If the configured Telematik-ID is not that of the old card, either may be another practice's.
	seen := l.Memory.Fact(ownerFact(p))
	owner := cmp.Or(p.TelematikID, seen)
	if owner == "" || seen != "" && seen != owner {
		return best, false
	}
	for _, card := range others.Found {
		identity, err := l.CardIdentity(ctx, p, card)
		if err == nil && identity.TelematikID == owner && card.ICCSN != "" && (!found || card.Expires.After(best.Expires)) {
			best, found = card, true
		}
	}
	if found {
		l.noteCard(p, best)
	}
	return best, found
}

func configuredCard(p config.Practice) string { return strings.Join(strings.Fields(p.ICCSN), "") }

// The names of the facts about a configured card.
func ownerFact(p config.Practice) string   { return "telematik-id of " + configuredCard(p) }
func standInFact(p config.Practice) string { return "card used for " + configuredCard(p) }

func (l *Links) noteCard(p config.Practice, card konnektor.Card) {
	if p.ICCSN != "" {
		l.Memory.Learn(standInFact(p), card.ICCSN)
	}
}

// Successor returns the ICCSN of the card that was last used in place of the configured one, or "". It makes no call.
func (l *Links) Successor(p config.Practice) string {
	if used := l.Memory.Fact(standInFact(p)); used != configuredCard(p) {
		return used
	}
	return ""
}

// Sign signs with the practice's card. It has no terminal ask for the PIN.
func (l *Links) Sign(ctx context.Context, p config.Practice, doc konnektor.Document) ([]byte, error) {
	if err := l.Trustworthy(ctx); err != nil {
		return nil, err
	}
	container, err := l.Konnektor.Sign(ctx, CallerOf(p), p.ICCSN, doc)
	if card, found := l.successor(ctx, p, err); found {
		return l.Konnektor.Sign(ctx, CallerOf(p), card.ICCSN, doc)
	}
	return container, err
}

// LockedCard returns the practice's card, and whether it waits for its PIN.
// A PIN that cannot be entered is an error.
func (l *Links) LockedCard(ctx context.Context, p config.Practice) (card konnektor.Card, needsPin bool, err error) {
	if card, err = l.Card(ctx, p); err != nil {
		return card, false, err
	}
	needsPin, err = l.NeedsPin(ctx, p, card)
	return card, needsPin, err
}

// NeedsPin reports whether a card waits for its PIN. A PIN that cannot be entered is an error.
func (l *Links) NeedsPin(ctx context.Context, p config.Practice, card konnektor.Card) (bool, error) {
	switch status, err := l.Konnektor.PinStatus(ctx, CallerOf(p), card); {
	case err != nil, status == konnektor.PinVerified, status == konnektor.PinDisabled:
		return false, err
	case status == konnektor.PinVerifiable:
		return true, nil
	default:
		return false, fmt.Errorf("%w (%s)", konnektor.ErrPinBlocked, status)
	}
}

// CardIdentity reads whose card it is: the Telematik-ID, and the roles.
func (l *Links) CardIdentity(ctx context.Context, p config.Practice, card konnektor.Card) (cms.Certificate, error) {
	der, err := l.Konnektor.CardCertificate(ctx, CallerOf(p), card)
	if err != nil {
		return cms.Certificate{}, err
	}
	return cms.ParseCertificate(der)
}
