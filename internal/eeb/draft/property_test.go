package draft

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/eeb"
)

func TestOrderAndNoiseChangeNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	for range 500 {
		lines := strings.Split(strings.TrimSpace(newText), "\n")
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		text := pick("", "Hallo,\n\n", "Guten Tag\nbitte eine Bescheinigung für:\n")
		for _, line := range lines {
			label, value, _ := strings.Cut(line, ": ")
			text += pick(label, strings.ToUpper(label), strings.ToLower(label)) + pick(":", ": ", " : ", ":\u00a0", " = ", ":\t", ":\n") +
				pick(value, norm.NFD.String(value), "\u200e"+value, "*"+value+"*") + pick("\n", " \n", "\n\n", ", ", "; ")
		}
		text += pick("", "\nDanke!", "\n\nLiebe Grüße\nPLZ: 44227", "\n-- \nName: Praxis")
		html := rich(strings.ReplaceAll(text, "\n", "<br>"))
		check(t, pick(plain(text), encoded("text/plain", text), html, multipart("alternative", plain(text), html)), newcomer)
	}
}

var (
	legalName = regexp.MustCompile(`^([\pL\pM'.-]+( [\pL\pM'.-]+)*)?$`)
	digits    = regexp.MustCompile(`^\d*$`)
)

// checkInvariants holds for any input: problems are single lines, and what is
// accepted is complete and fits the profiles.
func checkInvariants(t *testing.T, mail []byte) (d Draft, accepted bool) {
	d, problems := Parse(mail, Reading{Today: today})
	for _, problem := range problems {
		if !utf8.ValidString(problem.Text) || strings.ContainsAny(problem.Text, "\r\n\x00") {
			t.Errorf("problem %q", problem)
		}
	}
	if len(problems) > 0 || d.Bundle != nil {
		return d, false
	}
	p := d.Patient
	ok := (len(d.IK) == 9 || d.IK == "" && d.InsurerName != "") && digits.MatchString(d.IK+p.PostalCode) &&
		len(CheckDates(p.BirthDate, d.ServiceDate, today)) == 0
	if p.KVNR != "" {
		ok = ok && eeb.ValidKVNR(p.KVNR) && p.FullName()+p.PostalCode == "" && p.BirthDate.IsZero()
	} else {
		ok = ok && p.Given != "" && p.Family != "" && p.BirthDate.Valid() && len(p.PostalCode) == 5
	}
	for value, limit := range map[string]int{p.Given: 45, p.Family: 45, p.Title: 20, p.Nobility: 20, p.Particle: 20} {
		ok = ok && legalName.MatchString(value) && utf8.RuneCountInString(value) <= limit
	}
	if !ok {
		t.Errorf("accepted %+v", d)
	}
	return d, true
}

func FuzzMail(f *testing.F) {
	f.Add([]byte(multipart("alternative", leaf("text/plain; format=flowed", newText), rich("<table><tr><td><pre>"+newText))))
	f.Add([]byte(multipart("mixed", plain(knownText), attachment("text/xml", "a.xml", bundleXML))))
	f.Fuzz(func(t *testing.T, mail []byte) { checkInvariants(t, mail) })
}

// FuzzLine keeps the rest of the draft good, so that many inputs are accepted.
func FuzzLine(f *testing.F) {
	labels := []string{"Kasse", "Nachname", "Vorname", "Geburtsdatum", "PLZ"}
	for i, line := range []string{"Kasse: TK (IK 101575519)", "Name: Dr. Graf von Beispiel", "Vorname: Anna zu, KVNR: -", "geb. So, 5. Jan 92", "PLZ\tD-01067"} {
		f.Add(uint8(i), line)
	}
	f.Fuzz(func(t *testing.T, i uint8, line string) {
		checkInvariants(t, []byte(plain(with(newText, labels[int(i)%len(labels)], line))))
	})
}

// BenchmarkParse has each long shape in two sizes: the cost is linear if both give the same MB/s.
func BenchmarkParse(b *testing.B) {
	mails := map[string]string{"plain": plain(newText), "alternatives": multipart("alternative", plain(templateText+newText), rich("<pre>"+newText))}
	for name, shape := range map[string]struct{ start, piece string }{
		"value": {"Kasse: ", "a, "}, "labels": {knownText, "Tel: 1, "}, "signature": {knownText + "Gruß\n", "Tel: 1, "}, "fields": {knownText, "Name: Ab Cd, "},
		"words": {knownText + "Gruß\n", "Wort "}, "spaces": {knownText + "x", " "}, "lines": {knownText + "Gruß\n", "Ab Cd\n"}, "notes": {knownText, "Notiz: x\n"},
		"dates": {knownText, "am 1.1. "}, "addresses": {"Kasse: TK\n", "Adresse: 01067 A\n"},
	} {
		for _, kib := range []int{25, 250} {
			mails[fmt.Sprintf("%s %d KiB", name, kib)] = plain(shape.start + strings.Repeat(shape.piece, kib<<10/len(shape.piece)))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(mails)) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(mails[name])))
			for b.Loop() {
				Parse([]byte(mails[name]), Reading{Today: today, Strict: true})
			}
		})
	}
}
