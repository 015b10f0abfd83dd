package policy

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/eeb"
)

// Agreement says how one fact about a chart's patient compares with an eEB.
type Agreement int

// The agreements.
const (
	NotKnown     Agreement = iota // one side lacks the fact
	Differs                       // nothing of it agrees
	AgreesPartly                  // given names that are fewer, more, shortened or in another order
	Agrees
)

// Likeness compares a chart's patient with the person in an eEB, fact by fact.
type Likeness struct{ KVNR, Family, Given, BirthDate Agreement }

// CompareForChart is stricter than [Circumstances.OtherPerson], since nobody looks at a chart
// entry before it is made. In known, ? may stand for a lost letter. mentions are what else named that patient.
func CompareForChart(known, certified eeb.Person, mentions ...Mention) Likeness {
	family := restoreLostLetters(known.FamilyName(), certified)
	l := Likeness{
		KVNR:      agreement(known.KVNR != "" && certified.KVNR != "", known.KVNR == certified.KVNR),
		Family:    agreement(family != "", namesPerson(certified.Given+" "+family, certified)),
		Given:     compareGiven(restoreLostLetters(known.Given, certified), certified),
		BirthDate: agreement(!known.BirthDate.IsZero() && !certified.BirthDate.IsZero(), isBirthDate(Mention{BirthDate: known.BirthDate}, certified.BirthDate)),
	}
	if l.Given == NotKnown && slices.ContainsFunc(mentions, func(m Mention) bool { return hasSomeGivenNames(m.Name, certified) }) {
		l.Given = AgreesPartly
	}
	return l
}

// SamePerson reports whether nothing leaves doubt. Beside the KVNR, a family name may have changed.
func (l Likeness) SamePerson() bool {
	if l.KVNR == Agrees {
		return l.BirthDate != Differs && (l.Given == Agrees || l.Given == NotKnown)
	}
	return l == Likeness{KVNR: NotKnown, Family: Agrees, Given: Agrees, BirthDate: Agrees}
}

func agreement(known, same bool) Agreement {
	switch {
	case !known:
		return NotKnown
	case same:
		return Agrees
	}
	return Differs
}

// compareGiven wants all given names, in their order: twins may be Marie Sophie and Sophie Marie.
func compareGiven(name string, p eeb.Person) Agreement {
	certified := nameWords(p.Given)
	known := slices.DeleteFunc(nameWords(name), func(w nameWord) bool { return !w.initial && w.in(ornaments) && !w.in(certified) })
	certified = joinAs(certified, known)
	known = joinAs(known, certified)
	switch {
	case len(known) == 0:
		return NotKnown
	case slices.EqualFunc(known, certified, func(a, b nameWord) bool { return a.initial == b.initial && a.equals(b) }):
		return Agrees
	case slices.ContainsFunc(known, func(w nameWord) bool { return w.in(certified) }):
		return AgreesPartly
	}
	return Differs
}

// hasSomeGivenNames reports whether a name, in any order, has some of the person's given names but not all.
func hasSomeGivenNames(name string, p eeb.Person) bool {
	typed := slices.DeleteFunc(nameWords(restoreLostLetters(name, p)), func(w nameWord) bool { return w.initial })
	given := joinAs(nameWords(p.Given), typed)
	missing := slices.DeleteFunc(slices.Clone(given), func(w nameWord) bool { return w.in(typed) })
	return 0 < len(missing) && len(missing) < len(given)
}

var (
	letterRun = regexp.MustCompile(`[\pL\pM?]+`)
	lostRun   = regexp.MustCompile(`\?+`)
)

// restoreLostLetters replaces each word in which ? stands for lost letters, such as Do?an, by the
// word of the person's name that it fits.
func restoreLostLetters(name string, p eeb.Person) string {
	if !strings.Contains(name, "?") {
		return name
	}
	return letterRun.ReplaceAllStringFunc(name, func(word string) string {
		if !strings.Contains(word, "?") || strings.Trim(word, "?") == "" {
			return word
		}
		// A letter of several bytes may have become several marks, and an insurer may spell an umlaut out.
		fits, err := regexp.Compile("(?i)^" + lostRun.ReplaceAllStringFunc(withoutAccents(word), func(lost string) string {
			return fmt.Sprintf(`(?:\pL|[aou]e|ss){1,%d}`, len(lost))
		}) + "$")
		for _, own := range letterRun.FindAllString(p.FullName(), -1) {
			if err == nil && fits.MatchString(withoutAccents(own)) {
				return own
			}
		}
		return word
	})
}

func withoutAccents(word string) string {
	return strings.Join(strings.FieldsFunc(norm.NFD.String(word), unicode.IsMark), "")
}
