// Package summary writes what staff read about an insurer's answer: one page
// of German, as text and as HTML.
package summary

import (
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/policy"
)

// Report is all that is known about an answer.
type Report struct {
	Status          policy.Status // "" means decoded offline, and not verified
	Reason          string        // one German sentence on why it is not valid
	Retrying        bool          // it will be fetched or verified again by itself
	Warnings        []string      // all of them, the eEB's own included
	Certificate     *fhir.Certificate
	Denial          *fhir.Denial
	OtherPerson     bool                 // the eEB is about someone else than the request
	NotCovered      bool                 // the day of treatment lies outside the eEB's period
	ForeignSender   bool                 // the denial came from an address that is not the insurer's
	ForwardedAs     string               // the subject of a mail that only carries an answer along
	Request         *journal.Entry       // nil unless the answer belongs to one of ours
	Remarks         []string             // the request's accompanying text, less the usual signature
	Earlier         *journal.Certificate // a valid eEB that the patient already has for that quarter, or nil
	RequestAddress  string               // where a draft that asks again goes; "" offers none
	Chart           Chart
	Care            Care // of the practice that received it
	Signer          string
	CheckedAt       time.Time
	TestEnvironment bool
}

// Chart says what becomes of a valid eEB in the practice system's chart.
type Chart struct {
	Withheld     string // why it does not go there, in German; "" if it does, or if there is no chart
	Doubtful     bool   // the request's patient number may be another patient's
	OtherPatient bool   // that is certain, so Withheld is among the warnings
}

// Verified is a valid eEB with the bytes that prove it.
type Verified struct {
	Report
	Container []byte // CMS
	Bundle    []byte // its signed content
	TestMail  bool
}

// page is a summary before it takes the form of text, HTML or PDF.
type page struct {
	Title    string
	Banner   string
	Verdict  verdict
	Lead     []string // the reason, and what to do
	Warnings []string
	Sections []section // side by side
	Steps    []string  // under stepsTitle
	AskAgain string    // a mailto: URL, under askAgainTitle
	Request  []row     // what staff wrote into their draft, under requestTitle
	Remarks  []string  // the text around its fields, under remarksTitle
	Quote    quote
	Notes    []string
	Footer   []string
	Closing  string
}

const (
	stepsTitle    = "Das ist zu tun"
	requestTitle  = "Aus Ihrer Anfrage"
	remarksTitle  = "Begleittext Ihrer Anfrage (ging nicht an die Kasse)"
	askAgainTitle = "Neu anfragen"
	askAgainHelp  = "öffnet einen ausgefüllten Entwurf. Bitte prüfen Sie ihn und tragen Sie die Einwilligung ein."
)

// quote holds words that nobody signed.
type quote struct{ Title, Text string }

func newQuote(title, text string) quote {
	// Without quotation marks of its own, the text cannot seem to end early.
	return quote{title, plain(strings.Map(withoutQuotes, text), maxQuote)}
}

type section struct {
	Title string
	Rows  []row
}

type row struct {
	Label, Value string
	Main         bool // staff look for it first
}

func (s *section) add(label, value string)     { s.addRow(row{label, value, false}) }
func (s *section) addMain(label, value string) { s.addRow(row{label, value, true}) }

// addRow appends a row, unless there is nothing to say.
func (s *section) addRow(r row) {
	if r.Value = plain(r.Value, maxValue); r.Value != "" {
		s.Rows = append(s.Rows, r)
	}
}

func newPage(r Report) page {
	p := page{
		Title: "Elektronische Ersatzbescheinigung (eEB)", Verdict: verdictOn(r), Lead: sentences(r.Reason), Warnings: sentences(r.Warnings...),
		Request: draftRows(r.Request), Quote: newQuote("Betreff des Absenders (nicht geprüft)", r.ForwardedAs), Footer: footer(r),
		Remarks: wholeLines(r.Remarks),
	}
	if r.private() {
		p.Title = "Stammdaten einer privat versicherten Person (Online Check-in)"
	}
	if r.TestEnvironment {
		p.Banner = "TESTUMGEBUNG – nicht abrechnen"
	}
	if r.Status != "" {
		p.Closing = "Darunter folgt die ursprüngliche Nachricht. Deren Text gehört nicht zu dem, was geprüft wurde."
	}
	switch {
	case r.refused():
		p.explainDenial(r)
	case r.showsData():
		p.Lead = append(p.Lead, advice(r)...)
		p.describe(r)
	default: // One sentence, since a table would look like certified data.
		p.Lead = slices.Concat(p.Lead, sentences(askedAbout(r.Request)), advice(r))
	}
	p.Lead = append(p.Lead, sentences(earlier(r))...)
	if r.Request != nil && r.callsForNewRequest() {
		p.AskAgain = askAgainURL(r.Request, r.RequestAddress)
	}
	return p
}

