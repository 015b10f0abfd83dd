package policy

import (
	"strings"
	"testing"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

func TestNamesBesideTheKVNR(t *testing.T) {
	for _, c := range []struct {
		certified   eeb.Person
		same, other string
	}{
		{eeb.Person{Given: "Erika", Family: "Mustermann"},
			"Erika Mustermann|MUSTERMANN, ERIKA|Frau Dr. med. Mustermann|E. Mustermann|Erica Musterman|Erika|Erika Maria Mustermann|" +
				"Schmidt-Mustermann, Erika|Mustermann-Schmidt|Erika Mustermann geb. Schmidt|Erika Mustermann (geborene Koch)|Muster\u00admann",
			"Max Mustermann|Mustermann, Mia|Mia|M. Mustermann|Erik Mustermann|Erika Schmidt|Mia Erika Mustermann|Erika Musterfrau|" +
				"Mia Schmidt-Mustermann|Kind Mustermann|Mustermann Mustermann Mia|Эрика"},
		{eeb.Person{Given: "Hans-Peter Jörg", Family: "Meier-Lüdenscheidt"},
			"Hanspeter Meyer|Hans Peter Maier Luedenscheidt|Joerg Meier|H.-P. Meier|Meier–Ludenscheidt, Jorg", "Hans-Jürgen Meier|Petra Meier|Hans Müller"},
		{eeb.Person{Title: "Dr.", Given: "Jürgen", Nobility: "Freiherr", Particle: "von der", Family: "Weiß"},
			"Dr. Jürgen Freiherr von der Weiß|Weiss, Juergen von der|JURGEN WEISS", "Jutta von der Weiß"},
		{eeb.Person{Given: "Ayşe", Family: "Yılmaz"}, "Ayse Yilmaz|AYŞE YILMAZ|A. Yilmaz|Ay?e Y?lmaz", "Aysel Yilmaz|E. Yilmaz"},
		{eeb.Person{Given: "Philippa", Family: "Berg"}, "P. Berg|Ph. Berg|Berg, F.", "T. Berg"},
		{eeb.Person{Given: "Ingrid", Family: "Berg"}, "I. Berg", "J. Berg|Y. Berg"},
		{eeb.Person{Given: "Christian Łukasz", Family: "Berg"}, "C. Berg|Chr. Berg|K. L. Berg|Ł. Berg", "S. Berg"},
		{eeb.Person{Given: "Zoe", Family: "Berg"}, "Z. Berg", "S. Berg"},
		{eeb.Person{Given: "Sarah Sophie", Family: "O'Neill"}, "Sara O’Neill|Sofie ONeill|Sarah O Neill|Sara O´Neill", "Sarah Marie O'Neill|Sophia O'Neill"},
		{eeb.Person{Given: "Daniela", Family: "Đorđević"}, "Daniela Djordjevic", "Daniel Djordjevic"},
		{eeb.Person{Given: "Sergei Aleksandr", Family: "Kuznetsov"}, "Sergej Kusnezow|Alexandr Kusnetzoff", "Sergej Kusnezowa|Alexandra Kusnezow"},
		{eeb.Person{Given: "Yuliia", Family: "Shevchenko"}, "Julia Schewtschenko", "Julian Schewtschenko|Julie Shevchenko"},
		{eeb.Person{Given: "Mohammed", Family: "Hussein"}, "Muhammad Husain|Mohamad Houssein", "Mahmoud Hussein|Ahmed Hussein|Mehmet Hussein"},
		{eeb.Person{Given: "Detlev Christian", Family: "Schmidt"}, "Detlef Schmid|Kristian Schmitt", "Christiane Schmidt|Detlef Schmitz"},
		{eeb.Person{Given: "Anna", Family: "Peter"}, "Peter, Anna", "Peter Peter|Hanna Peter"},
	} {
		for want, names := range map[bool]string{false: c.same, true: c.other} {
			for name := range strings.SplitSeq(names, "|") {
				if got := (Circumstances{Patient: c.certified, Asked: &eeb.Person{}, Draft: &DraftFacts{[]Mention{{Name: name}}}}).OtherPerson(); got != want {
					t.Errorf("%q beside %s: other person = %v", name, c.certified.FullName(), got)
				}
			}
		}
	}
}

func TestASalutationCountsWhereNoGivenNameDoes(t *testing.T) {
	for _, c := range []struct {
		name, sex string
		other     bool
	}{
		{"Herr Mustermann", "W", true}, {"Fr. Dr. Mustermann", "M", true},
		{"Frau Mustermann", "W", false}, {"Herr Kim Mustermann", "W", false}, {"Herr Mustermann", "D", false}, {"Herr Mustermann", "", false},
	} {
		circumstances := Circumstances{Patient: eeb.Person{Given: "Kim", Family: "Mustermann"}, Sex: c.sex, Asked: &eeb.Person{}, Draft: &DraftFacts{[]Mention{{Name: c.name}}}}
		if got := circumstances.OtherPerson(); got != c.other {
			t.Errorf("%q beside sex %q: other person = %v", c.name, c.sex, got)
		}
	}
}

func TestBirthDatesBesideTheKVNR(t *testing.T) {
	day := func(year, month, day int) civil.Date { return civil.Date{Year: year, Month: month, Day: day} }
	for _, c := range []struct {
		typed     Mention
		certified civil.Date
		other     bool
	}{
		{Mention{BirthDate: day(2024, 5, 2), ShortYear: true}, day(1924, 5, 2), false},
		{Mention{BirthDate: day(2024, 5, 2)}, day(1924, 5, 2), true},
		{Mention{BirthDate: day(2019, 5, 2), ShortYear: true}, day(1964, 5, 2), true},
		{Mention{BirthDate: day(1964, 8, 12)}, day(1964, 12, 8), true},
		{Mention{BirthDate: day(1964, 1, 1)}, day(1964, 0, 0), false},
		{Mention{BirthDate: day(1964, 0, 0)}, day(1964, 8, 12), false},
	} {
		circumstances := Circumstances{Patient: eeb.Person{BirthDate: c.certified}, Asked: &eeb.Person{}, Draft: &DraftFacts{[]Mention{c.typed}}}
		if got := circumstances.OtherPerson(); got != c.other {
			t.Errorf("%+v beside %v: other person = %v", c.typed, c.certified, got)
		}
	}
}

func FuzzAPersonIsNoOtherPerson(f *testing.F) {
	f.Add("Hans-Peter", "von Müller")
	f.Fuzz(func(t *testing.T, given, family string) {
		p := eeb.Person{Given: given, Family: family}
		if (Circumstances{Patient: p, Asked: &p}).OtherPerson() {
			t.Errorf("%q %q", given, family)
		}
	})
}
