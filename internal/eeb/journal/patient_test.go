package journal

import (
	"slices"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/policy"
)

var (
	erika = eeb.Person{KVNR: "A1", Given: "Erika", Family: "Muster", BirthDate: civil.Date{Year: 1964, Month: 8, Day: 12}}
	mia   = eeb.Person{Given: "Mia", Family: "Muster", BirthDate: civil.Date{Year: 2019, Month: 5, Day: 2}}
)

func withKVNR(p eeb.Person, kvnr string) eeb.Person {
	p.KVNR = kvnr
	return p
}

func byKVNR(kvnr string, lines ...string) Entry {
	return Entry{Patient: eeb.Person{KVNR: kvnr}, Accompanying: lines}
}

func TestTheUsualSignatureNeedsTwoOtherPatients(t *testing.T) {
	own := Entry{Patient: erika, Accompanying: []string{"Praxis am Markt", "war Montag da", "Tel. 1"}}
	signed := func(kvnr string) Entry { return byKVNR(kvnr, "Praxis am Markt", "Tel. 1") }
	byName := Entry{Patient: withKVNR(erika, ""), Accompanying: own.Accompanying}
	for name, c := range map[string]struct {
		others []Entry
		want   []string
	}{
		"one other":              {[]Entry{own, signed("B")}, own.Accompanying},
		"one other, twice":       {[]Entry{own, signed("B"), signed("B")}, own.Accompanying},
		"herself, asked by name": {[]Entry{own, byName, signed("B")}, own.Accompanying},
		"two others":             {[]Entry{own, signed("B"), signed("B"), signed("C")}, []string{"war Montag da"}},
		"the remark once more":   {[]Entry{byKVNR("B", own.Accompanying...), signed("C")}, []string{"war Montag da"}},
	} {
		if got := own.Remarks(c.others); !slices.Equal(got, c.want) {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestWhichRequestAsksAgain(t *testing.T) {
	twin := mia
	twin.Given = "Lea"
	certified := func(e Entry, p eeb.Person) Entry {
		e.Certified = p
		return e
	}
	for name, c := range map[string]struct {
		first, second Entry
		want          bool
	}{
		"the same KVNR":                {byKVNR("A1"), certified(byKVNR("A1"), erika), true},
		"another KVNR":                 {byKVNR("A1"), byKVNR("B"), false},
		"by name, then by KVNR":        {Entry{Patient: withKVNR(erika, "")}, certified(byKVNR("A1"), erika), true},
		"the child, rightly this time": {Entry{Patient: withKVNR(mia, "A1")}, Entry{Patient: mia}, true},
		"the mother after her child":   {Entry{Patient: withKVNR(mia, "A1")}, certified(byKVNR("A1"), erika), false},
		"a twin":                       {Entry{Patient: mia}, Entry{Patient: twin}, false},
		"a KVNR born on the same day":  {Entry{Patient: mia}, Entry{Patient: eeb.Person{KVNR: "B", BirthDate: mia.BirthDate}}, false},
		"another quarter":              {byKVNR("A1"), Entry{Patient: erika, ServiceDate: civil.Date{Year: 2027, Month: 1, Day: 4}}, false},
	} {
		c.first.Verdict, c.second.SentAt = policy.Refused, c.first.SentAt.Add(time.Minute)
		both := []Entry{c.second, c.first}
		if got := c.first.Successor(both) != nil; got != c.want || c.second.Successor(both) != nil {
			t.Errorf("%s: %t", name, got)
		}
	}
}

func TestWhichCaveatStays(t *testing.T) {
	valid := func(c Caveat) Outcome { return Outcome{Verdict: policy.Valid, Caveat: c} }
	for _, c := range []struct {
		first, second Outcome
		state         State
		want          Caveat
	}{
		{valid(OtherPerson), valid(OtherPerson), Open, OtherPerson},
		{valid(OtherPerson), valid(""), Answered, ""},
		{valid(""), valid(OtherPerson), Answered, ""},
		{valid(""), valid(Warned), Answered, ""},
		{valid(NotCovered), valid(Repeated), Answered, Repeated},
		{valid(Private), Outcome{Verdict: policy.Invalid}, Answered, Private},
		{Outcome{Verdict: policy.Inconclusive, Caveat: Retrying}, Outcome{Verdict: policy.Inconclusive}, Answered, ""},
		{Outcome{Verdict: policy.Refused, Caveat: ForeignDenial}, Outcome{Verdict: policy.Refused}, Refused, ""},
	} {
		var p Progress
		p.Record(c.first)
		if p.Record(c.second); p.State() != c.state || p.Caveat != c.want {
			t.Errorf("%+v, then %+v: %s, %q", c.first, c.second, p.State(), p.Caveat)
		}
	}
}
