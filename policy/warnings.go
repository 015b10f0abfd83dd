package policy

import (
	"cmp"
	"fmt"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// Circumstances are the facts that can make a well-signed certificate the
// wrong one to rely on.
type Circumstances struct {
	Today, Start, End civil.Date
	Patient           eeb.Person
	Sex               string // the patient's, as the VSD code it: M, W, D or X

	Asked       *eeb.Person // nil unless the request is known
	Draft       *DraftFacts // or nil; a pointer keeps Circumstances comparable
	AskedOn     civil.Date
	ServiceDate civil.Date

	Production bool
	TestMail   bool
}

// DraftFacts are what a request's draft said, but did not send.
type DraftFacts struct {
	Mentions []Mention // what else named a person
}

func (c Circumstances) mentions() []Mention {
	if c.Draft == nil {
		return nil
	}
	return c.Draft.Mentions
}

// Warnings returns, in German, what staff must know beside the verdict.
func (c Circumstances) Warnings() []string {
	var warnings []string
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if c.OtherPerson() {
		warn("Andere Person: Angefragt war %s, bescheinigt ist %s. Bitte klären Sie das, bevor Sie die Daten übernehmen.",
			c.describeAsked(), Describe(c.Patient))
	}
	if c.Production && c.TestMail {
		warn("Dies ist eine Testnachricht. Bitte verwenden Sie sie nicht für die Abrechnung.")
	}
	covered := c.covers(c.ServiceDate)
	backDated := !c.ServiceDate.IsZero() && c.ServiceDate != c.AskedOn
	switch {
	case c.endsBefore(c.Today) && (!backDated || !covered):
		warn("Der bescheinigte Zeitraum ist am %s abgelaufen. Für spätere Behandlungen brauchen Sie eine neue Bescheinigung.", c.End.German())
	case c.Start.Compare(c.Today) > 0:
		warn("Der bescheinigte Zeitraum beginnt erst am %s.", c.Start.German())
	}
	if !c.ServiceDate.IsZero() && c.ServiceDate != c.Today && !covered {
		warn("Das angefragte Leistungsdatum %s liegt nicht im bescheinigten Zeitraum.", c.ServiceDate.German())
	}
	return warnings
}

// NotCovered reports whether the day of treatment lies outside the certified period.
// Unless a request names that day, it is today.
func (c Circumstances) NotCovered() bool { return !c.covers(cmp.Or(c.ServiceDate, c.Today)) }

func (c Circumstances) covers(day civil.Date) bool {
	return !c.endsBefore(day) && c.Start.Compare(day) <= 0
}

func (c Circumstances) endsBefore(day civil.Date) bool {
	if c.End.IsZero() {
		return false
	}
	// An end without day or month lasts to the last day that it covers.
	if c.End.Day == 0 {
		day.Day = 0
	}
	if c.End.Month == 0 {
		day.Month = 0
	}
	return c.End.Compare(day) < 0
}

func (c Circumstances) describeAsked() string {
	described := Describe(*c.Asked)
	for _, m := range c.mentions() {
		described += " (" + Describe(eeb.Person{Family: m.Name, BirthDate: m.BirthDate}) + ")"
	}
	return described
}

// Describe names a patient in German with all that is known.
func Describe(p eeb.Person) string {
	var facts []string
	if name := p.FullName(); name != "" {
		facts = append(facts, name)
	}
	if !p.BirthDate.IsZero() {
		facts = append(facts, "geboren am "+p.BirthDate.German())
	}
	if p.KVNR != "" {
		facts = append(facts, "KVNR "+p.KVNR)
	}
	return strings.Join(facts, ", ")
}
