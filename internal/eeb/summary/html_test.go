package summary

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/policy"
)

func TestHTMLLoadsNothing(t *testing.T) {
	forbidden := regexp.MustCompile(`(?i)src=|href=|url\(|@import|<(link|script|style|img|iframe)|class=|ZgotmplZ`)
	for _, status := range []policy.Status{policy.Valid, policy.Invalid, policy.Unchecked, policy.Refused} {
		if page := HTML(fullReport(status)); forbidden.MatchString(page) || !strings.HasPrefix(page, "<!DOCTYPE html>") {
			t.Errorf("%s:\n%s", status, page)
		}
	}
}

func TestFullestPagePrintsOnOneSheet(t *testing.T) {
	r := fullReport(policy.Inconclusive)
	r.Reason = "Der Konnektor konnte nicht sicher feststellen, ob das Zertifikat der Kasse noch gilt."
	for _, n := range "123456" {
		r.Warnings = append(r.Warnings, string(n)+strings.Repeat(" Bitte fragen Sie vor der Abrechnung bei der Kasse nach.", 3))
	}
	pdf := printPDF(t, HTML(r))
	if pages := len(regexp.MustCompile(`/Type\s*/Page\b`).FindAll(pdf, -1)); pages != 1 {
		t.Errorf("%d pages", pages)
	}
}

// printPDF prints on A4, with room at the top for a mail client's own header.
func printPDF(t *testing.T, page string) []byte {
	chromium, dir := testenv.Program(t, "chromium"), t.TempDir()
	source, target := filepath.Join(dir, "summary.html"), filepath.Join(dir, "summary.pdf")
	page = strings.Replace(page, "</head>", "<style>@page{size:A4;margin:30mm 13mm 13mm}</style></head>", 1)
	if err := os.WriteFile(source, []byte(page), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
		"--user-data-dir=" + filepath.Join(dir, "profile"), "--no-pdf-header-footer", "--print-to-pdf=" + target,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root without it.
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	if output, err := exec.CommandContext(ctx, chromium, append(args, source)...).CombinedOutput(); err != nil {
		t.Fatalf("chromium: %v\n%s", err, output)
	}
	pdf, err := os.ReadFile(target)
	if err != nil {
		t.Fatal(err)
	}
	return pdf
}
