// Package upstream forwards to package mailbox until its last importer has moved.
package upstream

import "eeb-proxy/internal/kim/mailbox"

// The types of package mailbox.
type (
	Endpoint = mailbox.Endpoint
	Mailbox  = mailbox.Mailbox
)

// The errors of package mailbox.
var (
	ErrRejected = mailbox.ErrRejected
	ErrMessage  = mailbox.ErrMessage
)
