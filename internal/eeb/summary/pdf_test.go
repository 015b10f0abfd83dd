package summary

import (
	"bytes"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/policy"
)

// readPDF returns the text that Poppler finds within the page, without spaces, and whether the page is A4.
func readPDF(t *testing.T, r Report) (text string, a4 bool) {
	t.Helper()
	pdf, err := PDF(r)
	if err != nil {
		t.Fatal(err)
	}
	run := func(program string, args ...string) string {
		command := exec.Command(testenv.Program(t, program), args...)
		command.Stdin = bytes.NewReader(pdf)
		output, err := command.Output()
		if err != nil {
			t.Fatalf("%s: %v", program, err)
		}
		return string(output)
	}
	text = run("pdftotext", "-raw", "-enc", "UTF-8", "-", "-")
	if pages := strings.Count(text, "\f"); pages != 1 {
		t.Errorf("%d pages", pages)
	}
	return withoutSpaces(text), strings.Contains(run("pdfinfo", "-"), "(A4)")
}

func withoutSpaces(text string) string { return strings.Join(strings.Fields(text), "") }

func TestPDFShowsTheWholePage(t *testing.T) {
	for warnings, wantA4 := range map[int]bool{0: true, 6: true, 60: false} {
		r := fullReport(policy.Valid)
		for n := range warnings {
			r.Warnings = append(r.Warnings, fmt.Sprint(n, strings.Repeat(" Bitte fragen Sie vor der Abrechnung bei der Kasse nach.", 3)))
		}
		p := newPage(r)
		want := slices.Concat([]string{p.Title, p.Banner, p.Verdict.Word, p.Verdict.Line, stepsTitle}, p.Warnings, p.Steps, p.Remarks, p.Notes, p.Footer)
		for _, r := range slices.Concat(p.Sections[0].Rows, p.Sections[1].Rows, p.Request) {
			want = append(want, r.Label+r.Value)
		}
		text, a4 := readPDF(t, r)
		if a4 != wantA4 {
			t.Errorf("%d warnings: A4 is %t", warnings, a4)
		}
		for _, phrase := range want {
			if !strings.Contains(text, withoutSpaces(phrase)) {
				t.Errorf("%d warnings: %q is missing", warnings, phrase)
			}
		}
	}
}

func TestPDFKeepsEveryCharacter(t *testing.T) {
	r := fullReport(policy.Valid)
	r.Certificate.Patient.Family = `Yılmaz-Nguyễn (Łukasz\) Tj`
	r.Request.Notes = []string{"王𠮷 של", strings.Repeat("W", 300)}
	text, _ := readPDF(t, r)
	for _, want := range []string{`Yılmaz-Nguyễn(Łukasz\)Tj`, "[U+738B][U+20BB7][U+05E9][U+05DC]", "[U+…]steht", strings.Repeat("W", 300)} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing in %s", want, text)
		}
	}
}

// The PDF is made while mail is collected, where no character may stop it.
func TestPDFTakesAnyCharacter(t *testing.T) {
	c, err := newCanvas()
	if err != nil {
		t.Fatal(err)
	}
	c.scale = 1
	c.begin(paperHeight)
	for first := rune(0); first < 0x10100; first += 0x100 {
		var text []rune
		for r := first; r < first+0x100; r++ {
			text = append(text, r)
		}
		c.text(span{0, bodyWidth}, font{10, false, black}, string(text))
		c.text(span{0, bodyWidth}, font{10, true, black}, string(text))
	}
	if err := c.pdf.Output(io.Discard); err != nil {
		t.Error(err)
	}
}

func TestPDFBreaksLinesBetweenWords(t *testing.T) {
	c, err := newCanvas()
	if err != nil {
		t.Fatal(err)
	}
	c.pdf.SetFont(fontFamily, "", 10)
	got := c.wrap("C\u0328\u0306a J\u030can Müller-Lüdenscheidt WWWWWWWWWW", 25)
	if want := []string{"C\u0328\u0306a J\u030can Müller-", "Lüdenscheidt ", "WWWWWWW", "WWW"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
