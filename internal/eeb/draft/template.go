package draft

import (
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/internal/mail/mailtext"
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

const helpMark = "# "

const helpText = `# Bitte hinter dem Doppelpunkt ausfüllen, eine Person je Mail.
# Fragen Sie nach der aktuellen Kasse. Name (etwa TK) oder IK genügt.
# Auch mit KVNR den Namen eintragen, damit Verwechslungen auffallen.
# Ohne KVNR sind Nachname, Vorname, Geburtsdatum und PLZ nötig.
# Hat die Person zugestimmt, tragen Sie bei Einwilligung ja ein.
# Ohne Leistungsdatum gilt der heutige Tag.
` + helpOnNotes

const helpOnNotes = "# Eine Notiz steht in der Antwort und geht nicht an die Kasse.\n"

// formerHelp lives on in mailboxes, and in the copies that staff have made.
const formerHelp = `# Bitte hinter dem Doppelpunkt ausfüllen, eine Person je Mail.
# Für die Kasse genügt der Name (etwa TK) oder das IK.
# Mit KVNR bleiben Name, Geburtsdatum und PLZ leer.
# Hat die Person zugestimmt, tragen Sie bei Einwilligung ja ein.
# Ohne Leistungsdatum gilt der heutige Tag.
`

// FormerTemplates returns the texts of the templates that earlier releases wrote.
func FormerTemplates() []string {
	return []string{
		strings.TrimSuffix(fieldsText, "Notiz:\n") + "\n" + formerHelp,
		fieldsText + "\n" + formerHelp + helpOnNotes,
	}
}

// Template returns the mail that staff fill in.
func Template(from, requestAddress string, now time.Time) []byte {
	return compose.Unsent(from, requestAddress, "eEB-Anfrage", templateText, now)
}

// Known is what a practice system or an earlier request says about a patient. Any of it may be missing.
type Known struct {
	PatientNumber, IK string
	Patient           eeb.Person
	ServiceDate       civil.Date
	Note              string
}

// Prefilled returns a draft that lacks only what is not known, and always the consent.
func Prefilled(from, requestAddress string, known Known, now time.Time) []byte {
	name := mailtext.OneLine(known.Patient.FamilyName() + ", " + known.Patient.Given)
	subject := strings.TrimSpace("eEB-Anfrage " + strings.Trim(name, " ,"))
	return compose.Unsent(from, requestAddress, subject, PrefilledText(known)+"\n"+helpText, now)
}

// PrefilledText returns the fields of such a draft, with LF line ends.
func PrefilledText(known Known) string {
	p := known.Patient
	var text strings.Builder
	for _, e := range []entry{
		{field: consent}, {field: insurer, value: known.IK}, {field: kvnr, value: p.KVNR},
		{field: family, value: p.FamilyName()}, {field: given, value: p.Title + " " + p.Given},
		{field: birthDate, value: p.BirthDate.German()}, {field: postalCode, value: p.PostalCode},
		{field: patientNumber, value: known.PatientNumber}, {field: serviceDate, value: known.ServiceDate.German()}, {field: note, value: known.Note},
	} {
		line := mailtext.OneLine(string(e.field) + ": " + e.value)
		if len(splitLine(line)) > 1 { // The value would bring a field of its own along.
			line = string(e.field) + ":"
		}
		text.WriteString(line + "\n")
	}
	return text.String()
}
