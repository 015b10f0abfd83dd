package handover

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/handover/gdt"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

var (
	brandt  = eeb.Person{KVNR: "M407182038", Given: "Sophie Marie", Family: "Brandt", BirthDate: civil.Date{Year: 2019, Month: 3, Day: 14}}
	twin    = eeb.Person{Given: "Marie", Family: "Brandt", BirthDate: brandt.BirthDate}
	lehnert = eeb.Person{Given: "Klaus", Family: "Lehnert", BirthDate: civil.Date{Year: 1950, Month: 1, Day: 2}}
	ours    = policy.Login{Address: "a@kim.test", Host: "mail.test"}
)

func siteOf(accounts ...string) policy.Site {
	return policy.Site{Accounts: accounts, SMTPHost: "mail.test"}
}

// office is a service that does not run, with its store.
type office struct {
	*Service
	t        *testing.T
	requests int
}

func newOffice(t *testing.T, practices ...Practice) *office {
	s, err := store.Open(t.TempDir())
	if err == nil {
		t.Cleanup(func() { _ = s.Close() })
		_, err = s.Account(ours.Key(), nil)
	}
	o := &office{t: t, Service: &Service{opts: Options{Store: s, Practices: practices, Logger: slog.New(slog.DiscardHandler)}}}
	o.must(err)
	return o
}

func (o *office) must(err error) {
	o.t.Helper()
	if err != nil {
		o.t.Fatal(err)
	}
}

func (o *office) export(number string, p eeb.Person) {
	export := gdt.Export{ExportedPatient: store.ExportedPatient{Number: number, Person: p}}
	o.must(reception{o.opts, o.opts.Practices[0]}.Draft(number+p.FullName(), export))
}

func (o *office) request(from policy.Login, number string, p eeb.Person, verdict policy.Status) *journal.Entry {
	o.requests++
	e := journal.Entry{MessageID: fmt.Sprint(o.requests), Sender: from, SentAt: time.Now().Add(time.Duration(o.requests) * time.Second), PatientNumber: number, Patient: p}
	o.must(o.opts.Store.Journal().Add(e))
	o.must(o.opts.Store.Journal().Update(e.MessageID, func(p *journal.Progress) { p.Verdict = verdict }))
	return &e
}

// answer brings Brandt's eEB, and returns what staff are told and the files that are handed over.
func (o *office) answer(request *journal.Entry, warnings ...string) (summary.Chart, map[string]string) {
	r := summary.Report{Status: policy.Valid, Certificate: &fhir.Certificate{Patient: fhir.Patient{Person: brandt}}, Request: request, Warnings: warnings}
	var err error
	r.Chart, err = o.Chart(ours, r)
	o.must(err)
	handovers, err := o.Of(ours, &summary.Verified{Report: r}, strings.NewReader("mail"))
	o.must(err)
	files := map[string]string{}
	for _, h := range handovers {
		for _, f := range h.Files {
			files[f.Name] = string(f.Content)
		}
	}
	return r.Chart, files
}

func with(p eeb.Person, change func(*eeb.Person)) eeb.Person {
	change(&p)
	return p
}

func TestWhoseChartGetsTheEEB(t *testing.T) {
	const exported, earlier, typed = "führt unter der Patientennummer 4711 ", "frühere Anfrage nennt zur Patientennummer 4711 ", "von Hand"
	const other, names = "eine andere Person", "nicht genau dieselben Vornamen"
	byName := with(brandt, func(p *eeb.Person) { p.KVNR = "" })
	misspelt := with(byName, func(p *eeb.Person) { p.Family = "Barndt" })
	misdated := with(byName, func(p *eeb.Person) { p.BirthDate.Day = 15 })
	mother := with(byName, func(p *eeb.Person) { p.BirthDate = civil.Date{Year: 1988, Month: 7, Day: 2} })
	namesake := with(brandt, func(p *eeb.Person) { p.KVNR = "A123456780" })
	for name, c := range map[string]struct {
		before       func(*office)
		exportedOnly bool
		want         string // "" for an entry
	}{
		"exported":                      {func(o *office) { o.export("4711", byName) }, true, ""},
		"exported with zeros":           {func(o *office) { o.export("0004711", brandt) }, true, ""},
		"exported with a mistyped KVNR": {func(o *office) { o.export("4711", with(brandt, func(p *eeb.Person) { p.KVNR = "M407182039" })) }, true, ""},
		"exported with lost letters":    {func(o *office) { o.export("4711", with(byName, func(p *eeb.Person) { p.Family = "Br?ndt" })) }, true, ""},
		"only typed":                    {func(*office) {}, false, ""},
		"only typed, which is barred":   {func(o *office) { o.export("4171", brandt) }, true, typed},
		"typed twice":                   {func(o *office) { o.request(ours, "4711", brandt, policy.Valid) }, true, typed},
		"another's":                     {func(o *office) { o.export("4711", lehnert) }, false, exported + other},
		"the twin's":                    {func(o *office) { o.export("4711", twin) }, true, exported + names},
		"corrected":                     {func(o *office) { o.export("4711", misspelt); o.export("4711", byName) }, true, ""},
		"given to another since":        {func(o *office) { o.export("4711", brandt); o.export("04711", lehnert) }, true, exported + other},
		"an export overrules a request": {func(o *office) { o.request(ours, "4711", lehnert, policy.Valid); o.export("4711", brandt) }, true, ""},
		"asked for another":             {func(o *office) { o.request(ours, "04711", lehnert, policy.Valid) }, false, earlier + other},
		"asked for another in vain":     {func(o *office) { o.request(ours, "4711", lehnert, policy.Refused) }, false, earlier + other},
		"asked for another KVNR":        {func(o *office) { o.request(ours, "4711", eeb.Person{KVNR: "A123456780"}, "") }, false, earlier + other},
		"asked for the twin":            {func(o *office) { o.request(ours, "4711", twin, "") }, false, earlier + names},
		"asked with a slip":             {func(o *office) { o.request(ours, "4711", misspelt, policy.Refused) }, false, ""},
		"asked for the mother":          {func(o *office) { o.request(ours, "4711", mother, policy.Refused) }, false, earlier + other},
		"asked for a namesake":          {func(o *office) { o.request(ours, "4711", namesake, policy.Refused) }, false, earlier + other},
		"asked with a slip in the date": {func(o *office) { o.request(ours, "4711", misdated, policy.Refused) }, false, ""},
		"asked, and still open":         {func(o *office) { o.request(ours, "4711", misdated, "") }, false, earlier + other},
		"asked by another practice": {func(o *office) {
			o.request(policy.Login{Address: "b@kim.test", Host: "mail.test"}, "4711", lehnert, policy.Valid)
		}, false, ""},
		"a slip takes no number away": {func(o *office) {
			o.request(ours, "4711", byName, policy.Valid)
			o.request(ours, "4711", lehnert, policy.Valid)
		}, false, ""},
	} {
		t.Run(name, func(t *testing.T) {
			o := newOffice(t, Practice{Site: siteOf(ours.Address), Folder: "eeb", GDTFolder: "gdt", ExportedOnly: c.exportedOnly})
			c.before(o)
			chart, files := o.answer(o.request(ours, "4711", eeb.Person{KVNR: brandt.KVNR}, ""))
			entered := strings.Contains(files["entry"], "4711\r\n")
			if entered != (c.want == "") || entered != (chart.Withheld == "") || !strings.Contains(chart.Withheld, c.want) ||
				chart.OtherPatient != strings.HasSuffix(c.want, other) || strings.Contains(chart.Withheld, "Lehnert") {
				t.Errorf("entered: %t; %+v", entered, chart)
			}
			if numbered := strings.Contains(files[factsFile], `"4711"`); numbered != (c.want == "" || c.want == typed) {
				t.Errorf("%s:\n%s", factsFile, files[factsFile])
			}
		})
	}
}

