// Package drafts sends the reference drafts through the SMTP server. It runs the
// packages in this process, because their results hold for one day only.
package drafts

import (
	"bytes"
	"context"
	"errors"
	"html"
	"net"
	"net/mail"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/vzdsim"
	"eeb-proxy/policy"
	"eeb-proxy/smtpin"
	"eeb-proxy/transform"
	"eeb-proxy/vzd"
)

// recorder is a signer that passes on what it was given.
type recorder chan []byte

func (r recorder) Sign(_ context.Context, bundle []byte) ([]byte, error) {
	r <- bundle
	return bundle, nil
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func startServer(t *testing.T, network *sandbox.Sandbox, signer transform.Signer, day int, journal transform.Journal) (addr string) {
	directory := must(vzdsim.Start(vzdsim.Options{Entries: []vzdsim.Entry{
		vzdsim.InsurerEntry("Techniker Krankenkasse", "101575519", sandbox.Insurers[0].Address),
		vzdsim.InsurerEntry("AOK Bayern - Die Gesundheitskasse", "108310400", sandbox.Insurers[1].Address),
		vzdsim.InsurerEntry("AOK - Die Gesundheitskasse in Hessen", "105313145", sandbox.Insurers[2].Address),
	}}))
	t.Cleanup(func() { directory.Close() })
	out := &transform.Outbound{Strict: true, Directory: transform.NewDirectory(must(vzd.New(vzd.Config{URL: directory.URL()})), nil)}
	out.Now = func() time.Time { return time.Date(2026, 12, day, 9, 0, 0, 0, civil.Berlin) }
	out.Journal = journal
	out.Practices = []transform.Practice{{
		Site:   policy.Site{Accounts: []string{sandbox.Address}, SMTPHost: sandbox.Provider},
		Signer: signer,
		Details: transform.PracticeDetails{
			Name: "Praxis am Markt", BSNR: "721111100", Phone: "0231 000000",
			Street: "Marktplatz", HouseNumber: "2", PostalCode: "44227", City: "Dortmund",
		},
	}}
	server := smtpin.New(smtpin.Options{Upstream: smtpin.Endpoint{URL: network.KIM.SMTPURL(), Timeout: time.Minute}, Requester: out, Strict: true, InsecureAuth: true})
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Shutdown(context.Background()) })
	return listener.Addr().String()
}

func send(addr string, draft []byte) error {
	client := must(smtp.Dial(addr))
	defer client.Close()
	if err := client.Auth(sasl.NewPlainClient("", sandbox.SMTPUser, sandbox.Password)); err != nil {
		return err
	}
	to := must(must(mail.ReadMessage(bytes.NewReader(draft))).Header.AddressList("To"))
	return client.SendMail(sandbox.Address, []string{to[0].Address}, bytes.NewReader(draft))
}

// lastEntry is a journal that keeps the newest request, and knows no earlier one.
type lastEntry struct {
	transform.Journal
	entry atomic.Pointer[transform.JournalEntry]
}

func (j *lastEntry) Add(e transform.JournalEntry) error {
	j.entry.Store(&e)
	return nil
}
func (*lastEntry) Update(string, func(*transform.JournalProgress)) error { return nil }
func (*lastEntry) ByDraft(_, _ string) ([]transform.JournalEntry, error) { return nil, nil }

func readTable(t *testing.T, folder, name string) (rows [][]string) {
	for _, row := range strings.Split(strings.Trim(string(testenv.ReadShared(t, "drafts", folder, name)), "\n"), "\n")[1:] {
		rows = append(rows, strings.Split(row+"\t", "\t"))
	}
	return rows
}

func TestTypedDrafts(t *testing.T) { sendFolder(t, "typed", 20) }

func TestEverydayDrafts(t *testing.T) {
	requests := sendFolder(t, "everyday", 24)
	for _, row := range readTable(t, "everyday", "shown.tsv") {
		file, remark := row[0], row[1]
		if request := requests[file]; request != nil && !strings.Contains(strings.Join(request.Accompanying, "\n"), remark) {
			t.Errorf("%s: %q has vanished from %q", file, remark, request.Accompanying)
		}
	}
}

// sendFolder checks each draft's result on that day of December 2026, and returns the requests that went out.
func sendFolder(t *testing.T, folder string, day int) map[string]*transform.JournalEntry {
	rows, requests, journal := readTable(t, folder, "expected.tsv"), map[string]*transform.JournalEntry{}, new(lastEntry)
	network, signed := e2e.Sandbox(t, sandbox.Options{}), make(recorder, 1)
	addr := startServer(t, network, signed, day, journal)
	for _, columns := range rows {
		file, want, values := columns[0], columns[1], strings.Split(columns[2], "|")
		draft, before := testenv.ReadShared(t, "drafts", folder, file), len(network.KIM.Sent())
		err := send(addr, draft)
		upstream := network.KIM.Sent()[before:]

		got := "something else"
		switch reply, isReply := errors.AsType[*smtp.SMTPError](err); {
		case isReply && reply.Code/100 == 5 && len(upstream) == 0:
			got = "refused"
		case err == nil && len(signed) == 0 && bytes.Contains(upstream[0].Data, bytes.TrimSpace(draft)):
			got = "ordinary"
		case err == nil && len(signed) == 1:
			got, requests[file] = "request", journal.entry.Load()
			bundle := html.UnescapeString(string(<-signed))
			for _, value := range values {
				if !strings.Contains(bundle, value) {
					t.Errorf("%s: the bundle lacks %q", file, value)
				}
			}
		}
		if got != want && (want != "either" || got != "request" && got != "refused") {
			t.Errorf("%s: %s, want %s: %v", file, got, want, err)
		}
	}
	return requests
}
