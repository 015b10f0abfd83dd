package doctor

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/health"
)

// Status is the outcome of a check.
type Status string

// Only Failed makes a report fail.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Failed  Status = "failed"
	Skipped Status = "skipped" // it depends on a check that failed
)

// Check is one line of the report. Its JSON is always English.
type Check struct {
	Name    string       `json:"name"`
	Subject string       `json:"subject,omitempty"` // which key, listener or practice
	Status  Status       `json:"status"`
	Cause   health.Cause `json:"cause,omitempty"`
	Since   time.Time    `json:"since,omitzero"`
	Detail  lang.Text    `json:"detail"`
	Remedy  lang.Text    `json:"remedy,omitzero"`
	Command string       `json:"command,omitempty"` // the one that the remedy names, ready to paste
	Snippet lang.Text    `json:"snippet,omitzero"`  // lines of our own, to be saved as they are
}

// Report holds the checks in a fixed order.
type Report struct {
	OK     bool    `json:"ok"`
	Checks []Check `json:"checks"`
}

func (r Report) count(status Status) (n int) {
	for _, check := range r.Checks {
		if check.Status == status {
			n++
		}
	}
	return n
}

var statusWords = map[Status]lang.Text{OK: lang.Plain("ok"), Warning: lang.T("WARNING"), Failed: lang.T("FAILED"), Skipped: lang.T("skipped")}

// WriteText prints a line for each check in the chosen language, and any remedy below it. Snippets follow at the end.
func (r Report) WriteText(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, check := range r.Checks {
		status, detail := statusWords[check.Status].Local(), check.Detail.Local()
		if check.Subject != "" {
			detail = check.Subject + ": " + detail
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", status, check.Name, oneLine(detail))
		if !check.Remedy.IsZero() {
			fmt.Fprintf(table, "\t\t-> %s\n", oneLine(check.Remedy.Local()))
		}
		for line := range strings.Lines(check.Command) {
			fmt.Fprintf(table, "\t\t   %s\n", oneLine(strings.TrimSuffix(line, "\n")))
		}
	}
	for _, check := range r.Checks {
		if !check.Snippet.IsZero() {
			fmt.Fprintf(table, "\n%s\n\n%s\n", lang.Sprintf("For %s:", check.Name), strings.TrimRight(check.Snippet.Local(), "\n"))
		}
	}
	fmt.Fprintf(table, "\n%s\n", lang.Sprintf("ok: %d, warnings: %d, failed: %d, skipped: %d", r.count(OK), r.count(Warning), r.count(Failed), r.count(Skipped)))
	return table.Flush()
}

// oneLine keeps what a device says from forging lines or steering the terminal.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text)
}
