// Package gdt exchanges files with a practice system by GDT 2.1, the interface that such
// systems have for medical devices. Master data comes in and becomes a draft; a valid eEB
// goes out as an entry for the patient's chart.
package gdt

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/encoding/charmap"
)

// fieldID is the four digits that say what a line holds.
type fieldID string

const (
	recordType    fieldID = "8000"
	recordLength  fieldID = "8100"
	receiver      fieldID = "8315"
	sender        fieldID = "8316"
	charset       fieldID = "9206"
	version       fieldID = "9218"
	patientNumber fieldID = "3000"
	namePrefix    fieldID = "3100"
	familyName    fieldID = "3101"
	givenName     fieldID = "3102"
	birthDate     fieldID = "3103"
	title         fieldID = "3104"
	insuredNumber fieldID = "3105"
	residence     fieldID = "3106" // postal code and city
	memberType    fieldID = "3108"
	sex           fieldID = "3110"
	procedure     fieldID = "8402"
	examDate      fieldID = "6200"
	examTime      fieldID = "6201"
	finding       fieldID = "6220"
	comment       fieldID = "6227"
	fileID        fieldID = "6302"
	fileFormat    fieldID = "6303"
	fileContent   fieldID = "6304"
	filePath      fieldID = "6305"

	// Vendors add these from KVDT.
	postalCode fieldID = "3112"
	kvnr       fieldID = "3119"
	particle   fieldID = "3120"
	insurerIK  fieldID = "4111"
)

// The values of recordType.
const (
	masterData     = "6301"
	newExamination = "6302"
	result         = "6310"
)

const (
	// lineOverhead is what a line holds beside its value: length, field id and CR LF.
	lineOverhead = 3 + 4 + 2
	// maxText is the longest value: a finding, comment or path.
	maxText = 60
)

type field struct {
	id    fieldID
	value string
}

// record is one patient's data. Its fields leave out recordType and recordLength.
type record struct {
	kind   string
	fields []field
}

// add appends a field, unless it is empty.
func (r *record) add(id fieldID, value string) {
	if value != "" {
		r.fields = append(r.fields, field{id, value})
	}
}

// encode writes fields as lines of ISO 8859-1. It fails where it would have to change a value.
func encode(fields []field) ([]byte, error) {
	var lines []byte
	for _, f := range fields {
		value, err := charmap.ISO8859_1.NewEncoder().String(f.value)
		if err != nil || strings.ContainsFunc(f.value, unicode.IsControl) || len(value) > maxText {
			return nil, fmt.Errorf("GDT cannot hold the value of field %s", f.id)
		}
		lines = appendLine(lines, f.id, value)
	}
	return lines, nil
}

// frame makes a record of lines, by putting its type and length in front.
func frame(kind string, lines []byte) []byte {
	const lengthLine = lineOverhead + 5
	head := appendLine(nil, recordType, kind)
	head = appendLine(head, recordLength, fmt.Sprintf("%05d", len(head)+lengthLine+len(lines)))
	return append(head, lines...)
}

func appendLine(lines []byte, id fieldID, value string) []byte {
	return fmt.Appendf(lines, "%03d%s%s\r\n", len(value)+lineOverhead, id, value)
}
