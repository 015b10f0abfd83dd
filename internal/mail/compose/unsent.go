package compose

import (
	"net/mail"
	"time"
)

// Unsent returns a mail to be edited and sent. It has no Message-ID, so that each copy gets its own.
func Unsent(from, to, subject, text string, now time.Time) []byte {
	var m Mail
	m.Field("From", headerAddress(from))
	m.Field("To", headerAddress(to))
	m.TextField("Subject", subject)
	m.Date(now)
	m.Field("MIME-Version", "1.0")
	m.Field("X-Unsent", "1") // Outlook opens such a mail for editing
	m.Text("plain", text)
	return m.Bytes()
}

// headerAddress leaves out what is no address, so that it cannot add a header.
func headerAddress(address string) string {
	parsed, err := mail.ParseAddress(address)
	if err != nil {
		return ""
	}
	if parsed.Address == address {
		return address
	}
	return parsed.String()
}
