package checkin

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/ops/config"
)

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), args...)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &stderr)
	}
	return string(output)
}

func write(t *testing.T, code Code, name string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), name)
	if err := code.WriteFile(file); err != nil {
		t.Fatal(err)
	}
	return file
}

func checkScan(t *testing.T, picture string, code Code) {
	t.Helper()
	if got := run(t, "zbarimg", "--quiet", "--raw", "--nodbus", "-Sdisable", "-Sqrcode.enable", picture); got != code.URL()+"\n" {
		t.Errorf("scanned %q, want %q", got, code.URL())
	}
}

func TestPicturesScan(t *testing.T) {
	code := Code{address: "a+b&c@beispiel.kim.telematik"}
	checkScan(t, write(t, code, "code.PNG"), code)
	svg := write(t, code, "code.svg")
	run(t, "rsvg-convert", "--background-color=black", "--output", svg+".png", svg)
	checkScan(t, svg+".png", code)
}

func printInBrowser(t *testing.T, page string) string {
	t.Helper()
	args := []string{
		"--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir=" + t.TempDir(), "--print-to-pdf=" + page + ".pdf",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root otherwise.
	}
	run(t, "chromium", append(args, "file://"+page)...)
	return page + ".pdf"
}

var (
	oneA4Page   = regexp.MustCompile(`(?s)Pages: +1\n.*Page size:[^\n]*\(A4\)`)
	onlyOurFont = regexp.MustCompile(`-\n((utf8sans|\w+\+LiberationSans).* yes +\w+ +yes .*\n)+$`)
)

func TestPostersPrintOnOnePageAndScan(t *testing.T) {
	wide := func(n int) string { return strings.Repeat("W", n) }
	for name, test := range map[string]struct {
		code Code
		want []string
	}{
		"unusual letters": {
			Code{address: address, practice: config.Practice{
				Name:   "Dr. Nguye\u0302\u0303n &  Yıl\u00admaz-Łukaš <b>(Șt.)\\ {nb} Ωж",
				Street: "Große Straße", HouseNumber: "N/A", PostalCode: "01067", City: "Dresden",
			}},
			[]string{`Dr. Nguyễn & Yılmaz-Łukaš <b>(Șt.)\ {nb} Ωж`, "Große Straße, 01067 Dresden", address},
		},
		"longest values": {
			Code{test: true, address: wide(maxAddressLength-2) + "@x", practice: config.Practice{
				Name: wide(59) + "N", Street: wide(45) + "S", HouseNumber: wide(9), PostalCode: "01067", City: wide(39) + "C",
			}},
			[]string{wide(59) + "N", wide(45) + "S", wide(39) + "C", wide(maxAddressLength-2) + "@x"},
		},
	} {
		t.Run(name+" as PDF", func(t *testing.T) {
			checkPoster(t, write(t, test.code, "poster.Pdf"), test.code, test.want)
		})
		t.Run(name+" as HTML", func(t *testing.T) {
			checkPoster(t, printInBrowser(t, write(t, test.code, "poster.html")), test.code, test.want)
		})
	}
}

func checkPoster(t *testing.T, pdf string, code Code, want []string) {
	t.Helper()
	if info := run(t, "pdfinfo", pdf); !oneA4Page.MatchString(info) {
		t.Errorf("not one A4 page:\n%s", info)
	}
	if fonts := run(t, "pdffonts", pdf); !onlyOurFont.MatchString(fonts) {
		t.Errorf("not set in the embedded font alone:\n%s", fonts)
	}
	run(t, "pdftoppm", "-r", "100", "-gray", "-png", "-singlefile", pdf, pdf)
	checkScan(t, pdf+".png", code)

	// Only what lies a centimetre from the edges counts, since printers lose the rest.
	text := run(t, "pdftotext", "-raw", "-x", "28", "-y", "28", "-W", "539", "-H", "786", pdf, "-")
	unspaced := func(s string) string { return strings.Join(strings.Fields(s), "") }
	for _, words := range append(want, "Gesundheitskarte nicht dabei?", "Prüfen Sie") {
		if !strings.Contains(unspaced(text), unspaced(words)) {
			t.Errorf("%q is missing in:\n%s", words, text)
		}
	}
	if strings.Contains(text, "TESTUMGEBUNG") != code.test {
		t.Errorf("test environment: %v, but the poster says:\n%s", code.test, text)
	}
}
