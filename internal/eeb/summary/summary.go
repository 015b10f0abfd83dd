// Package summary writes what staff read about an insurer's answer: one page
// of German, as text and as HTML.
package summary

import (
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/policy"
)

// Report is all that is known about an answer.
type Report struct {
	Status          policy.Status // "" means decoded offline, and not verified
	Reason          string        // one German sentence on why it is not valid
	Retrying        bool          // it will be verified again by itself
	Warnings        []string      // all of them, the certificate's included
	Certificate     *fhir.Certificate
	Denial          *fhir.Denial
	Asked           *Asked
	Signer          string
	CheckedAt       time.Time
	TestEnvironment bool
}

// Asked is the request that the answer belongs to, from our own journal.
type Asked struct {
	Patient eeb.Person
	Insurer string
	SentAt  time.Time
}

// page is a summary before it takes the form of text or HTML.
type page struct {
	Banner   string
	Verdict  verdict
	Lead     []string // the reason, and what to do
	Warnings []string
	Sections []section
	Quote    string // the insurer's unsigned words
	Notes    []string
	Footer   []string
	Closing  string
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
	p := page{Verdict: verdictOn(r), Lead: sentences(r.Reason), Warnings: sentences(r.Warnings...), Footer: footer(r)}
	if r.TestEnvironment {
		p.Banner = "TESTUMGEBUNG – nicht abrechnen"
	}
	if r.Status != "" {
		p.Closing = "Darunter folgt die ursprüngliche Nachricht. Deren Text gehört nicht zu dem, was geprüft wurde."
	}
	if r.refused() {
		p.explainDenial(r.Denial, r.Asked)
		return p
	}
	p.Lead = append(p.Lead, advice(r)...)
	if r.showsData() {
		p.describe(r.Certificate, r.Status == policy.Valid)
	}
	return p
}

func (r Report) refused() bool {
	return r.Status == policy.Refused || r.Status == "" && r.Denial != nil
}

func (r Report) showsData() bool {
	return r.Certificate != nil && (r.Status == "" || r.Status.ShowsData())
}

func footer(r Report) []string {
	var lines []string
	// Beside a bad signature, the name in the certificate is only a claim.
	if r.Signer != "" && (r.Status == policy.Valid || r.Status == policy.WrongIssuer) {
		lines = append(lines, "Signiert von: "+plain(r.Signer, maxValue))
	}
	if !r.CheckedAt.IsZero() && r.Status != "" && r.Status != policy.Unchecked && !r.refused() {
		lines = append(lines, "Geprüft am "+moment(r.CheckedAt))
	}
	if r.Asked != nil && !r.refused() {
		request := join(" ", "Bezieht sich auf Ihre Anfrage", prefixed("vom ", moment(r.Asked.SentAt)), prefixed("an ", r.Asked.Insurer))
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
