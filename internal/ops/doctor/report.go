package doctor

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"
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

// Check is one line of the report.
type Check struct {
	Name    string `json:"name"`
	Subject string `json:"subject,omitempty"` // which key, listener or practice
	Status  Status `json:"status"`
	Detail  string `json:"detail"`
	Remedy  string `json:"remedy,omitempty"`
	Command string `json:"command,omitempty"` // the one that the remedy names, ready to paste
	Snippet string `json:"snippet,omitempty"` // lines of our own, to be saved as they are

	tunnel *tunnel // set where a link needs stunnel
}

// Report holds the checks in a fixed order.
type Report struct {
	OK     bool    `json:"ok"`
	Checks []Check `json:"checks"`
}

func newReport(groups ...[]Check) Report {
	r := Report{Checks: slices.Concat(groups...)}
	r.OK = r.count(Failed) == 0
	return r
}

func (r Report) count(status Status) (n int) {
	for _, check := range r.Checks {
		if check.Status == status {
			n++
		}
	}
	return n
}

// WriteText prints a line for each check, and any remedy below it. Snippets follow at the end.
func (r Report) WriteText(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, check := range r.Checks {
		status, detail := string(check.Status), check.Detail
		if check.Status == Failed || check.Status == Warning {
			status = strings.ToUpper(status)
		}
		if check.Subject != "" {
			detail = check.Subject + ": " + detail
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", status, check.Name, oneLine(detail))
		if check.Remedy != "" {
			fmt.Fprintf(table, "\t\t-> %s\n", oneLine(check.Remedy))
		}
		for line := range strings.Lines(check.Command) {
			fmt.Fprintf(table, "\t\t   %s\n", oneLine(strings.TrimSuffix(line, "\n")))
		}
	}
	for _, check := range r.Checks {
		if check.Snippet != "" {
			fmt.Fprintf(table, "\nFor %s:\n\n%s\n", check.Name, strings.TrimRight(check.Snippet, "\n"))
		}
	}
	fmt.Fprintf(table, "\nok: %d, warnings: %d, failed: %d, skipped: %d\n", r.count(OK), r.count(Warning), r.count(Failed), r.count(Skipped))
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

func passed(detail string) Check { return Check{Status: OK, Detail: detail} }
func warned(detail, remedy string) Check {
	return Check{Status: Warning, Detail: detail, Remedy: remedy}
}
func failed(detail, remedy string) Check {
	return Check{Status: Failed, Detail: detail, Remedy: remedy}
}

func (c Check) as(name, subject string) Check {
	c.Name, c.Subject = name, subject
	return c
}

func skipped(cause, subject string, names ...string) (checks []Check) {
	for _, name := range names {
		checks = append(checks, Check{Name: name, Subject: subject, Status: Skipped, Detail: "the " + cause + " check failed"})
	}
	return checks
}
