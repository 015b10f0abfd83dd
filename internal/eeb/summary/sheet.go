package summary

import (
	"cmp"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/vsd"
	"eeb-proxy/policy"
)

// describe adds the data sheet: all that reception needs to open a case by hand.
func (p *page) describe(r Report) {
	c, confirmed := r.Certificate, r.Status == policy.Valid
	p.Sections = []section{personSection(c), insuranceSection(r)}
	if confirmed {
		p.Steps = steps(r)
	}
	for i := range p.Sections {
		p.Sections[i].Title += when(!confirmed, " (nicht bestätigt)")
	}
	p.Footer = append(sentences(
		join(", ", prefixed("Ausgestellt am ", moment(c.Issued)), when(c.ByPatient, "von der Person per App angefordert")),
		prefixed("Karte: ", card(c.Card)),
		prefixed("Onlineprüfung: ", onlineCheck(c.Card)),
	), p.Footer...)
	p.Notes = sentences(when(!r.Chart.OtherPatient, r.Chart.Withheld))
	if r.unusable() {
		return
	}
	p.Notes = append(p.Notes, sentences(
		when(c.StreetOmitted, "Die Kasse lässt die Straße absichtlich weg. Bitte überschreiben Sie eine bekannte Anschrift nicht."),
		when(c.SubstituteNumber != "" && c.Patient.KVNR == "",
			"Die Person hat noch keine KVNR. Bitte tragen Sie die Ersatznummer nicht als KVNR ein."),
		when(!c.KVNRInClearing.IsZero(), "Die Kasse klärt die KVNR noch (Stand "+c.KVNRInClearing.German()+")."),
		when(!c.CoverageType.Private(), "Die eEB gibt keinen Zugriff auf die ePA. Geben Sie beim E-Rezept den Einlösecode als Ausdruck mit."),
	)...)
}

func personSection(c *fhir.Certificate) section {
	p := c.Patient
	s := section{Title: "Person"}
	s.addPerson(p.Person)
	s.addMain("Ersatznummer", c.SubstituteNumber)
	s.add("Geschlecht", cmp.Or(p.Sex.Meaning(), string(p.Sex), when(c.CoverageType == fhir.GKV, "fehlt in der Bescheinigung")))
	s.add("Straße", cmp.Or(join(", ", p.StreetLine(), p.AddressExtra), when(c.StreetOmitted, "(absichtlich nicht übermittelt)")))
	s.add("Wohnort", join(" ", p.PostalCode, p.City))
	s.add("Land", when(p.Country != "D" && p.Country != "DE", p.Country))
	s.add("Postfach", poBox(p.POBox))
	return s
}

func (s *section) addPerson(p eeb.Person) {
	s.addMain("Name", p.FullName())
	// Where the name has several parts, its line alone does not say which goes into which field.
	if p.FullName() != p.Given+" "+p.Family || strings.Count(p.FullName(), " ") > 1 {
		s.add("Nachname", p.Family)
		s.add("Vorname", p.Given)
		s.add("Titel", p.Title)
		s.add("Namenszusatz", p.Nobility)
		s.add("Vorsatzwort", p.Particle)
	}
	s.addMain("Geburtsdatum", birthDate(p.BirthDate))
	s.addMain("KVNR", p.KVNR)
}

func birthDate(d civil.Date) string {
	switch {
	case d.IsZero() || d.Complete():
		return d.German()
	case d.Month == 0:
		return d.German() + " (Tag und Monat unbekannt)"
	default:
		return d.German() + " (Tag unbekannt)"
	}
}

func insuranceSection(r Report) section {
	c, s := r.Certificate, section{Title: "Versicherung"}
	if c.CoverageType.Private() {
		s.add("Stand der Daten", c.Start.German())
		s.addMain("Versicherer", c.Insurer.Name)
	} else {
		s.addMain("Zeitraum", vsd.Period{Start: c.Start, End: c.End}.German())
		s.addMain("Kasse", c.Insurer.Name)
	}
	s.add("IK", c.Insurer.IK)
	s.add("Abrechnungs-IK", join(", ", c.Insurer.BillingIK, when(c.Insurer.BillingName != c.Insurer.Name, c.Insurer.BillingName)))
	s.add("Art", coverageType(c.CoverageType))
	s.add("Abrechnung", billing(r))
	s.add("Versichert", c.Membership.German())
	s.add("Versichertenart", spelled(c.MemberType))
	s.add("WOP", spelled(c.Region))
	s.add("Besondere Personengruppe", spelled(c.Group))
	s.add("DMP", programmes(c.Programmes))
	s.add("Zuzahlung", copayment(c.Copayment, c.Start))
	if c.Suspension != nil {
		s.add("Ruhender Leistungsanspruch", c.Suspension.German())
	}
	s.add("Kostenerstattung", reimbursement(c.Reimbursement))
	s.add("Selektivverträge", contracts(c.Contracts))
	return s
}
