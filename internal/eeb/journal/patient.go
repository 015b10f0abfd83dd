package journal

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/policy"
)

// Asked returns the person in a request, with what its draft said beside the KVNR.
// A name that was not typed as fields stands whole in Family.
func (e *Entry) Asked() eeb.Person {
	p := e.Patient
	for _, mention := range e.Mentions {
		if p.Family+p.Given == "" {
			p.Family = mention.Name
		}
		p.BirthDate = cmp.Or(p.BirthDate, mention.BirthDate)
	}
	return p
}

// identity is what a request and its answer tell of the patient. Any of it may be missing.
type identity struct {
	kvnr, number string
	birthDate    civil.Date
}

func (e *Entry) identity() identity {
	return identity{cmp.Or(e.Certified.KVNR, e.Patient.KVNR), e.PatientNumber, cmp.Or(e.Certified.BirthDate, e.Asked().BirthDate)}
}

// names returns the name as it was typed and as it was certified, each as far as it is known.
func (e *Entry) names() []string {
	return slices.DeleteFunc([]string{nameKey(e.Asked()), nameKey(e.Certified)}, func(name string) bool { return name == "" })
}

// nameKey is the same for a name in any order and case.
func nameKey(p eeb.Person) string {
	words := strings.FieldsFunc(strings.ToLower(p.Given+" "+p.FamilyName()), func(r rune) bool { return !unicode.IsLetter(r) })
	slices.Sort(words)
	return strings.Join(words, " ")
}

func agree[T comparable](a, b T) bool {
	var unknown T
	return a == b && a != unknown
}

func differ[T comparable](a, b T) bool {
	var unknown T
	return a != b && a != unknown && b != unknown
}

// mayBeSamePatient reports whether two requests have any mark of a patient in common.
func mayBeSamePatient(a, b *Entry) bool {
	x, y := a.identity(), b.identity()
	return agree(x.kvnr, y.kvnr) || agree(x.number, y.number) || agree(x.birthDate, y.birthDate)
}

// isSamePatient is for where a mistake would hide a patient. A KVNR may be a relative's, so the names must not differ.
func isSamePatient(a, b *Entry) bool {
	x, y := a.identity(), b.identity()
	if !mayBeSamePatient(a, b) || differ(x.birthDate, y.birthDate) || differ(x.number, y.number) {
		return false
	}
	ours, theirs := a.names(), b.names()
	if len(ours) == 0 || len(theirs) == 0 {
		return agree(x.kvnr, y.kvnr) || agree(x.number, y.number)
	}
	return slices.ContainsFunc(ours, func(name string) bool { return slices.Contains(theirs, name) })
}

// Successor returns the request that has taken this one's place, or nil: the newest one for the same patient
// and quarter. While this one may yet be answered, only one with a valid eEB does.
func (e *Entry) Successor(newestFirst []Entry) *Entry {
	waits := e.Caveat == Retrying || e.State() == Open && e.Verdict == "" && e.Caveat != OtherPerson
	for i := range newestFirst {
		later := &newestFirst[i]
		if !later.SentAt.After(e.SentAt) {
			break
		}
		if (!waits || later.Verdict == policy.Valid) && quarterEnd(later.ServiceDate) == quarterEnd(e.ServiceDate) && isSamePatient(e, later) {
			return later
		}
	}
	return nil
}

// Remarks returns the accompanying text without the usual signature, which is
// the lines that came with requests for two other patients.
func (e *Entry) Remarks(others []Entry) []string {
	return slices.DeleteFunc(slices.Clone(e.Accompanying), func(line string) bool {
		var first *Entry
		for i := range others {
			other := &others[i]
			switch {
			case !slices.Contains(other.Accompanying, line) || mayBeSamePatient(e, other):
			case first == nil:
				first = other
			case !mayBeSamePatient(first, other):
				return true
			}
		}
		return false
	})
}
