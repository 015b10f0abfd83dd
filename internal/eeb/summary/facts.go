package summary

import (
	"strconv"
	"time"

	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/vsd"
	"eeb-proxy/policy"
)

// Inspection is the output of `inspect --json`. All values are strings and all
// dates ISO. Keys without omitempty or omitzero are always present.
type Inspection struct {
	Kind          fhir.Kind         `json:"kind"`
	Status        string            `json:"status"`
	Verified      string            `json:"verified"` // "true" only for a valid eEB
	Signer        string            `json:"signer,omitempty"`
	PatientNumber string            `json:"patient_number,omitempty"` // the practice's own, from the request; absent if the eEB is about someone else
	ID            string            `json:"id,omitempty"`
	RequestID     string            `json:"request_id,omitempty"`
	Created       string            `json:"created,omitempty"`
	CoverageType  fhir.CoverageType `json:"coverage_type"`
	Patient       patientFacts      `json:"patient"`
	Insurer       insurerFacts      `json:"insurer"`
	Period        periodFacts       `json:"period"`
	Coverage      coverageFacts     `json:"coverage,omitzero"`
	Card          cardFacts         `json:"card,omitzero"`
	Request       requestFacts      `json:"request,omitzero"`
	Error         errorFacts        `json:"error"`
	Warnings      []string          `json:"warnings"`
}

type patientFacts struct {
	Family           string `json:"family"`
	Given            string `json:"given"`
	Title            string `json:"title,omitempty"`
	Nobility         string `json:"nobility,omitempty"`
	Particle         string `json:"particle,omitempty"`
	BirthDate        string `json:"birth_date"`
	Sex              string `json:"sex,omitempty"`
	KVNR             string `json:"kvnr"`
	SubstituteNumber string `json:"substitute_number,omitempty"`
	KVNRInClearing   string `json:"kvnr_in_clearing,omitempty"`
	Street           string `json:"street"` // with the house number
	StreetOmitted    string `json:"street_omitted,omitempty"`
	AddressExtra     string `json:"address_extra,omitempty"`
	PostalCode       string `json:"postal_code"`
	City             string `json:"city"`
	Country          string `json:"country,omitempty"`
	POBox            string `json:"po_box,omitempty"`
}

type insurerFacts struct {
	IK          string `json:"ik"`
	BillingIK   string `json:"billing_ik"`
	Name        string `json:"name"`
	BillingName string `json:"billing_name,omitempty"`
}

type periodFacts struct {
	Start string `json:"start"`
	End   string `json:"end"`
}

type coverageFacts struct {
	Membership           periodFacts `json:"membership,omitzero"`
	MemberType           string      `json:"member_type,omitempty"`
	WOP                  string      `json:"wop,omitempty"`
	SpecialGroup         string      `json:"special_group,omitempty"`
	DMP                  string      `json:"dmp,omitempty"` // codes, separated by commas
	CopaymentExempt      string      `json:"copayment_exempt,omitempty"`
	CopaymentExemptUntil string      `json:"copayment_exempt_until,omitempty"`
	Suspension           string      `json:"suspension,omitempty"`
	SuspensionPeriod     periodFacts `json:"suspension_period,omitzero"`
	Reimbursement        string      `json:"reimbursement,omitempty"`       // in German words
	SelectiveContracts   string      `json:"selective_contracts,omitempty"` // in German words
}

type cardFacts struct {
	SchemaVersion string `json:"schema_version,omitempty"`
	Generation    string `json:"generation,omitempty"`
	Read          string `json:"read,omitempty"`
	Checked       string `json:"checked,omitempty"`
	CheckResult   string `json:"check_result,omitempty"`
	CheckError    string `json:"check_error,omitempty"`
}

type requestFacts struct {
	ServiceDate string `json:"service_date"`
	Consent     string `json:"consent"`
	VSDM2       string `json:"vsdm2"`
	Practice    string `json:"practice"`
	BSNR        string `json:"bsnr,omitempty"`
	KZVA        string `json:"kzva,omitempty"`
	IK          string `json:"ik,omitempty"`
}

type errorFacts struct {
	Code      string `json:"code"`
	Meaning   string `json:"meaning,omitempty"`
	NextStep  string `json:"next_step,omitempty"`
	Text      string `json:"text,omitempty"`
	MessageID string `json:"message_id,omitempty"`
}

