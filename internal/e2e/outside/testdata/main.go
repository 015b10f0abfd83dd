// This program lives in a module of its own, so it cannot import eeb-proxy/internal.
// It reads a draft from standard input and prints the signed request.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"

	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
	"eeb-proxy/vzd"
)

const account = "praxis@test.kim.telematik-test"

type signer struct{ *konnektor.Client }

func (s signer) Sign(ctx context.Context, bundle []byte) ([]byte, error) {
	caller := konnektor.Context{Mandant: "M1", ClientSystem: "eeb", Workplace: "W1"}
	return s.Client.Sign(ctx, caller, "", konnektor.Document{Content: bundle, ShortText: "eEB-Anfrage"})
}

// directory shows that the interface can be implemented here.
type directory struct{ transform.Directory }

func (d directory) Resolve(ctx context.Context, ik, name string) (transform.InsurerMatch, error) {
	if name == "Hauskasse" {
		return transform.InsurerMatch{}, &transform.InsurerProblem{Text: "Bitte nennen Sie die Kasse."}
	}
	return d.Directory.Resolve(ctx, ik, name)
}

// journal holds one request.
type journal struct{ entries []transform.JournalEntry }

func (j *journal) Add(e transform.JournalEntry) error { j.entries = append(j.entries, e); return nil }
func (j *journal) Remove(string) error                { j.entries = nil; return nil }

func (j *journal) Update(_ string, change func(*transform.JournalProgress)) error {
	change(&j.entries[0].Progress)
	return nil
}

func (j *journal) ByDraft(string, string) ([]transform.JournalEntry, error) { return j.entries, nil }
func (j *journal) ByReference(string) ([]transform.JournalEntry, error)     { return j.entries, nil }

func main() {
	device := must(konnektor.New(konnektor.Config{URL: os.Args[1]}))
	out := &transform.Outbound{Directory: directory{transform.NewDirectory(must(vzd.New(vzd.Config{URL: os.Args[2]})), nil)}}
	out.Practices = []transform.Practice{{
		Site:   policy.Site{Accounts: []string{account}},
		Signer: signer{device},
		Details: transform.PracticeDetails{
			Name: "Praxis am Markt", BSNR: "721111100", Phone: "0231 000000",
			Street: "Marktplatz", HouseNumber: "2", PostalCode: "44227", City: "Dortmund",
		},
	}}
	draft := transform.Draft{Login: policy.ParseLogin(account), Mail: must(io.ReadAll(os.Stdin))}
	ctx := context.Background()

	// Each optional field has its zero value here.
	_, err := out.Request(ctx, draft, func(m transform.Mail) error { _, err := os.Stdout.Write(m.Data); return err })
	if refusal, refused := errors.AsType[*transform.Refusal](err); refused {
		log.Fatal(refusal.Text())
	} else if err != nil {
		log.Fatal(err)
	}

	remembered := &journal{}
	out.Journal = remembered
	_, _ = out.Request(ctx, draft, func(transform.Mail) error { return transform.ErrUnconfirmed })
	for _, entry := range remembered.entries {
		fmt.Fprintln(os.Stderr, entry.State(), policy.Describe(policy.Person{KVNR: entry.Patient.KVNR}))
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
