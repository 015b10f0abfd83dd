// Package summary writes what staff read about an insurer's answer: one page
// of German, as text and as HTML.
package summary

import (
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
	OtherPerson     bool           // the eEB is about someone else than the request
	ForeignSender   bool           // the denial came from an address that is not the insurer's
	ForwardedAs     string         // the subject of a mail that only carries an answer along
	Request         *journal.Entry // nil unless the answer belongs to one of ours
	Care            Care           // of the practice that received it
	Signer          string
	CheckedAt       time.Time
	TestEnvironment bool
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
	Request  []row     // what staff wrote into their draft, under requestTitle
	Quote    quote
	Notes    []string
	Footer   []string
	Closing  string
}

const (
	stepsTitle   = "Das ist zu tun"
	requestTitle = "Aus Ihrer Anfrage"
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
	if r.refused() {
		p.explainDenial(r)
		return p
	}
	p.Lead = append(p.Lead, advice(r)...)
	if r.showsData() {
		p.describe(r)
	}
	return p
}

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
	if r.Request != nil && !r.refused() {
		request := join(" ", "Bezieht sich auf Ihre Anfrage", prefixed("vom ", moment(r.Request.SentAt)), prefixed("an ", r.Request.InsurerName))
		lines = append(lines, plain(request, maxSentence))
	}
	return lines
}

func moment(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(civil.Berlin).Format("02.01.2006, 15:04 Uhr")
}
