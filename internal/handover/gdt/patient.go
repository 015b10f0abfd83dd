package gdt

import (
	"cmp"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/store"
)

// patientFields are the fields that a draft is made of, as a note names them.
var patientFields = map[fieldID]string{
	patientNumber: "Patientennummer", familyName: "Nachname", givenName: "Vorname", birthDate: "Geburtsdatum",
	title: "Titel", namePrefix: "Namenszusatz", particle: "Vorsatzwort", insuredNumber: "Versichertennummer",
	kvnr: "KVNR", residence: "Wohnort", postalCode: "PLZ", insurerIK: "IK",
}

var (
	kvnrForm       = regexp.MustCompile(`^[A-Z]\d{9}$`)
	ikForm         = regexp.MustCompile(`^(?:\d\d)?\d{7}$`)
	postalCodeForm = regexp.MustCompile(`^(?:D[ -]*)?(\d{5})(?:\D|$)`)
	dayFirst       = regexp.MustCompile(`^(\d\d)\.?(\d\d)\.?((?:19|20)\d\d)$`)
	yearFirst      = regexp.MustCompile(`^((?:19|20)\d\d)-?(\d\d)-?(\d\d)$`)
)

// Export is what one record says about a patient.
type Export struct {
	store.ExportedPatient
	IK string
}

// Known returns what a draft gets. A name with a lost letter is left for staff to fill in.
func (e Export) Known() draft.Known {
	p := e.Person
	if strings.ContainsRune(p.FamilyName(), lostLetter) {
		p.Nobility, p.Particle, p.Family = "", "", ""
	}
	if strings.ContainsRune(p.Given, lostLetter) {
		p.Given = ""
	}
	return draft.Known{PatientNumber: e.Number, IK: e.IK, Patient: p}
}

// readPatients returns the patient of each record in a file, and the bytes that parse misses.
func readPatients(data []byte) (patients []Export, missing int, err error) {
	records, missing, err := parse(data)
	for _, r := range records {
		patient, err := r.patient()
		if err != nil {
			return nil, 0, err
		}
		patients = append(patients, patient)
	}
	return patients, missing, err
}

func (r record) patient() (Export, error) {
	if r.kind != masterData && r.kind != newExamination {
		return Export{}, badFilef("Die Satzart ist %d. Der eEB-Proxy liest nur %s (Stammdaten) und %s (neue Untersuchung).",
			number(r.kind), masterData, newExamination)
	}
	values, err := r.patientValues()
	if err != nil {
		return Export{}, err
	}
	// The title stays out. Insurers do not search by it, and an unusual one would pass for a given name.
	name := func(id fieldID) string { return markLostLetters(values[id]) }
	person := eeb.Person{Given: name(givenName), Family: name(familyName), Nobility: name(namePrefix), Particle: name(particle)}
	if strings.HasSuffix(" "+person.Nobility, " "+person.Particle) {
		person.Particle = "" // GDT 2.1 has it in the prefix already
	}
	var readable bool
	if person.BirthDate, readable = parseDate(values[birthDate]); !readable {
		return Export{}, badField(birthDate, "ist kein Datum der Form TTMMJJJJ")
	}
	if code := postalCodeForm.FindStringSubmatch(cmp.Or(values[postalCode], values[residence])); code != nil {
		person.PostalCode = code[1]
	}
	for _, id := range []fieldID{kvnr, insuredNumber} {
		// The old numbers of digits alone are of no use to an insurer.
		if value := strings.ToUpper(withoutSpaces(values[id])); kvnrForm.MatchString(value) {
			if person.KVNR = cmp.Or(person.KVNR, value); person.KVNR != value {
				return Export{}, badField(id, "nennt eine andere KVNR als Feld "+string(kvnr))
			}
		}
	}
	return Export{IK: fullIK(values[insurerIK]), ExportedPatient: store.ExportedPatient{
		Number: values[patientNumber], Person: person, Receiver: r.toReturn(receiver), Sender: r.toReturn(sender), Procedure: r.toReturn(procedure),
	}}, nil
}

// toReturn returns a field's first value that a reply can hold, or "".
func (r record) toReturn(id fieldID) string {
	for _, f := range r.fields {
		if _, err := encode([]field{f}); f.id == id && err == nil {
			return f.value
		}
	}
	return ""
}

// patientValues refuses a record that leaves doubt about who is meant.
func (r record) patientValues() (map[fieldID]string, error) {
	values := map[fieldID]string{}
	for _, f := range r.fields {
		switch earlier, repeated := values[f.id]; {
		case patientFields[f.id] == "":
		case repeated && earlier != norm.NFC.String(f.value):
			return nil, badField(f.id, "kommt mit verschiedenen Werten vor")
		default:
			values[f.id] = norm.NFC.String(f.value)
		}
	}
	for _, id := range []fieldID{patientNumber, familyName, birthDate} {
		if values[id] == "" {
			return nil, badField(id, "fehlt")
		}
	}
	if !draft.IsPatientNumber(values[patientNumber]) {
		return nil, badField(patientNumber, "darf nur Ziffern, Buchstaben und . / - enthalten, mindestens eine Ziffer und höchstens 20 Zeichen")
	}
	return values, nil
}

func badField(id fieldID, problem string) error {
	return badFilef("Feld %s (%s) %s.", id, patientFields[id], problem)
}

// parseDate reads TTMMJJJJ, and the JJJJMMTT of GDT 3. No date fits both, as no month is 19 or 20.
// Zeros stand for unknown parts.
func parseDate(text string) (date civil.Date, ok bool) {
	if parts := dayFirst.FindStringSubmatch(text); parts != nil {
		date = civil.Date{Year: number(parts[3]), Month: number(parts[2]), Day: number(parts[1])}
	}
	if parts := yearFirst.FindStringSubmatch(text); parts != nil && !date.Valid() {
		date = civil.Date{Year: number(parts[1]), Month: number(parts[2]), Day: number(parts[3])}
	}
	return date, date.Valid() || text == "00000000"
}

// fullIK puts back the 10 that begins every insurer's IK, which older systems leave out.
func fullIK(text string) string {
	ik := withoutSpaces(text)
	if !ikForm.MatchString(ik) {
		return ""
	}
	return "10"[:9-len(ik)] + ik
}

func withoutSpaces(text string) string { return strings.Join(strings.Fields(text), "") }
