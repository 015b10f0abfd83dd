package draft

import (
	"net/mail"
	"strings"
	"time"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/mail/compose"
)

// templateText keeps its lines short, so that no mail client wraps them, and
// its help free of colons, so that none of it could pass for a field.
const templateText = fieldsText + "\n" + helpText

const fieldsText = `Kasse:
KVNR:
Einwilligung:

Nachname:
Vorname:
Geburtsdatum:
PLZ:

Leistungsdatum:
Notiz:
`

// helpText must keep its lines, because the templates in existing mailboxes have them.
const helpText = `# Bitte hinter dem Doppelpunkt ausfüllen, eine Person je Mail.
# Für die Kasse genügt der Name (etwa TK) oder das IK.
# Mit KVNR bleiben Name, Geburtsdatum und PLZ leer.
# Hat die Person zugestimmt, tragen Sie bei Einwilligung ja ein.
# Ohne Leistungsdatum gilt der heutige Tag.
# Eine Notiz steht in der Antwort und geht nicht an die Kasse.
`

// Template returns the mail that staff fill in. It has no Message-ID, so that
// each draft made from it gets its own.
func Template(from, requestAddress string, now time.Time) []byte {
	return unsentMail(from, requestAddress, "eEB-Anfrage", templateText, now)
}

// Known is what a practice system says about a patient. Any of it may be missing.
type Known struct {
	PatientNumber, IK string
	Patient           eeb.Person
}

// Prefilled returns a draft that lacks only what is not known, and always the consent.
func Prefilled(from, requestAddress string, known Known, now time.Time) []byte {
	p, birth := known.Patient, ""
	if !p.BirthDate.IsZero() {
		birth = p.BirthDate.German()
	}
	var text strings.Builder
	for _, e := range []entry{
		{field: consent}, {field: insurer, value: known.IK}, {field: kvnr, value: p.KVNR},
		{field: family, value: p.FamilyName()}, {field: given, value: p.Title + " " + p.Given},
		{field: birthDate, value: birth}, {field: postalCode, value: p.PostalCode},
		{field: patientNumber, value: known.PatientNumber}, {field: serviceDate}, {field: note},
	} {
		line := oneLine(string(e.field)+": "+e.value, maxKeptLength)
		if len(splitLine(line)) > 1 { // The value would bring a field of its own along.
			line = string(e.field) + ":"
		}
		text.WriteString(line + "\n")
	}
	subject := strings.Trim("eEB-Anfrage "+oneLine(p.FamilyName()+", "+p.Given, maxKeptLength), " ,")
	return unsentMail(from, requestAddress, subject, text.String()+"\n"+helpText, now)
}

func unsentMail(from, requestAddress, subject, text string, now time.Time) []byte {
	var m compose.Mail
	m.Field("From", headerAddress(from))
	m.Field("To", headerAddress(requestAddress))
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
