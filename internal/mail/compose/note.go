package compose

import (
	"time"

	"github.com/google/uuid"
)

// Domain stands wherever the proxy needs one. KIM forbids real host names in
// message ids, and no mail can reach this one.
const Domain = "eeb-proxy.invalid"

// NoteHeader begins a mail from the proxy to staff.
func (m *Mail) NoteHeader(to, subject string, now time.Time) {
	m.Date(now)
	m.Field("From", "eEB-Proxy <hinweis@"+Domain+">")
	m.Field("To", to)
	m.Field("Message-ID", "<"+uuid.NewString()+"@"+Domain+">")
	m.TextField("Subject", subject)
	m.Field("Auto-Submitted", "auto-generated")
	m.Field("MIME-Version", "1.0")
}
