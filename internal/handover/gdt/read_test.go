package gdt

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/draft"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// lines are fields without their lengths, such as "3101Müller".
var lines = []string{
	"30004711", "3100von", "3101Müller-Groß", "3102Jörg", "310312081964", "3104Dr.", "3105A123456780", "310640221 Düsseldorf", "4111104077501",
}

var joerg = draft.Known{PatientNumber: "4711", IK: "104077501", Patient: eeb.Person{
	KVNR: "A123456780", Given: "Jörg", Nobility: "von", Family: "Müller-Groß",
	BirthDate: civil.Date{Year: 1964, Month: 8, Day: 12}, PostalCode: "40221",
}}

// fileIn returns a 6302 of lines, with right lengths. A change replaces the line with its field id,
// or is added; one that begins with + is always added.
func fileIn(code encoding.Encoding, changes ...string) []byte {
	var body []byte
	add := func(line string) {
		body = appendLine(body, fieldID(line[:4]), must(code.NewEncoder().String(line[4:])))
	}
	for _, line := range lines {
		if !strings.Contains("\n"+strings.Join(changes, "\n"), "\n"+line[:4]) {
			add(line)
		}
	}
	for _, change := range changes {
		add(strings.TrimPrefix(change, "+"))
	}
	return frame(newExamination, body)
}

func file(changes ...string) []byte { return fileIn(charmap.CodePage437, changes...) }

func replace(data []byte, old, with string) []byte {
	return bytes.ReplaceAll(data, []byte(old), []byte(with))
}

