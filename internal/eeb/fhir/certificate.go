package fhir

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/vsd"
)

// CoverageType is a code of versicherungsart-de-basis, or "" if none is given.
type CoverageType string

// The coverage types that occur in certificates.
const (
	GKV CoverageType = "GKV"
	PKV CoverageType = "PKV"
	SEL CoverageType = "SEL"
)

// Private reports whether the patient pays. Such a certificate only passes on
// personal data: its period is the day of sending, and no proof of cover.
func (t CoverageType) Private() bool { return t == PKV || t == SEL || t == "PPV" || t == "BEI" }

type (
	// Patient is the person that a certificate is about.
	Patient = vsd.Person
	// Insurer is who issued it.
	Insurer = vsd.Insurer
)

// Certificate is an EEBBescheinigungBundle. Where its VSD containers and its
// FHIR resources differ, it holds the containers' values. Dummy and filler
// values are left out.
type Certificate struct {
	ID           string // bare and in lower case, as is RequestID
	RequestID    string // "" if it answers no request
	Issued       time.Time
	ByPatient    bool // ordered in the insurer's app
	CoverageType CoverageType
	Patient      Patient
	Insurer      Insurer
	Start, End   civil.Date // the certified period

	StreetOmitted    bool       // on purpose, so a known street stays right
	SubstituteNumber string     // the Ersatznummer of a patient who has no KVNR yet
	KVNRInClearing   civil.Date // the day on which the KVNR was still being clarified

	vsd.General
	vsd.Protected
	Card Card
	VSD  []vsd.Document // the containers that could be read

	Warnings []string // German; from the content alone
}

// Card holds what the German base profile says about the insurance card.
type Card struct {
	SchemaVersion string
	Generation    string
	Read          civil.Date
	Checked       civil.Date // the day of the online check
	CheckResult   string
	CheckError    string
}

const (
	extServicePeriod = baseEEB + "servicePeriod"
	extNoStreet      = baseEEB + "noAddressLine"
	extClearing      = baseEEB + "KVNRinClearing"
	systemCoverage   = "http://fhir.de/CodeSystem/versicherungsart-de-basis"
)

// ParseCertificate reads a certificate of version 1.0, 1.1 or the 1.2 draft.
// It fails for anything else, and unless exactly one person is named.
func ParseCertificate(document []byte) (*Certificate, error) {
	bundle, err := parseAs(document, KindCertificate, "EEBBescheinigungBundle")
	if err != nil {
		return nil, err
	}
	parts, err := splitCertificate(bundle)
	if err != nil {
		return nil, err
	}
	c := &Certificate{
		ID:               bareID(bundle.value("identifier", "value")),
		Issued:           bundle.instant("timestamp"),
		Patient:          readPatient(parts.patient),
		SubstituteNumber: parts.patient.where("identifier", "system", systemSubstitute).value("value"),
	}
	profile := coverageProfileOf(parts.coverage)
	c.readCoverage(parts.coverage, profile)
	c.readHeader(parts.header)
	c.readContainers(parts.coverage, profile.hasContainers)
	if p := c.Patient; !kvnrForm.MatchString(p.KVNR) && (p.Family == "" || p.BirthDate.IsZero()) {
		return nil, errors.New("certificate has neither a KVNR nor a name with a birth date")
	}
	c.dropFillers()
	c.warnOfVersion(parts.header, profile)
	c.warnOfStructure(parts)
	c.warnOfCover()
	return c, nil
}

// dropFillers removes the statutory values that the containers' schema forces on private insurers.
func (c *Certificate) dropFillers() {
	switch {
	case c.CoverageType.Private():
		c.General, c.Protected, c.Insurer = vsd.General{}, vsd.Protected{}, Insurer{IK: c.Insurer.IK, Name: c.Insurer.Name}
	case c.CoverageType == "" && c.Region == "": // Their filler for the region gives them away.
		c.Membership, c.MemberType = vsd.Period{}, ""
	}
}

type certificateParts struct {
	header, patient, coverage node
}

func splitCertificate(bundle node) (certificateParts, error) {
	headers, patients, coverages := bundle.resources("MessageHeader"), bundle.resources("Patient"), bundle.resources("Coverage")
	// The Patient is only informative, so the containers may stand in for it.
	if len(headers) != 1 || len(patients) > 1 || len(coverages) != 1 {
		return certificateParts{}, fmt.Errorf("certificate has %d headers, %d patients and %d coverages instead of one each",
			len(headers), len(patients), len(coverages))
	}
	if headers[0].hasProfile(profileRequestHeader) {
		return certificateParts{}, errors.New("certificate has the header of a request")
	}
	for _, url := range []string{extPersonal, extGeneral, extProtected} {
		if len(coverages[0].extensions(url)) > 1 {
			return certificateParts{}, errors.New("certificate has several VSD containers of one kind")
		}
	}
	return certificateParts{headers[0], first(patients), coverages[0]}, nil
}

func (c *Certificate) readHeader(header node) {
	c.RequestID = bareID(header.value("response", "identifier"))
	c.ByPatient = header.value("eventCoding", "code") == professionArc+"49"
	c.KVNRInClearing = header.extension(extClearing).date("valueDate")
	c.StreetOmitted = c.StreetOmitted || header.extension(extNoStreet).isTrue("valueBoolean")
	// In the draft the Coverage's period is the membership, and the header's is the certified one.
	if service := header.extension(extServicePeriod); service.exists() {
		period := service.period("valuePeriod")
		c.Membership = vsd.Period{Start: c.Start, End: c.End}
		c.Start, c.End = period.Start, period.End
	}
}

func (c *Certificate) readCoverage(coverage node, profile coverageProfile) {
	kind := coverage.at("type")
	c.CoverageType = CoverageType(strings.ToUpper(cmp.Or(kind.where("coding", "system", systemCoverage), kind.at("coding")).value("code")))
	period := coverage.period("period")
	c.Start, c.End = period.Start, period.End
	c.StreetOmitted = profile.omitsStreet
	c.Insurer = readPayors(coverage, profile)
	c.General = readGeneral(coverage)
	c.Protected = readProtected(coverage)
	c.Card = readCard(coverage)
}