func askedAbout(request *journal.Entry) string {
	if request == nil {
		return ""
	}
	return "Angefragt war: " + policy.Describe(request.Asked()) + "."
}

// describeRequest makes the request the matter of the page.
func (p *page) describeRequest(asked *journal.Entry) {
	if asked == nil {
		return
	}
	request := section{Title: "Ihre Anfrage"}
	request.addPerson(asked.Patient)
	for _, mention := range asked.Mentions {
		request.addMain("Genannt", join(", ", mention.Name, mention.BirthDate.German()))
	}
	request.add("PLZ", asked.Patient.PostalCode)
	request.add("Kasse", asked.InsurerName)
	request.add("Gesendet", moment(asked.SentAt))
	request.Rows, p.Request = append(request.Rows, draftRows(asked)...), nil
	p.Sections = []section{request}
}

// earlier tells of the eEB that the patient already has.
func earlier(r Report) string {
	e := r.Earlier
	if e == nil {
		return ""
	}
	who := "diese Person"
	if r.Status != policy.Valid && r.Request != nil { // Nobody has confirmed whose KVNR it is.
		who = "die KVNR " + r.Request.Patient.KVNR
	}
	return "Für " + who + " liegt in diesem Quartal bereits eine gültige eEB vor, eingegangen am " + moment(e.ReceivedAt) +
		" (" + join(", ", e.InsurerName, e.First.German()+" bis "+e.Last.German()) + "). Sehen Sie nach, ob der Fall schon angelegt ist."
}

// unusable reports whether a genuine eEB is of no use for the treatment in question.
func (r Report) unusable() bool { return r.OtherPerson || r.NotCovered }

func (r Report) refused() bool {
	return r.Status == policy.Refused || r.Status == "" && r.Denial != nil
}

func (r Report) showsData() bool {
	return r.Certificate != nil && (r.Status == "" || r.Status.ShowsData())
}

func (r Report) private() bool { return r.showsData() && r.Certificate.CoverageType.Private() }

// draftRows gives back what staff wrote for themselves, and what was not sent.
func draftRows(request *journal.Entry) []row {
	if request == nil {
		return nil
	}
	var s section
	s.addMain("Patientennummer", request.PatientNumber)
	if request.ServiceDate != civil.Of(request.SentAt) {
		s.add("Leistungsdatum", request.ServiceDate.German())
	}
	for _, note := range sentences(request.Notes...) {
		s.Rows = append(s.Rows, row{Label: "Notiz", Value: note})
	}
	for _, line := range sentences(request.Unread...) {
		s.Rows = append(s.Rows, row{Label: "Nicht gelesen", Value: line})
	}
	return s.Rows
}

// provenSigner is "" beside a bad signature, where the name in the X.509 certificate is only a claim.
func (r Report) provenSigner() string {
	return when(r.Status == policy.Valid || r.Status == policy.WrongIssuer, plain(r.Signer, maxValue))
}

func footer(r Report) []string {
	lines := sentences(prefixed("Signiert von: ", r.provenSigner()))
	if !r.CheckedAt.IsZero() && r.Status != "" && r.Status != policy.Unchecked && !r.refused() {
		lines = append(lines, "Geprüft am "+moment(r.CheckedAt))
	}
	if r.Request == nil {
		return lines
	}
	if !r.refused() {
		request := join(" ", "Bezieht sich auf Ihre Anfrage", prefixed("vom ", moment(r.Request.SentAt)), prefixed("an ", r.Request.InsurerName))
		lines = append(lines, plain(request, maxSentence))
	}
	if r.Certificate == nil || !r.Certificate.ByPatient {
		lines = append(lines, consent(r.Request))
	}
	return lines
}

// consent is the record that the KBV asks of software that sends requests (O2-02). No request goes out without a yes.
func consent(request *journal.Entry) string {
	return plain(join(" ", "Einwilligung der angefragten Person bestätigt", prefixed("am ", moment(request.SentAt)),
		prefixed("aus dem Postfach ", request.Sender.Address)), maxSentence)
}

func moment(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(civil.Berlin).Format("02.01.2006, 15:04 Uhr")
}
