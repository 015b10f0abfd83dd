package summary

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"eeb-proxy/internal/eeb/fhir"
)

const ruleWidth = 72

// Text returns the summary as plain text with LF line ends.
func Text(r Report) string { return newPage(r).text() }

// RequestText describes a request that was decoded offline.
func RequestText(r *fhir.Request) string {
	request := section{Title: "Anfrage"}
	request.addPerson(r.Patient)
	request.add("PLZ", r.Patient.PostalCode)
	request.add("IK der Kasse", r.InsurerIK)
	request.add("Leistungsdatum", r.ServiceDate.German())
	request.add("Einwilligung", when(r.Consent, "ja")+when(!r.Consent, "nein"))
	request.add("Erstellt", moment(r.Created))
	request.add("Kennung", r.ID)
	request.add("Format", when(r.Version == fhir.VSDM2, "VSDM 2.0"))

	p := r.Practice
	practice := section{Title: "Praxis"}
	practice.add("Name", p.Name)
	practice.add("BSNR", p.BSNR)
	practice.add("KZVA", p.KZVA)
	practice.add("IK", p.IK)
	practice.add("Telematik-ID", p.TelematikID)
	practice.add("Anschrift", join(", ", join(" ", p.Street, p.HouseNumber), join(" ", p.PostalCode, p.City)))
	practice.add("Telefon", p.Phone)
	practice.add("KIM-Adresse", r.Sender)

	return page{
		Verdict:  verdictOn(Report{}),
		Lead:     []string{"Dies ist eine eEB-Anfrage, keine Bescheinigung."},
		Sections: []section{request, practice},
	}.text()
}

func (p page) text() string {
	rule := strings.Repeat("=", ruleWidth) + "\n"
	blocks := []string{
		lines("", sentences(p.Banner)) + rule + lines("", []string{p.Verdict.Word, p.Verdict.Line}) + rule,
		lines("WARNUNG: ", p.Warnings),
		lines("", p.Lead),
	}
	for _, s := range p.Sections {
		blocks = append(blocks, s.text())
	}
	return join("\n", append(blocks,
		when(len(p.Steps) > 0, stepsTitle+"\n"+lines("  - ", p.Steps)),
		when(p.AskAgain != "", askAgainTitle+": Dieser Link "+askAgainHelp+"\n"+p.AskAgain+"\n"),
		when(len(p.Request) > 0, section{requestTitle, p.Request}.text()),
		when(len(p.Remarks) > 0, remarksTitle+"\n"+lines("  | ", p.Remarks)),
		when(p.Quote.Text != "", p.Quote.Title+"\n> „"+p.Quote.Text+"“\n"),
		lines("Hinweis: ", p.Notes),
		lines("", p.Footer),
		when(p.Closing != "", p.Closing+"\n"+strings.Repeat("-", ruleWidth)+"\n"),
	)...)
}

func (s section) text() string {
	width := 0
	for _, r := range s.Rows {
		width = max(width, utf8.RuneCountInString(r.Label))
	}
	var b strings.Builder
	b.WriteString(s.Title + "\n")
	for _, r := range s.Rows {
		fmt.Fprintf(&b, "  %-*s %s\n", width+1, r.Label+":", r.Value)
	}
	return b.String()
}

func lines(prefix string, texts []string) string {
	var b strings.Builder
	for _, text := range texts {
		b.WriteString(prefix + text + "\n")
	}
	return b.String()
}
