package gdt

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/eeb/vsd"
	"eeb-proxy/internal/store"
)

// The most bytes in a name's fields.
const (
	maxName     = 28
	maxNamePart = 15
)

// sexCodes has the only two values that GDT 2.1 knows.
var sexCodes = map[vsd.Sex]string{"M": "1", "W": "2"}

// usualProcedure stands in where the system has named none.
const usualProcedure = "ALLG00"

// ChartEntry returns the lines that put a valid eEB into a patient's chart, for Files. They are the
// reply to that patient's export. It fails if GDT cannot hold the patient number.
func ChartEntry(r summary.Report, to store.ExportedPatient) ([]byte, error) {
	c, checked := r.Certificate, r.CheckedAt.In(civil.Berlin)
	p, e := c.Patient, entry{}
	e.add(receiver, to.Sender)
	e.add(sender, to.Receiver)
	// The system finds the chart by this number, so it is never changed to fit.
	e.add(patientNumber, to.Number)
	e.addName(namePrefix, p.Nobility+" "+p.Particle, maxNamePart)
	e.addName(familyName, p.Family, maxName)
	e.addName(givenName, p.Given, maxName)
	e.add(birthDate, strings.ReplaceAll(p.BirthDate.German(), ".", ""))
	e.addName(title, p.Title, maxNamePart)
	e.add(insuredNumber, p.KVNR)
	if slices.Contains([]vsd.MemberType{"1", "3", "5"}, c.MemberType) {
		e.add(memberType, string(c.MemberType))
	}
	e.add(sex, sexCodes[p.Sex])
	e.add(procedure, cmp.Or(to.Procedure, usualProcedure))
	e.add(examDate, checked.Format("02012006"))
	e.add(examTime, checked.Format("150405"))
	facts, steps := summary.ChartText(r)
	e.addText(finding, facts...)
	e.addText(comment, steps...)
	e.addText(comment, e.cut...)
	if e.respelt {
		e.addText(comment, "Zeichen, die GDT nicht kennt, sind ersetzt. Die genaue Schreibweise steht im PDF.")
	}
	return encode(e.fields)
}

// entry is a result that keeps account of what it had to change.
type entry struct {
	record
	respelt bool
	cut     []string // a sentence for each name that is too long
}

func (e *entry) spell(text string) []rune {
	written, exact := toLatin1(text)
	e.respelt = e.respelt || !exact
	return []rune(written)
}

func (e *entry) addName(id fieldID, name string, limit int) {
	letters := e.spell(name)
	if len(letters) > limit {
		e.cut = append(e.cut, fmt.Sprintf("%s ist für GDT gekürzt und lautet ganz: %s", patientFields[id], string(letters)))
		letters = letters[:limit]
	}
	e.add(id, strings.TrimSpace(string(letters)))
}

// addText gives each sentence as many fields as it needs, and breaks it between words where it can.
func (e *entry) addText(id fieldID, sentences ...string) {
	for _, sentence := range sentences {
		rest := e.spell(sentence)
		for len(rest) > maxText {
			end := maxText
			for end > 0 && rest[end] != ' ' {
				end--
			}
			if end > 0 {
				e.add(id, string(rest[:end]))
				rest = rest[end+1:]
			} else {
				e.add(id, string(rest[:maxText]))
				rest = rest[maxText:]
			}
		}
		e.add(id, string(rest))
	}
}
