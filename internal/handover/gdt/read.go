package gdt

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// maxFileSize is a hundred times the size of a record of master data.
const maxFileSize = 64 << 10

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
func parse(data []byte) (records []record, missing int, err error) {
	if len(data) > maxFileSize {
		return nil, 0, badFilef("Die Datei ist größer als %d KiB.", maxFileSize>>10)
	}
	text, size := decode(data)
	lines := lineEnd.Split(strings.TrimRight(text, "\x00\x1a"), -1) // padding, and the end mark of DOS
	for i, line := range lines {
		if strings.TrimSpace(line) == "" {
			continue
		}
		parts := lineForm.FindStringSubmatch(strings.TrimLeft(line, " \t"))
		if parts == nil {
			return nil, 0, badFilef("Zeile %d ist keine GDT-Zeile: Sie beginnt nicht mit Länge und Feldkennung.", i+1)
		}
		id, value, length := fieldID(parts[2]), strings.TrimSpace(parts[3]), size(parts[3])+lineOverhead
		if i == len(lines)-1 && length < number(parts[1]) {
			return nil, 0, badFilef("Die Datei bricht mitten in Zeile %d ab.", i+1)
		}
		missing -= length
		switch {
		case id == recordType:
			records = append(records, record{kind: value})
		case len(records) == 0:
			return nil, 0, badFilef("Die Datei beginnt nicht mit der Satzart (Feld %s).", recordType)
		case id == recordLength:
			missing += number(value)
		default:
			records[len(records)-1].add(id, value)
		}
	}
	if len(records) == 0 {
		return nil, 0, badFile("Die Datei ist leer.")
	}
	return records, missing, nil
}

// number reads a length. What is no number promises nothing, and counts as zero.
func number(digits string) int {
	n, _ := strconv.ParseUint(digits, 10, 24)
	return int(n)
}
