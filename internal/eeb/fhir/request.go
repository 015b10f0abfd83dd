package fhir

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/eeb"
)

// Request is an EEBAnfrageBundle.
type Request struct {
	ID          string // the bundle's UUID, bare
	Created     time.Time
	InsurerIK   string
	ServiceDate civil.Date
	Consent     bool
	Patient     eeb.Person // with a KVNR, nothing else of it is sent
	Practice    Practice
	Sender      string // KIM address
	Version     Version
}

const uuidPattern = `[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}`

var (
	uuidForm = regexp.MustCompile(`^` + uuidPattern + `$`)
	kvnrForm = regexp.MustCompile(`^[A-Z][0-9]{9}$`)
)

// validate returns all that keeps r from becoming a bundle that fits the profiles.
func (r Request) validate() error {
	fields := append(r.Practice.Faults(),
		Fault{"ID", formProblem(r.ID, uuidForm, lang.Plain("is no lower-case UUID"))},
		Fault{"insurer's IK", formProblem(r.InsurerIK, nineDigits, lang.Plain("must be nine digits"))},
	)
	if year := r.Created.Year(); year < 2000 || year > 9998 {
		fields = append(fields, Fault{"time of creation", lang.Plain("is implausible: check the clock")})
	}
	if !r.ServiceDate.Valid() || !r.ServiceDate.Complete() {
		fields = append(fields, Fault{"service date", lang.Plain("is no day")})
	}
	var faults []error
	for _, field := range append(fields, personFields(r.Patient)...) {
		if !field.Problem.IsZero() {
			faults = append(faults, FieldError{field.Field, field.Problem.String()})
		}
	}
	return errors.Join(faults...)
}

func personFields(p eeb.Person) []Fault {
	if p.KVNR != "" {
		return []Fault{{"KVNR", formProblem(p.KVNR, kvnrForm, lang.Plain("must be a letter and nine digits"))}}
	}
	fields := []Fault{
		{"family name", textProblem(p.Family, maxName)},
		{"given name", textProblem(p.Given, maxName)},
		{"title", optionalTextProblem(p.Title, maxNameAffix)},
		{"title of nobility", optionalTextProblem(p.Nobility, maxNameAffix)},
		{"name particle", optionalTextProblem(p.Particle, maxNameAffix)},
		{"patient's postal code", textProblem(p.PostalCode, maxPostalCode)},
	}
	if !p.BirthDate.Valid() {
		fields = append(fields, Fault{"birth date", lang.Plain("is no date")})
	}
	return fields
}

// ParseRequest reads a request of any version, without judging it.
func ParseRequest(document []byte) (*Request, error) {
	bundle, err := parseAs(document, KindRequest, "EEBAnfrageBundle")
	if err != nil {
		return nil, err
	}
	for _, resourceType := range []string{"MessageHeader", "Patient"} {
		if n := len(bundle.resources(resourceType)); n != 1 {
			return nil, fmt.Errorf("request has %d %s resources instead of one", n, resourceType)
		}
	}
	return readRequest(bundle), nil
}

func readRequest(bundle node) *Request {
	header := first(bundle.resources("MessageHeader"))
	person := readPatient(first(bundle.resources("Patient")))
	person.PostalCode = cmp.Or(person.PostalCode, person.POBox.PostalCode)
	version, _ := versionOf(header) // CheckRequest refuses an unknown one.
	r := &Request{
		ID:          bareID(bundle.value("identifier", "value")),
		Created:     bundle.instant("timestamp"),
		InsurerIK:   header.extension(extInsurerIK).value("valueIdentifier", "value"),
		ServiceDate: header.extension(extServiceDate).date("valueDate"),
		Consent:     header.extension(extConsent).value("valueBoolean") == "true",
		Patient:     person.Person,
		Practice:    readPractice(first(bundle.resources("Organization"))),
		Version:     version,
	}
	r.Practice.ProfessionOID = header.value("eventCoding", "code")
	if address, ok := strings.CutPrefix(header.value("source", "endpoint"), "mailto:"); ok {
		r.Sender, _ = url.PathUnescape(address) // An unreadable address is an absent one.
	}
	return r
}

func readPractice(organization node) Practice {
	address := organization.at("address")
	line := address.at("line")
	return Practice{
		Name:        organization.value("name"),
		BSNR:        organization.identifier(kindBSNR),
		KZVA:        organization.identifier(kindKZVA),
		IK:          organization.identifier(kindIK),
		TelematikID: organization.identifier(kindTelematikID),
		Street:      cmp.Or(line.extension(extStreet).value("valueString"), line.value()),
		HouseNumber: line.extension(extHouseNumber).value("valueString"),
		PostalCode:  address.value("postalCode"),
		City:        address.value("city"),
		Phone:       organization.where("telecom", "system", "phone").value("value"),
	}
}
