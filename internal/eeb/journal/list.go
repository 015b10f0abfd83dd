package journal

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/policy"
)

// WriteTable lists requests for a person, oldest first.
func WriteTable(w io.Writer, newestFirst []Entry) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SENT\tSTATE\tVERDICT\tPATIENT\tINSURER\tREQUEST")
	for _, e := range slices.Backward(newestFirst) {
		verdict := strings.TrimSpace(string(e.Verdict) + " " + e.ErrorCode)
		if verdict == "" {
			verdict = "-"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s (%s)\t%s\n", e.SentAt.In(civil.Berlin).Format("2006-01-02 15:04"),
			e.State(), verdict, policy.Describe(e.Patient), e.InsurerName, e.InsurerIK, e.RequestID)
	}
	return table.Flush()
}

// Listed is a request as `requests --json` prints it.
type Listed struct {
	ID         string        `json:"id"`
	Account    string        `json:"account"`
	SentAt     time.Time     `json:"sent_at"`
	State      State         `json:"state"`
	Verdict    policy.Status `json:"verdict"`
	ErrorCode  string        `json:"error_code"`
	AnsweredAt time.Time     `json:"answered_at,omitzero"`
	Insurer    listedInsurer `json:"insurer"`
	Patient    listedPatient `json:"patient"`
}

type listedInsurer struct {
	IK   string `json:"ik"`
	Name string `json:"name"`
}

type listedPatient struct {
	KVNR      string `json:"kvnr"`
	Family    string `json:"family"`
	Given     string `json:"given"`
	BirthDate string `json:"birth_date"`
	Number    string `json:"number"`
}

// Listing lists requests for a program, oldest first.
func Listing(newestFirst []Entry) []Listed {
	all := []Listed{}
	for _, e := range slices.Backward(newestFirst) {
		p := e.Patient
		all = append(all, Listed{e.RequestID, e.Sender.Address, e.SentAt, e.State(), e.Verdict, e.ErrorCode, e.AnsweredAt,
			listedInsurer{e.InsurerIK, e.InsurerName}, listedPatient{p.KVNR, p.FamilyName(), p.Given, p.BirthDate.String(), e.PatientNumber}})
	}
	return all
}
