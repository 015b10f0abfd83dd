package gdt

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/draft"
)

// The names are model-written. Many are also words that mean something in a draft.
var nameFields = map[fieldID][]string{
	familyName: {
		"Müller-Lüdenscheidt", "MÜLLER", "O'Brien", "D’Angelo", "Yılmaz", "Nguyễn", "García López", "von der Heide", "Kind", "Mutter", "Vater",
		"Kasse", "Freitag", "Sonntag", "Mai", "Ja", "Nein", "Gruß", "Danke", "Herr", "Frau", "Doktor", "Graf", "Barmer", "Li", "O", "St. John",
		"Meier - Schulz", "Al-Hassan", "TK-eAU-Müller", "Morgen", "Ort",
	},
	givenName:     {"Jörg", "Anna Maria", "Hans-Peter", "Hans-J.", "April", "August", "Thi Thu Ha", "JÜRGEN", "Zoë", "Karl H.", "Ömer", "Jo", "Ok"},
	title:         {"", "", "Dr.", "Dr", "Prof. Dr. med.", "Dr.med.dent.", "Dipl.-Ing.", "Dr. rer. nat.", "PD Dr.", "Mag.", "Dr. h.c.", "Pfarrer", "M.Sc."},
	namePrefix:    {"", "", "von", "van der", "Freifrau von", "Graf", "zu", "de", "Prinzessin zu", "d'", "el"},
	insuredNumber: {"", "A123456780", "123456789"},
	birthDate:     {"12081964", "29022000", "00081964", "00001964"},
	patientNumber: {"4711", "0000000042", "A-17/3", "12.08.1964", "40221", "104077501", "P17"},
}

func TestADraftLacksOnlyConsentAndInsurer(t *testing.T) {
	tidy := strings.NewReplacer(" - ", "-", "’", "'")
	random := rand.New(rand.NewPCG(6302, 0))
	for range 500 {
		changes := []string{string(insurerIK)}
		for _, id := range []fieldID{familyName, givenName, title, namePrefix, insuredNumber, birthDate, patientNumber} {
			changes = append(changes, string(id)+nameFields[id][random.IntN(len(nameFields[id]))])
		}
		patients, _, err := readPatients(fileIn(unicode.UTF8, changes...))
		if err != nil {
			t.Fatalf("%q: %v", changes, err)
		}
		known := patients[0].Known()
		mail := strings.NewReplacer("\nEinwilligung:", "\nEinwilligung: ja", "\nKasse:", "\nKasse: TK").
			Replace(string(draft.Prefilled("praxis@kim.test", "anfrage@eeb.invalid", known, time.Now())))
		d, problems := draft.Parse([]byte(mail), draft.Reading{Today: civil.Date{Year: 2026, Month: 7, Day: 1}, Strict: true})
		got, want := d.Patient, known.Patient
		same := got.KVNR == want.KVNR && (want.KVNR != "" ||
			got.Given == want.Given && got.FamilyName() == tidy.Replace(want.FamilyName()) && got.BirthDate == want.BirthDate && got.PostalCode == want.PostalCode)
		if len(problems) > 0 || !same || d.PatientNumber != known.PatientNumber {
			t.Errorf("%q: %+v, %q", changes[1:], got, problems)
		}
	}
}
