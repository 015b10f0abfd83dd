package vsd

import (
	"strings"

	"github.com/beevik/etree"

	"eeb-proxy/internal/eeb"
)

// ReadPersonal decodes the base64 text of PersoenlicheVersichertendaten.
func ReadPersonal(container string) (Person, error) {
	root, err := open(container, "UC_PersoenlicheVersichertendatenXML")
	if err != nil {
		return Person{}, err
	}
	var f fields
	person := f.find(root, "Versicherter", "Person")
	home, box := f.find(person, "StrassenAdresse"), f.find(person, "PostfachAdresse")
	p := Person{
		Person: eeb.Person{
			KVNR:       strings.ToUpper(f.text(root, "Versicherter", "Versicherten_ID")),
			Title:      f.text(person, "Titel"),
			Given:      f.text(person, "Vorname"),
			Nobility:   f.text(person, "Namenszusatz"),
			Particle:   f.text(person, "Vorsatzwort"),
			Family:     f.required(person, "Nachname"),
			BirthDate:  f.date(person, "Geburtsdatum"),
			PostalCode: f.text(home, "Postleitzahl"),
		},
		Sex:          Sex(f.text(person, "Geschlecht")),
		Street:       f.text(home, "Strasse"),
		HouseNumber:  f.text(home, "Hausnummer"),
		AddressExtra: f.text(home, "Anschriftenzusatz"),
		City:         f.text(home, "Ort"),
		Country:      f.text(home, "Land", "Wohnsitzlaendercode"),
		POBox:        POBox{f.text(box, "Postfach"), f.text(box, "Postleitzahl"), f.text(box, "Ort")},
	}
	if p.Particle == "Herr" || p.Particle == "Frau" {
		p.Particle = "" // Private insurers put the salutation here.
	}
	return p, f.err
}

// ReadGeneral decodes the base64 text of AllgemeineVersicherungsdaten.
func ReadGeneral(container string) (Insurer, General, error) {
	root, err := open(container, "UC_AllgemeineVersicherungsdatenXML")
	if err != nil {
		return Insurer{}, General{}, err
	}
	var f fields
	cover := f.find(root, "Versicherter", "Versicherungsschutz")
	payer := f.find(cover, "Kostentraeger")
	insurer := Insurer{
		IK:          f.required(payer, "Kostentraegerkennung"),
		BillingIK:   f.text(payer, "AbrechnenderKostentraeger", "Kostentraegerkennung"),
		Name:        f.text(payer, "Name"),
		BillingName: f.text(payer, "AbrechnenderKostentraeger", "Name"),
	}
	statutory := f.find(root, "Versicherter", "Zusatzinfos", "ZusatzinfosGKV")
	billing := f.find(statutory, "Zusatzinfos_Abrechnung_GKV")
	general := General{
		Membership: f.period(cover),
		MemberType: MemberType(f.text(statutory, "Versichertenart")),
		Region:     Region(TwoDigits(f.text(billing, "WOP"))),
	}
	if chosen := f.find(billing, "Kostenerstattung"); chosen != nil {
		general.Reimbursement = &Reimbursement{
			Medical:    f.flag(chosen, "AerztlicheVersorgung"),
			Dental:     f.flag(chosen, "ZahnaerztlicheVersorgung"),
			Inpatient:  f.flag(chosen, "StationaererBereich"),
			Prescribed: f.flag(chosen, "VeranlassteLeistungen"),
		}
	}
	return insurer, general, f.err
}

// ReadProtected decodes the base64 text of GeschuetzteVersichertendaten.
func ReadProtected(container string) (Protected, error) {
	root, err := open(container, "UC_GeschuetzteVersichertendatenXML")
	if err != nil {
		return Protected{}, err
	}
	var f fields
	p := Protected{
		Group:     Group(TwoDigits(f.text(root, "BesonderePersonengruppe"))),
		Contracts: f.contracts(f.find(root, "Selektivvertraege")),
	}
	if status := f.find(root, "Zuzahlungsstatus"); status != nil {
		p.Copayment = &Copayment{f.flag(status, "Status"), f.date(status, "Gueltig_bis")}
	}
	if code := TwoDigits(f.text(root, "DMP_Kennzeichnung")); code != "" {
		p.Programmes = []Programme{{DMP: DMP(code)}}
	}
	if suspended := f.find(root, "RuhenderLeistungsanspruch"); suspended != nil {
		p.Suspension = &Suspension{SuspensionKind(f.text(suspended, "ArtDesRuhens")), f.period(suspended)}
	}
	return p, f.err
}

// contracts returns nil where the insurer does not use the marks, which it says with a 9.
func (f *fields) contracts(from *etree.Element) *Contracts {
	c := Contracts{Medical: f.flag(from, "Aerztlich"), Dental: f.flag(from, "Zahnaerztlich")}
	if kinds := f.text(from, "Art"); len(kinds) == 4 {
		c.FamilyDoctor, c.Structured, c.Integrated = kinds[0] == '1', kinds[2] == '1', kinds[3] == '1'
	}
	if c == (Contracts{}) && (f.text(from, "Aerztlich") != "0" || f.text(from, "Zahnaerztlich") != "0") {
		return nil
	}
	return &c
}
