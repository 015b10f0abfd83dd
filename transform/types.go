package transform

import (
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/insurer"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/mail/rawmail"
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
