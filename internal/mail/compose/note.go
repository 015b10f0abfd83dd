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

// TextAndHTML ends the header and writes a body that says the same in both forms.
func (m *Mail) TextAndHTML(text, html string) {
	boundary := NewBoundary()
	m.Multipart("alternative", boundary)
	m.WriteString(boundary.Next())
	m.Text("plain", text)
	m.WriteString(boundary.Next())
	m.Text("html", html)
	m.WriteString(boundary.End())
}
