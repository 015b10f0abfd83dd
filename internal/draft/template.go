package draft

import (
	"bytes"
	"fmt"
	"mime/quotedprintable"
	"net/mail"
	"time"

	"eeb-proxy/internal/civil"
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
	var out bytes.Buffer
	for _, field := range [][2]string{
		{"From", headerAddress(from)},
		{"To", headerAddress(requestAddress)},
		{"Subject", "eEB-Anfrage"},
		{"Date", now.In(civil.Berlin).Format(time.RFC1123Z)},
		{"MIME-Version", "1.0"},
		{"Content-Type", "text/plain; charset=utf-8"},
		{"Content-Transfer-Encoding", "quoted-printable"},
		{"X-Unsent", "1"}, // Outlook opens such a mail for editing
	} {
		fmt.Fprintf(&out, "%s: %s\r\n", field[0], field[1])
	}
	out.WriteString("\r\n")
	body := quotedprintable.NewWriter(&out)
	_, _ = body.Write([]byte(templateText)) // a buffer does not fail
	_ = body.Close()
	return out.Bytes()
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
