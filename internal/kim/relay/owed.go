package relay

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

const (
	// maxTrialPause bounds the growing pause between two tries of one owed mail.
	maxTrialPause = time.Hour
	// trialBudget is how long a login goes on trying further ones.
	trialBudget = 5 * time.Second
	// maxUIDL is the length that RFC 1939, 7 allows.
	maxUIDL = 70
	// maxTapped is how much of a header is searched for the module's results.
	maxTapped = 256 << 10
)

// trials says when each owed mail may be tried again, by its id.
type trials map[string]time.Time

// offerOwedAgain tries the mails that the system has deleted after getting only an error mail. Those
// that now come whole go back on the list. The try is made here, because only the system's
// own user name shows what the system would get.
func (s *session) offerOwedAgain(ctx context.Context, ids []string, pickups map[string]store.Pickup) error {
	owed := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !pickups[id].Owed() })
	next := s.port.trialsOf(s.upstream.given.Username, owed)
	slices.SortStableFunc(owed, func(a, b string) int { return next[a].Compare(next[b]) })

	began, again := time.Now(), map[string]store.Pickup{}
	for _, id := range owed {
		if began.Before(next[id]) || time.Since(began) > trialBudget {
			break
		}
		next[id] = time.Now().Add(min(time.Since(pickups[id].ChangedAt).Abs(), maxTrialPause))
		got, err := s.fetch(ctx, id, io.Discard)
		if err != nil && !errors.Is(err, mailbox.ErrMessage) {
			return err
		}
		if err != nil || got != store.GotMail {
			break // With a locked card, each further try could make the terminal ask for the PIN.
		}
		again[id] = store.Pickup{Repeats: pickups[id].Repeats + 1}
	}
	if err := s.record(again, nil); err != nil {
		s.port.log.Warn("cannot offer a letter again in place of its error mail", "error", err)
		return nil
	}
	for id, p := range again {
		pickups[id] = p
	}
	return nil
}

// trialsOf returns a user name's trials for the given ids, and forgets its others.
// They need no lock afterwards, as a mailbox has one session at a time.
func (p *Port) trialsOf(username string, owed []string) trials {
	p.mu.Lock()
	defer p.mu.Unlock()
	kept := trials{}
	for _, id := range owed {
		kept[id] = p.trials[username][id]
	}
	if p.trials[username] = kept; len(kept) == 0 {
		delete(p.trials, username)
	}
	return kept
}

// uidlOf returns KIM's UIDL. A letter that is offered again gets a new one,
// because the system would take the old one for the error mail, and skip it.
func uidlOf(id string, p store.Pickup) string {
	if p.Repeats == 0 {
		return mailbox.UIDL(id)
	}
	uidl := fmt.Sprintf("%s~%d", mailbox.UIDL(id), p.Repeats+1)
	if len(uidl) > maxUIDL {
		return fmt.Sprintf("%x", sha256.Sum256([]byte(uidl)))
	}
	return uidl
}

// headerTap keeps the beginning of a mail that is written to it, up to the end of the header.
type headerTap struct {
	start []byte
	full  bool
}

func (t *headerTap) Write(p []byte) (int, error) {
	if !t.full {
		searched := max(0, len(t.start)-2)
		t.start = append(t.start, p[:min(len(p), maxTapped-len(t.start))]...)
		t.full = len(t.start) == maxTapped || bytes.Contains(t.start[searched:], []byte("\n\r\n"))
	}
	return len(p), nil
}

// isErrorMail reports whether the module has met a fault that a later try may not meet.
func (t *headerTap) isErrorMail() bool {
	transport := mailbox.TransportOf(rawmail.HeaderOf(t.start))
	return transport == policy.Undecrypted || transport == policy.Unconfirmed
}
