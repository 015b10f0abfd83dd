package gdt

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

const (
	// maxFileSize leaves room for a long chart after a record, which itself has a few hundred bytes.
	maxFileSize = 1 << 20
	// maxRecords bounds the drafts that one file gives.
	maxRecords = 1000
)

// badFile says why a file is of no use. It is German, for staff, and quotes no patient data.
type badFile string

func (b badFile) Error() string { return string(b) }

func badFilef(format string, args ...any) error { return badFile(fmt.Sprintf(format, args...)) }

var (
	lineEnd  = regexp.MustCompile(`\r*\n|\r`)
	lineForm = regexp.MustCompile(`^(\d{3})(\d{4})(.*)$`)
)

// parse reads a file's records. Real files have wrong lengths, so it goes by line ends, and uses
// lengths only to tell how many bytes are missing; that is negative if there are too many.
// Text that follows a record is skipped: MEDISTAR appends lines from the chart.
func parse(data []byte) (records []record, missing int, err error) {
	if len(data) > maxFileSize {
		return nil, 0, badFilef("Die Datei ist größer als %d MiB.", maxFileSize>>20)
	}
	text, size := decode(data)
	lines := lineEnd.Split(strings.TrimRight(text, "\x00\x1a"), -1) // padding, and the end mark of DOS

	textFrom := 0 // the number of the line at which such text begins
	for i, line := range lines {
		if strings.TrimSpace(line) == "" {
			continue
		}
		var id fieldID
		value, announced, length := line, 0, size(line)+len("\r\n")
		if parts := lineForm.FindStringSubmatch(strings.TrimLeft(line, " \t")); parts != nil {
			id, value, announced, length = fieldID(parts[2]), strings.TrimSpace(parts[3]), number(parts[1]), size(parts[3])+lineOverhead
		}
		// A line of text may begin with digits, as a date does, but hardly with its own length.
		hasItsLength := announced == length
		recordIsWhole := len(records) > 0 && missing == 0
		switch {
		case id == recordType && (textFrom == 0 || hasItsLength):
			records, textFrom = append(records, record{kind: value}), 0
		case id == "" && len(records) == 0, textFrom > 0 && hasItsLength && patientFields[id] != "":
			return nil, 0, badFilef("Zeile %d ist keine GDT-Zeile: Sie beginnt nicht mit Länge und Feldkennung.", cmp.Or(textFrom, i+1))
		case len(records) == 0:
			return nil, 0, badFilef("Die Datei beginnt nicht mit der Satzart (Feld %s).", recordType)
		case textFrom > 0, id == "", recordIsWhole && !hasItsLength && patientFields[id] == "":
			textFrom, length = cmp.Or(textFrom, i+1), min(length, max(missing, 0)) // The record's length may count it or not.
		case i == len(lines)-1 && length < announced:
			return nil, 0, badFilef("Die Datei bricht mitten in Zeile %d ab.", i+1)
		case id == recordLength:
			missing += number(value)
		default:
			records[len(records)-1].add(id, value)
		}
		missing -= length
	}
	switch {
	case len(records) == 0:
		return nil, 0, badFile("Die Datei ist leer.")
	case len(records) > maxRecords:
		return nil, 0, badFilef("Die Datei enthält mehr als %d Personen.", maxRecords)
	}
	return records, missing, nil
}

// number reads a length. What is no number promises nothing, and counts as zero.
func number(digits string) int {
	n, _ := strconv.ParseUint(digits, 10, 24)
	return int(n)
}
