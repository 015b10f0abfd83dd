package config

import (
	"cmp"
	"path/filepath"
	"slices"
	"time"

	"eeb-proxy/policy"
)

// ShutdownGrace is how long transfers in flight get to finish when the proxy stops.
const ShutdownGrace = time.Minute

// OwnerOf returns the index of the practice that owns a mailbox, or -1.
func (c *Config) OwnerOf(mailbox policy.Login) int {
	return slices.IndexFunc(c.Practices, func(p Practice) bool { return p.Site().OwnsMailbox(mailbox) })
}

// AuditPath returns where the audit trail is written.
func (c *Config) AuditPath() string {
	return cmp.Or(string(c.Log.AuditFile), filepath.Join(string(c.DataDir), "audit.log"))
}
