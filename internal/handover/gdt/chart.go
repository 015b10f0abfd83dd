package gdt

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/eeb/vsd"
)

// The most bytes in a name's fields.
const (
	maxName     = 28
	maxNamePart = 15
)

// sexCodes has the only two values that GDT 2.1 knows.
var sexCodes = map[vsd.Sex]string{"M": "1", "W": "2"}

// ChartEntry returns the lines that put an eEB into the patient's chart, for Files.
// Its error says why this eEB must not go there.
func ChartEntry(v *summary.Verified) ([]byte, error) {
	switch {
	case v.Request == nil || v.Request.PatientNumber == "":
		return nil, errors.New("it answers no request with a patient number")
	case len(v.Warnings) > 0:
		return nil, errors.New("it has a warning")
	}
	c, checked := v.Certificate, v.CheckedAt.In(civil.Berlin)
	p, e := c.Patient, entry{}
	// The system finds the chart by this number, so it is never changed to fit.
	e.add(patientNumber, v.Request.PatientNumber)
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
	e.add(procedure, "ALLG00")
	e.add(examDate, checked.Format("02012006"))
	e.add(examTime, checked.Format("150405"))
	facts, steps := summary.ChartText(v.Report)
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
