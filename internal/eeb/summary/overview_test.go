package summary

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/policy"
)

var settings = Settings{Patience: time.Hour, RequestAddress: "anfrage@eeb.invalid"}

func sent(age time.Duration, p journal.Progress) journal.Entry {
	p.AnsweredAt = noon.Add(-age)
	return journal.Entry{
		SentAt: noon.Add(-age), ServiceDate: day(7, 1), InsurerName: "Musterkasse", PatientNumber: "4711", Progress: p,
		Patient: eeb.Person{KVNR: "A123456780", Given: "Erika", Family: "Mustermann", BirthDate: day(1, 2)},
	}
}

func TestWhereARequestStands(t *testing.T) {
	const days = 24 * time.Hour
	for _, c := range []struct {
		age      time.Duration
		progress journal.Progress
		stage    stage
		state    string // "" if it is not listed
		link     bool
	}{
		{time.Second, journal.Progress{}, open, "wartet", false},
		{5 * time.Minute, journal.Progress{}, open, "Versand nicht bestätigt", true},
		{20 * days, journal.Progress{Confirmed: true}, open, "überfällig", true},
		{0, journal.Progress{Verdict: policy.Inconclusive, Caveat: journal.Retrying}, open, "noch geprüft", false},
		{0, journal.Progress{Caveat: journal.ForeignDenial}, open, "fremder Adresse", false},
		{0, journal.Progress{Bounced: true}, needsAction, "nicht zugestellt", true},
		{20 * days, journal.Progress{Verdict: policy.Refused, ErrorCode: "100"}, needsAction, "nicht versichert", true},
		{0, journal.Progress{Verdict: policy.Refused, ErrorCode: "130"}, needsAction, "Sonderfall", false},
		{0, journal.Progress{Caveat: journal.OtherPerson}, needsAction, "andere Person", true},
		{0, journal.Progress{Verdict: policy.WrongIssuer}, needsAction, "UNGÜLTIG", true},
		{0, journal.Progress{Verdict: policy.Unreadable}, needsAction, "nicht lesbar", true},
		{0, journal.Progress{Verdict: policy.Inconclusive}, needsAction, "nicht bestätigt", true},
		{0, journal.Progress{Verdict: policy.Valid, Caveat: journal.NotCovered}, needsAction, "gilt nicht", true},
		{0, journal.Progress{Verdict: policy.Valid, Caveat: journal.Warned}, needsAction, "Warnung", false},
		{0, journal.Progress{Verdict: policy.Valid, Caveat: journal.Private}, answered, "privat", false},
		{13 * days, journal.Progress{Verdict: policy.Valid, Bounced: true}, answered, "gültig", false},
		{14 * days, journal.Progress{Verdict: policy.Valid}, answered, "", false},
	} {
		o := settings.Overview([]journal.Entry{sent(c.age, c.progress)}, noon)
		var line overviewLine
		if lines := o.Lists[c.stage].Lines; len(lines) > 0 {
			line = lines[0]
		}
		if !strings.Contains(line.State, c.state) || (line.Step == "") != (c.state == "") || (line.AskAgain != "") != c.link {
			t.Errorf("%+v:\n%s", c, o.text())
		}
	}
}

func TestANewRequestSettlesTheOld(t *testing.T) {
	refused, waiting := journal.Progress{Verdict: policy.Refused, ErrorCode: "100"}, journal.Progress{Confirmed: true}
	for _, c := range []struct {
		older, newer journal.Progress
		want         [3]int
	}{
		{refused, waiting, [3]int{1, 0, 1}},
		{refused, refused, [3]int{0, 1, 1}},
		{waiting, waiting, [3]int{2, 0, 0}},
		{waiting, journal.Progress{Verdict: policy.Valid}, [3]int{0, 0, 2}},
	} {
		o := settings.Overview([]journal.Entry{sent(0, c.newer), sent(time.Minute, c.older)}, noon)
		if got := [3]int{len(o.Lists[0].Lines), len(o.Lists[1].Lines), len(o.Lists[2].Lines)}; got != c.want {
			t.Errorf("%+v:\n%s", c, o.text())
		}
	}
}

func TestAnOverviewKnowsWhenTimeChangesIt(t *testing.T) {
	requests := []journal.Entry{sent(0, journal.Progress{Confirmed: true}), sent(time.Minute, journal.Progress{}), sent(time.Hour, journal.Progress{Verdict: policy.Valid})}
	changes := 0
	for o := settings.Overview(requests, noon); !o.GoodBefore.IsZero(); {
		before, after := settings.Overview(requests, o.GoodBefore.Add(-1)), settings.Overview(requests, o.GoodBefore)
		if !bytes.Equal(before.Digest(), o.Digest()) {
			t.Fatalf("it changed before %s", o.GoodBefore)
		}
		if !bytes.Equal(after.Digest(), o.Digest()) {
			changes++
		}
		o = after
	}
	if changes != 3 {
		t.Errorf("%d changes, want: unconfirmed, overdue, two weeks old", changes)
	}
}

func TestNamesStayOutWhereThePracticeWantsThat(t *testing.T) {
	request := sent(2*time.Hour, journal.Progress{Confirmed: true})
	for _, omit := range []bool{false, true} {
		s := settings
		s.OmitPerson = omit
		note, _ := s.NoteForRequest(&request, false, noon)
		o := s.Overview([]journal.Entry{request}, noon)
		for _, shown := range []string{note.subject, o.text(), fillIn(overviewTemplate, o)} {
			if strings.Contains(shown, "Mustermann") == omit || strings.Contains(shown, "02.01.2026") == omit {
				t.Errorf("omit is %t:\n%s", omit, shown)
			}
		}
		if !strings.Contains(o.text(), "4711") || !strings.Contains(note.text, "Mustermann") {
			t.Errorf("omit is %t, and nothing tells whom it is about", omit)
		}
	}
}

// Whatever staff or the directory write, the overview keeps its lines and its elements.
func FuzzOverview(f *testing.F) {
	f.Add("\"><img src=x>\r\nBcc: x&cc=y\u202e")
	f.Fuzz(func(t *testing.T, text string) {
		shape := func(text string) [3]int {
			e := sent(0, journal.Progress{Bounced: true})
			e.Patient.Family, e.InsurerName, e.PatientNumber, e.Notes = "f"+text, "i"+text, "n"+text, []string{text}
			o := settings.Overview([]journal.Entry{e}, noon)
			return [3]int{strings.Count(o.text(), "\n"), strings.Count(fillIn(overviewTemplate, o), "<"), strings.Count(o.Lists[needsAction].Lines[0].AskAgain, "&")}
		}
		if shape(text) != shape("") {
			t.Errorf("%v, want %v", shape(text), shape(""))
		}
	})
}

func BenchmarkFullestOverview(b *testing.B) {
	var requests []journal.Entry
	for i := range journal.MaxLatest {
		e := sent(time.Duration(i)*time.Minute, journal.Progress{Verdict: []policy.Status{policy.Valid, policy.Valid, policy.Refused}[i%3], ErrorCode: "100"})
		e.PatientNumber, e.Patient.KVNR = e.SentAt.String(), e.SentAt.String()
		requests = append(requests, e)
	}
	for b.Loop() {
		settings.Overview(requests, noon).Mail("praxis@x", noon)
	}
}