func TestFilesAsSystemsWriteThem(t *testing.T) {
	unicode := fileIn(utf.UTF8)
	for name, data := range map[string][]byte{
		"code page 437":             file(),
		"Windows-1252":              fileIn(charmap.Windows1252, "92063"),
		"1252, undeclared":          fileIn(charmap.Windows1252),
		"1252, declared as 437":     fileIn(charmap.Windows1252, "92062"),
		"437, declared as 1252":     file("92063"),
		"437, declared as 7-bit":    file("92061"),
		"DIN 66003":                 file("92061", "3101M}ller-Gro~", "3102J|rg", "310640221 D}sseldorf"),
		"UTF-8":                     fileIn(utf.UTF8, "92063"),
		"UTF-8 with a mark":         append([]byte("\ufeff"), unicode...),
		"UTF-8, decomposed":         norm.NFD.Bytes(unicode),
		"UTF-16":                    must(utf.UTF16(utf.LittleEndian, utf.UseBOM).NewEncoder().Bytes(unicode)),
		"LF":                        replace(file(), "\r\n", "\n"),
		"CR":                        replace(file(), "\r\n", "\r"),
		"blank lines":               replace(file(), "\r\n", "\r\r\n\r\n"),
		"padded values":             replace(file(), "\r\n", "  \r\n"),
		"no last line end":          bytes.TrimSpace(file()),
		"end mark of DOS":           append(file(), 0x1a),
		"wrong lengths":             replace(file(), "\n01", "\n00"),
		"master data":               replace(file(), "80006302", "80006301"),
		"vendors' fields":           file("3105123456789", "3119a123456780", "3106Düsseldorf", "311240221", "41114077501"),
		"country in the address":    file("3106D-40221 Düsseldorf"),
		"date of GDT 3":             file("310319640812"),
		"date with dots":            file("310312.08.1964"),
		"chart lines":               append(file(), "KARTEI\r\n07.05.2026 A 5\xe6g\r\n0703101 Kontrolle"...),
		"chart lines with numbers":  append(file(), "Anruf\r\n0308000123\r\n0121234567\r\n"...),
		"chart lines with a date":   append(file(), "07052026 Kontrolle"...),
		"chart lines, wrong length": append(replace(file(), "\n01", "\n00"), "KARTEI\r\n"...),
		"a field twice":             file("+30004711", "+6227eins", "+6227zwei", "+3120von"),
	} {
		if got, _, err := readPatients(data); err != nil || len(got) != 1 || got[0].Known() != joerg {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	for want, data := range map[string][]byte{
		"ist leer":                      []byte("\r\n"),
		"Zeile 1 ist keine GDT-Zeile":   []byte("%PDF-1.4\n"),
		"Zeile 11 ist keine GDT-Zeile":  file("3101Müller\r\nEinwilligung: ja", "3102Jörg"),
		"nicht mit der Satzart":         file()[13:],
		"bricht mitten in Zeile 3 ab":   file()[:36],
		"größer als 1 MiB":              bytes.Repeat(file(), 10000),
		"mehr als 1000 Personen":        bytes.Repeat(file(), 1001),
		"Satzart ist 6311":              replace(file(), "80006302", "80006311"),
		"3000 (Patientennummer) fehlt":  file("3000"),
		"3000 (Patientennummer) darf":   file("300047:11"),
		"3000 (Patientennummer) kommt":  file("+30004712"),
		"3101 (Nachname) fehlt":         file("3101 "),
		"3103 (Geburtsdatum) ist kein":  file("310330021964"),
		"nennt eine andere KVNR als Fe": file("3119T029653290"),
	} {
		if got, _, err := readPatients(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v, %v; want %q", got, err, want)
		}
	}
}

func TestChartLinesDelayNothing(t *testing.T) {
	data := slices.Concat(file(), []byte("KARTEI\r\n"), file("30004712"), []byte("07.05.2026 Kontrolle\r\n"))
	if patients, missing, err := readPatients(data); err != nil || len(patients) != 2 || missing != 0 {
		t.Errorf("%+v, %d bytes missing, %v", patients, missing, err)
	}
}

func TestANameWithALostLetterIsLeftToStaff(t *testing.T) {
	for _, family := range []string{"Do?an", "M\ufffdller", "MÃ¼ller", "M}ller"} {
		patients, _, err := readPatients(fileIn(utf.UTF8, "3101"+family))
		if err != nil || patients[0].Known().Patient.FullName() != "Jörg" || !strings.Contains(patients[0].Person.Family, "?") {
			t.Errorf("%s: %+v, %v", family, patients, err)
		}
	}
}

func TestBirthDates(t *testing.T) {
	for text, want := range map[string]string{
		"00081964": "1964-08", "00001964": "1964", "00000000": "", "20122012": "2012-12-20", "20120112": "2012-01-12", "19111919": "1919-11-19",
		"120864": "bad", "12001964": "bad", "12131964": "bad",
	} {
		if date, ok := parseDate(text); ok == (want == "bad") || ok && date.String() != want {
			t.Errorf("%s: %v, %t", text, date, ok)
		}
	}
}

func TestReferenceFiles(t *testing.T) {
	for name, want := range map[string]string{
		"gdt2_1-1.gdt":         "02345|Franz Mustermann|1945-10-01|||",
		"gdt2_0-1.gdt":         "98|Rudolph Sierra|1928-04-13|||",
		"odd-chart-lines.gdt":  "1207|Sabine Brandt|1971-03-14|M407182038||",
		"odd-ids.gdt":          "1207|Sabine Brandt|1971-03-14|M407182038||105177505",
		"odd-latin9.gdt":       "1207|Miloš Žagar|1971-03-14|M407182038||",
		"odd-lost-letters.gdt": "1207||1971-03-14|M407182038||",
		"proposal-6302.gdt":    "4711|Peter TK-eAU-Müller|1992-01-01|T029653290|40221|104077501",
	} {
		patients, _, err := readPatients(testenv.ReadShared(t, "practice-systems", "gdt", name))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		k, p := patients[0].Known(), patients[0].Known().Patient
		if got := fmt.Sprintf("%s|%s|%s|%s|%s|%s", k.PatientNumber, p.FullName(), p.BirthDate, p.KVNR, p.PostalCode, k.IK); got != want {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestWriterReproducesTheStandardsExample(t *testing.T) {
	got := frame(masterData, must(encode([]field{
		{receiver, "EKG_TYP1"}, {sender, "PRAX_EDV"}, {version, "02.10"}, {patientNumber, "02345"}, {familyName, "Mustermann"},
		{givenName, "Franz"}, {birthDate, "01101945"}, {sex, "1"}, {"3622", "178"}, {"3623", "079"},
	})))
	if want := testenv.ReadShared(t, "practice-systems", "gdt", "gdt2_1-1.gdt"); !bytes.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func FuzzReadPatients(f *testing.F) {
	f.Add(file())
	f.Add(append(fileIn(charmap.ISO8859_15, "3101Žagar", "8315EEB"), "KARTEI\r\n"...))
	f.Add(fileIn(utf.UTF8, "92061"))
	f.Fuzz(func(t *testing.T, data []byte) {
		patients, _, err := readPatients(data)
		if (err == nil) == (len(patients) == 0) {
			t.Fatalf("%d patients, and %v", len(patients), err)
		}
		for _, p := range patients {
			if !draft.IsPatientNumber(p.Number) || strings.ContainsAny(p.Known().Patient.FullName(), "\r\n?") {
				t.Fatalf("%+v", p)
			}
		}
	})
}
