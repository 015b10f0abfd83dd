package insurersim

import (
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// Outcome is how the insurer answers a request about a person.
type Outcome string

// The notes in Persons explain each outcome.
const (
	Insured              Outcome = "insured"
	InsuredRSA           Outcome = "insured-rsa"
	NoEgk                Outcome = "no-egk"
	Private              Outcome = "private"
	Expired              Outcome = "expired"
	OtherPatient         Outcome = "other-patient"
	OtherInsurer         Outcome = "other-insurer"
	Restricted           Outcome = "restricted"
	Reimbursed           Outcome = "reimbursed"
	Altered              Outcome = "altered"
	Unsigned             Outcome = "unsigned"
	Revoked              Outcome = "revoked"
	DoctorSigned         Outcome = "doctor-signed"
	RequestAsCertificate Outcome = "request-as-certificate"
	Garbled              Outcome = "garbled"
	ForgedStatus         Outcome = "forged-status"
	NotInsured           Outcome = "not-insured"
	NotUnique            Outcome = "not-unique"
	ForeignDenial        Outcome = "foreign-denial"
	Silent               Outcome = "silent"
)

// Person is a made-up patient.
type Person struct {
	eeb.Person
	Outcome Outcome
	Note    string
}

// Persons holds one person for each outcome. All but the one for NoEgk have a KVNR.
var Persons = []Person{
	{madeUp("Z123456011", "Erika", "Mustermann", 1964, 8, 12), Insured, "valid certificate, signed with a brainpool key"},
	{titled(madeUp("Z123456023", "Jürgen", "Beispiel", 1948, 2, 29)), InsuredRSA, "valid certificate with many details, signed with RSA-PSS in chunked BER"},
	{madeUp("", "Mia", "Musterkind", 2025, 11, 3), NoEgk, "has no KVNR yet, so ask by name; valid certificate with an Ersatznummer, and without the sex"},
	{madeUp("Z123456047", "Paula", "Musterprivat", 1979, 5, 23), Private, "valid data of a privately insured person"},
	{madeUp("Z123456050", "Anton", "Abgelaufen", 1955, 1, 17), Expired, "valid signature, but the period is over"},
	{madeUp("Z123456062", "Vera", "Verwechselt", 1983, 9, 9), OtherPatient, "valid signature, but the certificate is about someone else"},
	{madeUp("Z123456175", "Karl", "Kassenwechsel", 1977, 7, 7), OtherInsurer, "valid signature, but the certificate names another insurer"},
	{madeUp("Z123456187", "Emil", "Eingeschränkt", 1996, 3, 21), Restricted, "valid certificate with Besondere Personengruppe 09"},
	{madeUp("Z123456199", "Konrad", "Kostenerstattung", 1958, 10, 2), Reimbursed, "valid certificate with Kostenerstattung for medical care"},
	{madeUp("Z123456074", "Valentin", "Verfälscht", 1971, 3, 14), Altered, "certificate changed after signing"},
	{madeUp("Z123456086", "Ulla", "Unsigniert", 1990, 7, 1), Unsigned, "certificate without a signature"},
	{madeUp("Z123456098", "Gerd", "Gesperrt", 1962, 12, 6), Revoked, "signed with a revoked card"},
	{madeUp("Z123456100", "Anna", "Arztsigniert", 1987, 4, 30), DoctorSigned, "signed by a doctor, with the insurer's certificate beside the doctor's"},
	{madeUp("Z123456112", "Rudi", "Rückläufer", 1975, 10, 10), RequestAsCertificate, "the request comes back signed, posing as a certificate"},
	{madeUp("Z123456124", "Udo", "Unlesbar", 1968, 6, 18), Garbled, "the signed attachment is cut off"},
	{madeUp("Z123456136", "Frieda", "Fälschung", 1993, 2, 2), ForgedStatus, "altered certificate that brings its own X-EEB-Status: valid"},
	{madeUp("Z123456148", "Nina", "Nichtversichert", 1999, 8, 8), NotInsured, "refused with code 100"},
	{madeUp("Z123456151", "Max", "Mehrdeutig", 1980, 1, 1), NotUnique, "refused with code 110"},
	{madeUp("Z123456201", "Franz", "Fremdabsender", 1966, 5, 5), ForeignDenial, "refused from an address that is not the insurer's"},
	{madeUp("Z123456163", "Stefan", "Schweigen", 1959, 11, 21), Silent, "no answer"},
}

// stranger is certified in the place of the person for OtherPatient.
var stranger = madeUp("Z123456997", "Otto", "Anders", 1951, 4, 4)

func madeUp(kvnr, given, family string, year, month, day int) eeb.Person {
	return eeb.Person{KVNR: kvnr, Given: given, Family: family, BirthDate: civil.Date{Year: year, Month: month, Day: day}, PostalCode: "12345"}
}

func titled(p eeb.Person) eeb.Person {
	p.Title, p.Nobility, p.Particle = "Dr.", "Freiherr", "von"
	return p
}

// PersonFor returns the person who gets that outcome, or the zero Person.
func PersonFor(outcome Outcome) Person {
	return firstPerson(func(p Person) bool { return p.Outcome == outcome })
}

// find looks a patient up by KVNR, or else by name, birth date and postal code.
func find(asked eeb.Person) Person {
	return firstPerson(func(p Person) bool {
		if asked.KVNR != "" {
			return p.KVNR == asked.KVNR
		}
		sameFamily := strings.EqualFold(p.Family, asked.Family) || strings.EqualFold(p.FamilyName(), asked.FamilyName())
		return sameFamily && strings.EqualFold(p.Given, asked.Given) && p.BirthDate == asked.BirthDate && p.PostalCode == asked.PostalCode
	})
}

func firstPerson(matches func(Person) bool) Person {
	if i := slices.IndexFunc(Persons, matches); i >= 0 {
		return Persons[i]
	}
	return Person{}
}
