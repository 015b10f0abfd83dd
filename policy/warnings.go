package policy

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// Circumstances are the facts that can make a well-signed certificate the
// wrong one to rely on.
type Circumstances struct {
	Today, Start, End civil.Date
	Patient           eeb.Person

	Asked       *eeb.Person // nil unless the request is known
	ServiceDate civil.Date  // of that request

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

// samePatient compares all that was asked for, as a KVNR may be a relative's.
func samePatient(asked, got eeb.Person) bool {
	return (asked.KVNR == "" || asked.KVNR == got.KVNR) &&
		(asked.BirthDate.IsZero() || asked.BirthDate == got.BirthDate) &&
		(asked.Family == "" || sameName(asked.FamilyName(), got.FamilyName())) &&
		(asked.Given == "" || sameName(asked.Given, got.Given))
}

// plainLetters makes Özdemir, Oezdemir and Ozdemir one name. It sees no accents.
var plainLetters = strings.NewReplacer("ae", "a", "oe", "o", "ue", "u", "ß", "ss", "ł", "l", "ø", "o", "đ", "d", "ı", "i", "-", " ", "'", "", "’", "")

func nameWords(name string) []string {
	unaccented := slices.DeleteFunc([]rune(norm.NFKD.String(strings.ToLower(name))), func(r rune) bool { return unicode.Is(unicode.Mn, r) })
	return strings.Fields(plainLetters.Replace(string(unaccented)))
}

// sameName allows for spelling and for further given names on either side.
func sameName(a, b string) bool {
	shorter, longer := nameWords(a), nameWords(b)
	if len(shorter) > len(longer) {
		shorter, longer = longer, shorter
	}
	return len(shorter) > 0 && !slices.ContainsFunc(shorter, func(word string) bool { return !slices.Contains(longer, word) })
}
