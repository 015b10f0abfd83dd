package handover

import (
	"cmp"
	"fmt"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/fhir"
)

// kvdt holds a certificate's data under the field ids of the KBV's billing format,
// which practice systems know. The fields of a card read, such as 4109, are never there.
type kvdt struct {
	Nobility     string `json:"3100,omitempty"`
	Family       string `json:"3101,omitempty"`
	Given        string `json:"3102,omitempty"`
	BirthDate    string `json:"3103,omitempty"`
	Title        string `json:"3104,omitempty"`
	Street       string `json:"3107,omitempty"`
	MemberType   string `json:"3108,omitempty"`
	HouseNumber  string `json:"3109,omitempty"`
	Sex          string `json:"3110,omitempty"`
	PostalCode   string `json:"3112,omitempty"`
	City         string `json:"3113,omitempty"`
	Country      string `json:"3114,omitempty"`
	AddressExtra string `json:"3115,omitempty"`
	Region       string `json:"3116,omitempty"`
	KVNR         string `json:"3119,omitempty"`
	Particle     string `json:"3120,omitempty"`
	InsuredUntil string `json:"4110,omitempty"`
	PayerIK      string `json:"4111,omitempty"`
	IsEEB        string `json:"4112,omitempty"`
	Group        string `json:"4131,omitempty"`
	DMP          string `json:"4132,omitempty"`
	InsuredFrom  string `json:"4133,omitempty"`
	PayerName    string `json:"4134,omitempty"`
}

// notSet is the code for no Besondere Personengruppe, and for no DMP.
const notSet = "00"

func kvdtOf(c *fhir.Certificate) kvdt {
	p := c.Patient
	k := kvdt{
		Nobility: p.Nobility, Particle: p.Particle, Title: p.Title, Family: p.Family, Given: p.Given,
		BirthDate: kvdtDate(p.BirthDate), Sex: string(p.Sex), KVNR: p.KVNR,
		PostalCode: p.PostalCode, City: p.City, Country: p.Country,
	}
	if k.Country == "DE" { // FHIR's ISO code, where no container gives the card's
		k.Country = "D"
	}
	if !c.StreetOmitted {
		k.Street, k.HouseNumber, k.AddressExtra = p.Street, p.HouseNumber, p.AddressExtra
	}
	if c.CoverageType != fhir.GKV {
		return k // Nothing else is billed as an eEB.
	}
	k.IsEEB, k.MemberType, k.Region, k.Group = "1", string(c.MemberType), string(c.Region), cmp.Or(string(c.Group), notSet)
	k.InsuredFrom, k.InsuredUntil = kvdtDate(c.Membership.Start), kvdtDate(c.Membership.End)
	k.PayerIK, k.PayerName = c.Insurer.Payer()
	switch len(c.Programmes) { // The field takes one code, so for several it is left out.
	case 0:
		k.DMP = notSet
	case 1:
		k.DMP = string(c.Programmes[0].DMP)
	}
	return k
}

// kvdtDate returns JJJJMMTT, with zeros for unknown parts.
func kvdtDate(d civil.Date) string {
	if d.IsZero() {
		return ""
	}
	return fmt.Sprintf("%04d%02d%02d", d.Year, d.Month, d.Day)
}
