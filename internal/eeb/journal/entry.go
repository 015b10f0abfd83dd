// Package journal describes the record that is kept of each request, so that
// its answer can be recognised and its absence noticed.
package journal

import (
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/policy"
)

// MaxLatest bounds how many of a mailbox's requests are looked at together, for its overview and for its usual signature.
const MaxLatest = 1000

// Entry is one request.
type Entry struct {
	MessageID string // of the request mail; unique
	RequestID string // the bundle's UUID
	DraftID   string // the Message-ID that the client gave the draft, or ""
	DraftHash string // of what the draft asks

	Sender      policy.Login
	SentAt      time.Time
	InsurerIK   string
	InsurerName string
	Patient     eeb.Person
	ServiceDate civil.Date

	// These are those of the directory's entry. A request from format 1 has none.
	InsurerAddresses, InsurerIKs []string

	// These stay in the practice, and come back with the answer.
	PatientNumber string
	Mentions      []eeb.Mention // of a person beside the KVNR, other than in Patient
	Notes         []string
	Unread        []string // the draft's lines that were not understood
	Accompanying  []string // its subject, opening and signature, less courtesies and the person's own name

	Progress
}
