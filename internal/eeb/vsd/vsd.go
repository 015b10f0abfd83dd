// Package vsd reads Versichertenstammdaten, the data of the insurance card, from
// the three containers of schema 5.2 that a certificate carries.
package vsd

import (
	"cmp"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// Person is the content of the personal container.
type Person struct {
	eeb.Person
	Sex          Sex
	Street       string
	HouseNumber  string
	AddressExtra string // Anschriftenzusatz: Hinterhaus
	City         string
	Country      string // DEÜV code: D, A, CH
	POBox        POBox
}

// StreetLine returns the street with the house number.
func (p Person) StreetLine() string { return strings.TrimSpace(p.Street + " " + p.HouseNumber) }

// POBox is a post office box, which has a postal code of its own.
type POBox struct {
	Number, PostalCode, City string
}

// Insurer names who insures, and who is billed.
type Insurer struct {
	IK, BillingIK, Name, BillingName string
}

// Payer returns whom to bill: the billing IK where there is one, else the insurer (KVDT, P2-200).
func (i Insurer) Payer() (ik, name string) {
	if i.BillingIK == "" {
		return i.IK, i.Name
	}
	return i.BillingIK, cmp.Or(i.BillingName, i.Name)
}

// General is the content of the general container, apart from the insurer.
type General struct {
	Membership    Period // of the insurance itself, not of a certificate
	MemberType    MemberType
	Region        Region
	Reimbursement *Reimbursement
}

// Protected is the content of the protected container. Nil means not stated.
type Protected struct {
	Copayment  *Copayment
	Group      Group
	Programmes []Programme
	Contracts  *Contracts
	Suspension *Suspension
}

// Period is a span of days; either end may be absent.
type Period struct {
	Start, End civil.Date
}

// dummyStart stands where an insurer withholds the true start of an insurance.
var dummyStart = civil.Date{Year: 1900, Month: 1, Day: 1}

// endlessYear stands where an insurance has no end.
const endlessYear = 9999

// NewPeriod returns the period without a dummy start or end.
func NewPeriod(start, end civil.Date) Period {
	if start == dummyStart {
		start = civil.Date{}
	}
	if end.Year == endlessYear {
		end = civil.Date{}
	}
	return Period{start, end}
}

// German returns the period in words, or "" if both ends are absent.
func (p Period) German() string {
	switch {
	case p == Period{}:
		return ""
	case p.End.IsZero():
		return "ab " + p.Start.German()
	case p.Start.IsZero():
		return "bis " + p.End.German()
	default:
		return p.Start.German() + " bis " + p.End.German()
	}
}

// Reimbursement lists where the patient chose Kostenerstattung.
type Reimbursement struct {
	Medical, Dental, Inpatient, Prescribed bool
}

// Copayment is the Zuzahlungsstatus.
type Copayment struct {
	Exempt bool
	Until  civil.Date
}

// Programme is a disease management programme that the patient takes part in.
type Programme struct {
	DMP    DMP
	Period Period
}

// Contracts lists the patient's Selektivverträge.
type Contracts struct {
	Medical, Dental bool
	FamilyDoctor    bool // § 73b SGB V
	Structured      bool // § 137f
	Integrated      bool // § 140a
}

// Suspension is a ruhender Leistungsanspruch.
type Suspension struct {
	Kind   SuspensionKind
	Period Period
}

// German returns the kind and the period in words.
func (s Suspension) German() string {
	return strings.TrimSpace(cmp.Or(s.Kind.Meaning(), "Umfang unbekannt") + " " + s.Period.German())
}
