package relay

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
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
	// trialPatience is how long a login waits for one of them. With a locked card, the module waits a minute for the PIN.
	trialPatience = 20 * time.Second
	// maxUIDL is the length that RFC 1939, 7 allows.
	maxUIDL = 70
	// maxTapped is how much of a mail is searched for signs of an error mail.
	maxTapped = 256 << 10
)

// trial is how the tries of one owed mail stand.
type trial struct {
	next    time.Time
	hurried bool // it has once skipped its pause, because another mail came whole
	wasCut  bool // the last try ran out of patience. The mail may only be large, so the next gets all the time it needs
}

// trials has them by the mail's id.
type trials map[string]*trial

// offerOwedAgain tries the mails that the system has deleted after getting only an error mail. Those
// that now come whole go back on the list. The try is made here, because only the system's
// own user name shows what the system would get. No try fails the login: at KIM, that mail would be gone.
func (s *session) offerOwedAgain(ctx context.Context, ids []string, pickups map[string]store.Pickup) {
	owed := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !pickups[id].Owed() })
	trials := s.port.trialsOf(s.upstream.given.Username, owed)

	again := map[string]store.Pickup{}
	for began := time.Now(); len(owed) > 0 && time.Since(began) < trialBudget; {
		id := slices.MinFunc(owed, func(a, b string) int { return trials[a].next.Compare(trials[b].next) })
		if began.Before(trials[id].next) {
			break
		}
		owed = slices.DeleteFunc(owed, func(other string) bool { return other == id })
		if s.comesWhole(ctx, id, trials[id], pickups[id].ChangedAt) {
			again[id] = store.Pickup{Repeats: pickups[id].Repeats + 1}
			trials.hurry(owed)
		} else if len(again) == 0 {
			break // With a locked card, each further try could make the terminal ask for the PIN.
		}
	}
	if err := s.record(again, nil); err != nil {
		s.port.log.Warn("cannot offer a letter again in place of its error mail", "error", err)
		return
	}
	maps.Copy(pickups, again)
}

// comesWhole makes one try, and sets when the next is due.
func (s *session) comesWhole(ctx context.Context, id string, t *trial, owedSince time.Time) bool {
	if !t.wasCut {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, s.port.trialPatience)
		defer cancel()
	}
	got, err := s.fetch(ctx, id, io.Discard)
	if err != nil {
		s.port.log.Warn("a letter that the practice system is owed does not come", "error", err)
	}
	t.wasCut = !t.wasCut && ctx.Err() != nil
	t.next = time.Now().Add(min(time.Since(owedSince).Abs(), maxTrialPause))
	return err == nil && got == store.GotMail
}

// hurry follows a mail that has come whole. The others should come with it, so that all keep their order.
func (all trials) hurry(ids []string) {
	for _, id := range ids {
		if t := all[id]; !t.hurried {
			t.next, t.hurried = time.Time{}, true
		}
	}
}

// trialsOf returns a user name's trials for the given ids, and forgets its others.
// They need no lock afterwards, as a mailbox has one session at a time.
func (p *Port) trialsOf(username string, owed []string) trials {
	p.mu.Lock()
	defer p.mu.Unlock()
	kept := trials{}
	for _, id := range owed {
		kept[id] = cmp.Or(p.trials[username][id], &trial{})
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

// tap keeps the beginning of a mail that is written to it.
type tap []byte

func (t *tap) Write(p []byte) (int, error) {
	*t = append(*t, p[:min(len(p), maxTapped-len(*t))]...)
	return len(p), nil
}

// isErrorMail reports whether the module has sent a mail of its own, for a fault that a later try may not meet.
// If it cannot check a signature, one module wraps the letter in a warning, and another gives
// the letter itself with a note. The system must not get that one twice.
func (t tap) isErrorMail() bool {
	header := rawmail.HeaderOf(t)
	transport := mailbox.TransportOf(header)
	return transport == policy.Undecrypted || transport == policy.Unconfirmed &&
		(len(header.All("X-KIM-Fehlermeldung")) > 0 || bytes.Contains(bytes.ToLower(t), []byte("message/rfc822")))
}