// Facts describes the answer with its verdict.
func (r Report) Facts() Inspection {
	i := Facts(fhir.KindCertificate, r.Certificate, r.Denial, nil)
	if r.refused() {
		i.Kind = fhir.KindDenial
	}
	i.Status, i.Verified, i.Warnings = string(r.Status), strconv.FormatBool(r.Status == policy.Valid), sentences(r.Warnings...)
	i.Signer = r.provenSigner()
	if r.Request != nil && !r.OtherPerson { // A script would file it under that number.
		i.PatientNumber = when(!r.Chart.Doubtful, r.Request.PatientNumber)
	}
	return i
}

// Facts describes whichever of the three documents is not nil.
func Facts(kind fhir.Kind, certificate *fhir.Certificate, denial *fhir.Denial, request *fhir.Request) Inspection {
	i := Inspection{Kind: kind, Verified: "false", Warnings: []string{}}
	switch {
	case certificate != nil:
		i.addCertificate(certificate)
	case denial != nil:
		why := explain(*denial)
		i.RequestID = denial.RequestID
		i.Error = errorFacts{denial.Code, why.meaning, why.step, plain(denial.Text, fhir.MaxSize), denial.MessageID}
	case request != nil:
		p := request.Practice
		i.ID, i.Created = request.ID, timestamp(request.Created)
		i.Patient = newPatientFacts(fhir.Patient{Person: request.Patient})
		i.Insurer.IK = request.InsurerIK
		i.Request = requestFacts{
			request.ServiceDate.String(), strconv.FormatBool(request.Consent), strconv.FormatBool(request.Version == fhir.VSDM2),
			p.Name, p.BSNR, p.KZVA, p.IK,
		}
	}
	return i
}

func (i *Inspection) addCertificate(c *fhir.Certificate) {
	i.ID, i.RequestID, i.Created = c.ID, c.RequestID, timestamp(c.Issued)
	i.CoverageType = c.CoverageType
	i.Patient = newPatientFacts(c.Patient)
	i.Patient.SubstituteNumber = c.SubstituteNumber
	i.Patient.KVNRInClearing = c.KVNRInClearing.String()
	i.Patient.StreetOmitted = when(c.StreetOmitted, "true")
	i.Insurer = insurerFacts(c.Insurer)
	i.Period = newPeriodFacts(vsd.Period{Start: c.Start, End: c.End})
	i.Coverage = newCoverageFacts(c)
	i.Card = cardFacts{
		c.Card.SchemaVersion, c.Card.Generation, c.Card.Read.String(), c.Card.Checked.String(), c.Card.CheckResult, c.Card.CheckError,
	}
	i.Warnings = sentences(c.Warnings...)
}

func newPatientFacts(p fhir.Patient) patientFacts {
	return patientFacts{
		Family: p.Family, Given: p.Given, Title: p.Title, Nobility: p.Nobility, Particle: p.Particle,
		BirthDate: p.BirthDate.String(), Sex: string(p.Sex), KVNR: p.KVNR,
		Street: p.StreetLine(), AddressExtra: p.AddressExtra, PostalCode: p.PostalCode, City: p.City, Country: p.Country,
		POBox: poBox(p.POBox),
	}
}

func newCoverageFacts(c *fhir.Certificate) coverageFacts {
	facts := coverageFacts{
		Membership:         newPeriodFacts(c.Membership),
		MemberType:         string(c.MemberType),
		WOP:                string(c.Region),
		SpecialGroup:       string(c.Group),
		Reimbursement:      reimbursement(c.Reimbursement),
		SelectiveContracts: contracts(c.Contracts),
	}
	for _, p := range c.Programmes {
		facts.DMP = join(",", facts.DMP, string(p.DMP))
	}
	if c.Copayment != nil {
		facts.CopaymentExempt, facts.CopaymentExemptUntil = strconv.FormatBool(c.Copayment.Exempt), c.Copayment.Until.String()
	}
	if c.Suspension != nil {
		facts.Suspension, facts.SuspensionPeriod = string(c.Suspension.Kind), newPeriodFacts(c.Suspension.Period)
	}
	return facts
}

func newPeriodFacts(p vsd.Period) periodFacts { return periodFacts{p.Start.String(), p.End.String()} }

func timestamp(t time.Time) string { return when(!t.IsZero(), t.Format(time.RFC3339)) }
