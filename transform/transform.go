// Package transform turns a draft into a signed eEB request, and a received
// mail into the mail that staff read. It does no network I/O of its own.
package transform

import (
	"context"
	"slices"
	"time"

	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/insurer"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
)

// Signer signs with a practice's card. Its errors are those of package konnektor.
type Signer interface {
	Sign(ctx context.Context, bundle []byte) (container []byte, err error)
}

// Verifier is the judge of trust. Its errors are those of package konnektor.
type Verifier interface {
	VerifyDocument(ctx context.Context, container []byte) (konnektor.Verification, error)
	VerifyCertificate(ctx context.Context, der []byte) (konnektor.Verification, error)
}

// Directory finds an insurer by IK, name or both.
type Directory interface {
	Resolve(ctx context.Context, ik, name string) (insurer.Match, error)
	// KnownIK returns the IK behind a configured alias, without asking the network.
	KnownIK(name string) (string, bool)
}

// Journal remembers requests. Searches return the newest first.
type Journal interface {
	Add(journal.Entry) error
	Update(messageID string, change func(*journal.Progress)) error
	Remove(messageID string) error
	// ByDraft returns those with this hash that came from this draft or are unconfirmed.
	ByDraft(draftHash, draftID string) ([]journal.Entry, error)
	ByReference(id string) ([]journal.Entry, error)
}

// Practice is one site with its card.
type Practice struct {
	policy.Site
	Details  fhir.Practice
	Signer   Signer
	Verifier Verifier
}

// Setup is what both directions need.
type Setup struct {
	Practices  []Practice // at least one
	Journal    Journal
	Production bool
	Now        func() time.Time
}

func (s Setup) practice(matches func(Practice) bool) (Practice, bool) {
	if i := slices.IndexFunc(s.Practices, matches); i >= 0 {
		return s.Practices[i], true
	}
	return Practice{}, false
}