func TestTheAnswerSaysWhyThereIsNoEntry(t *testing.T) {
	o := newOffice(t, Practice{Site: siteOf(ours.Address), GDTFolder: "gdt"})
	expect := func(want string, request *journal.Entry, warnings ...string) {
		t.Helper()
		if chart, files := o.answer(request, warnings...); len(files) > 0 || !strings.Contains(chart.Withheld, want) {
			t.Errorf("%+v and %d files; want %q", chart, len(files), want)
		}
	}
	expect("keine Anfrage mit Patientennummer", nil)
	expect("keine Anfrage mit Patientennummer", o.request(ours, "", brandt, ""))
	expect("Warnung", o.request(ours, "1", brandt, ""), "Abgelaufen.")
	expect("Zeichen", o.request(ours, "Ł2", brandt, ""))
	expect("Die Anfrage nennt zur Patientennummer 3 nicht genau", o.request(ours, "3", twin, ""))
}

func TestAnExportIsForgottenWithTheJournal(t *testing.T) {
	o := newOffice(t, Practice{Site: siteOf(ours.Address), GDTFolder: "gdt"})
	o.export("1", lehnert)
	o.export("2", brandt)
	request := o.request(ours, "02", brandt, "")
	for _, step := range []struct {
		before time.Time
		want   string
	}{{time.Now().Add(-time.Hour), "12"}, {request.SentAt, "2"}, {request.SentAt.Add(time.Second), ""}} {
		o.must(o.opts.Store.Journal().Purge(step.before))
		var kept string
		for _, number := range []string{"1", "2"} {
			found, err := o.opts.Store.ExportedPatient(ours.Address, number)
			if o.must(err); found != nil {
				kept += found.Number
			}
		}
		if kept != step.want {
			t.Errorf("kept %q, want %q", kept, step.want)
		}
	}
}

// The sandbox cannot play production, so this choice is tested without the binary.
func TestWhoGetsACertificate(t *testing.T) {
	o := newOffice(t,
		Practice{Site: siteOf("a@kim.test", "a2@kim.test"), Folder: "a", GDTFolder: "gdt"},
		Practice{Site: siteOf("b@kim.test"), Folder: "b"},
		Practice{Site: siteOf("c@kim.test")})
	const both = "{a@kim.test gdt}{a@kim.test folder}"
	for _, c := range []struct {
		user                 string
		production, testMail bool
		want                 string
	}{
		{"a@kim.test#mail.test:995", true, false, both},
		{"a@kim.test#mail.test:995", true, true, ""},
		{"a@kim.test#mail.test:995", false, true, both},
		{"A2@kim.test#mail.test:995", true, false, both},
		{"a@kim.test#other.test:995", true, false, ""},
		{"b@kim.test#mail.test:995", true, false, "{b@kim.test folder}"},
		{"c@kim.test#mail.test:995", true, false, ""},
		{"d@kim.test#mail.test:995", true, false, ""},
	} {
		o.opts.Production = c.production
		report := summary.Report{
			Status: policy.Valid, Certificate: &fhir.Certificate{Patient: fhir.Patient{Person: brandt}}, Request: &journal.Entry{PatientNumber: "1", Patient: brandt},
		}
		handovers, err := o.Of(policy.ParseLogin(c.user+"#M1#eeb#W1"), &summary.Verified{Report: report, TestMail: c.testMail}, strings.NewReader("mail"))
		var got string
		for _, h := range handovers {
			got += fmt.Sprint(h.HandoverRoute)
		}
		if err != nil || got != c.want {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
}
