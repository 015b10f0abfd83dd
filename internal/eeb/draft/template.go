package draft

import (
	"net/mail"
	"time"

	"eeb-proxy/internal/mail/compose"
)

// templateText keeps its lines short, so that no mail client wraps them, and
// its help free of colons, so that none of it could pass for a field.
const templateText = `Kasse:
KVNR:
Einwilligung:

Nachname:
Vorname:
Geburtsdatum:
PLZ:

Leistungsdatum:

# Bitte hinter dem Doppelpunkt ausfüllen, eine Person je Mail.
# Für die Kasse genügt der Name (etwa TK) oder das IK.
# Mit KVNR bleiben Name, Geburtsdatum und PLZ leer.
# Hat die Person zugestimmt, tragen Sie bei Einwilligung ja ein.
# Ohne Leistungsdatum gilt der heutige Tag.
`

// Template returns the mail that staff fill in. It has no Message-ID, so that
// each draft made from it gets its own.
func Template(from, requestAddress string, now time.Time) []byte {
	var m compose.Mail
	m.Field("From", headerAddress(from))
	m.Field("To", headerAddress(requestAddress))
	m.Field("Subject", "eEB-Anfrage")
	m.Date(now)
	m.Field("MIME-Version", "1.0")
	m.Field("X-Unsent", "1") // Outlook opens such a mail for editing
	m.Text("plain", templateText)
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
