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
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
	"eeb-proxy/vzd"
)

// These aliases let other programs name the types in this package's signatures.
type (
	// JournalEntry is one request in a Journal.
	JournalEntry = journal.Entry
	// JournalProgress is the part of a JournalEntry that changes.
	JournalProgress = journal.Progress
	// JournalState sums up a JournalProgress: "open", "answered", "refused" or "bounced".
	JournalState = journal.State
	// InsurerMatch is the insurer that a Directory has found.
	InsurerMatch = insurer.Match
	// InsurerProblem is a Directory's error for what staff can mend. Return a pointer.
	InsurerProblem = insurer.Problem
	// PracticeDetails is what a request says about the practice.
	PracticeDetails = fhir.Practice
	// Facts are an Inspection's values for programs.
	Facts = summary.Inspection
	// Header is a mail's header, byte for byte.
	Header = rawmail.Header
)

// ErrUnconfirmed is what a SendFunc must return, or wrap, when the whole mail went
// out and no reply came back. The request then stays in the journal, and a second
// try goes out under the same ids. Any other error means that nothing was sent.
var ErrUnconfirmed = submit.ErrUnconfirmed

// HeaderOf returns a mail's header.
func HeaderOf(mail []byte) Header { return rawmail.HeaderOf(mail) }

// Signer signs with a practice's card. Its errors are those of package konnektor.
type Signer interface {
	Sign(ctx context.Context, bundle []byte) (container []byte, err error)
}

// Verifier is the judge of trust. Its errors are those of package konnektor.
type Verifier interface {
	VerifyDocument(ctx context.Context, container []byte) (konnektor.Verification, error)
	VerifyCertificate(ctx context.Context, der []byte) (konnektor.Verification, error)
}

// Directory finds an insurer by IK, name or both. What staff can mend is an
// *InsurerProblem; any other error counts as an outage.
type Directory interface {
	Resolve(ctx context.Context, ik, name string) (InsurerMatch, error)
	// KnownIK returns the IK behind a configured alias, without asking the network.
	KnownIK(name string) (string, bool)
}

// NewDirectory returns the Directory that eeb-proxy itself uses. aliases, which may
// be nil, maps a practice's own names for insurers to an IK or to a name.
func NewDirectory(client *vzd.Client, aliases map[string]string) Directory {
	return insurer.NewResolver(client, aliases)
}

// Journal remembers requests. Searches return the newest first.
type Journal interface {
	Add(JournalEntry) error
	Update(messageID string, change func(*JournalProgress)) error
	Remove(messageID string) error
	// ByDraft returns those with this hash that came from this draft or are unconfirmed.
	ByDraft(draftHash, draftID string) ([]JournalEntry, error)
	// ByReference returns those with this RequestID or MessageID.
	ByReference(id string) ([]JournalEntry, error)
}

// Practice is one site with its card.
type Practice struct {
	policy.Site
	Details  PracticeDetails
	Signer   Signer
	Verifier Verifier
}

// Setup is what both directions need.
type Setup struct {
	Practices  []Practice // at least one
	Journal    Journal    // nil: no request is remembered, so no answer is matched to one
	Production bool
	Now        func() time.Time // nil: time.Now
}

func (s Setup) now() time.Time {
	if s.Now == nil {
		return time.Now()
	}
	return s.Now()
}

func (s Setup) journal() Journal {
	if s.Journal == nil {
		return noJournal{}
	}
	return s.Journal
}

type noJournal struct{}

func (noJournal) Add(JournalEntry) error                         { return nil }
func (noJournal) Update(string, func(*JournalProgress)) error    { return nil }
func (noJournal) Remove(string) error                            { return nil }
func (noJournal) ByDraft(string, string) ([]JournalEntry, error) { return nil, nil }
func (noJournal) ByReference(string) ([]JournalEntry, error)     { return nil, nil }

func (s Setup) practice(matches func(Practice) bool) (Practice, bool) {
	if i := slices.IndexFunc(s.Practices, matches); i >= 0 {
		return s.Practices[i], true
	}
	return Practice{}, false
}
