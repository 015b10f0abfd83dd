package policy

import (
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/civil"
	"eeb-proxy/internal/patient"
)

// Circumstances are the facts that can make a well-signed certificate the
// wrong one to rely on.
type Circumstances struct {
	Today, Start, End civil.Date
	Patient           patient.Person

	Asked       *patient.Person // nil unless the request is known
	ServiceDate civil.Date      // of that request

	Production bool
	TestMail   bool
}

// Warnings returns, in German, what staff must know beside the verdict.
func (c Circumstances) Warnings() []string {
	var warnings []string
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if c.Asked != nil && !samePatient(*c.Asked, c.Patient) {
		warn("Andere Person: Angefragt war %s, bescheinigt ist %s. Bitte klären Sie das, bevor Sie die Daten übernehmen.",
			Describe(*c.Asked), Describe(c.Patient))
	}
	if c.Production && c.TestMail {
		warn("Dies ist eine Testnachricht. Bitte verwenden Sie sie nicht für die Abrechnung.")
	}
	switch {
	case c.endsBefore(c.Today):
		warn("Der bescheinigte Zeitraum ist am %s abgelaufen. Für spätere Behandlungen brauchen Sie eine neue Bescheinigung.", c.End.German())
	case c.Start.Compare(c.Today) > 0:
		warn("Der bescheinigte Zeitraum beginnt erst am %s.", c.Start.German())
	}
	if !c.ServiceDate.IsZero() && c.ServiceDate != c.Today && (c.endsBefore(c.ServiceDate) || c.Start.Compare(c.ServiceDate) > 0) {
		warn("Das angefragte Leistungsdatum %s liegt nicht im bescheinigten Zeitraum.", c.ServiceDate.German())
	}
	return warnings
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

// Describe names a patient in German with all that is known.
func Describe(p patient.Person) string {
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

func samePatient(asked, got patient.Person) bool {
	if asked.KVNR != "" {
		return asked.KVNR == got.KVNR
	}
	return asked.BirthDate == got.BirthDate && sameName(asked.FamilyName(), got.FamilyName()) && sameName(asked.Given, got.Given)
}

var spelledOut = strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss", "-", " ")

// sameName allows for spelling and for further given names on either side.
func sameName(a, b string) bool {
	words := func(name string) []string {
		words := strings.Fields(spelledOut.Replace(strings.ToLower(name)))
		for i, word := range words {
			words[i], _ = skeletonOf(word)
		}
		return words
	}
	shorter, longer := words(a), words(b)
	if len(shorter) > len(longer) {
		shorter, longer = longer, shorter
	}
	return len(shorter) > 0 && !slices.ContainsFunc(shorter, func(word string) bool { return !slices.Contains(longer, word) })
}
