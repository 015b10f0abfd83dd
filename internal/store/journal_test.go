package store

import (
	"reflect"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/policy"
)

func TestJournalKeepsARequestUntilItsRetentionEnds(t *testing.T) {
	s, err := Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	j, sent := s.Journal(), time.Unix(1_800_000_000, 1)
	entry := journal.Entry{
		MessageID: "m@x", RequestID: "r", DraftID: "d@x", DraftHash: "h", Sender: policy.Login{Address: "a@x", Host: "x", Port: "465"},
		SentAt: sent, InsurerIK: "101575519", InsurerName: "TK'; --", ServiceDate: civil.Date{Year: 2027, Month: 1, Day: 15},
		Patient:       eeb.Person{Title: "Dr.", Given: "Jörg", Nobility: "Graf", Particle: "von", Family: "O'Muster", BirthDate: civil.Date{Year: 1950}, PostalCode: "01067"},
		PatientNumber: "0042", Notes: []string{`"eilt"`, "ü"}, Unread: []string{"?"}, InsurerAddresses: []string{"tk@x"}, InsurerIKs: []string{"101575519"},
		Mentions: []eeb.Mention{{Name: "Mia Muster", BirthDate: civil.Date{Year: 2019, Month: 5, Day: 2}, ShortYear: true}},
	}
	if err := j.Add(entry); err != nil {
		t.Fatal(err)
	}
	entry.Progress = journal.Progress{Confirmed: true, Verdict: policy.Invalid, ErrorCode: "1", AnsweredAt: sent.Add(time.Second)}
	entry.Caveat, entry.Certified = journal.Warned, eeb.Person{KVNR: "A1", Given: "Jörg", Family: "Muster", BirthDate: entry.ServiceDate}
	if err := j.Update("m@x", func(p *journal.Progress) { *p = entry.Progress }); err != nil {
		t.Fatal(err)
	}
	if err := j.Purge(sent); err != nil {
		t.Fatal(err)
	}
	byDraft := func(id string) ([]journal.Entry, error) { return j.ByDraft("h", id) }
	for key, find := range map[string]func(string) ([]journal.Entry, error){"m@x": j.ByReference, "r": j.ByReference, "d@x": byDraft, "a@x": j.Unnoted} {
		if found, err := find(key); err != nil || len(found) != 1 || !reflect.DeepEqual(found[0], entry) {
			t.Errorf("by %s: %+v, %v", key, found, err)
		}
	}
	for _, verdict := range []policy.Status{policy.Invalid, policy.Valid} {
		succeed(t, j.Update("m@x", func(p *journal.Progress) { p.Verdict = verdict }))
		open := verdict == policy.Invalid
		if len(must(j.Unnoted("a@x"))) > 0 != open || must(j.Awaits("a@x", sent)) != open {
			t.Errorf("%s: open should be %t", verdict, open)
		}
	}
	if err := j.Purge(sent.Add(1)); err != nil {
		t.Fatal(err)
	}
	if left, err := j.All(); err != nil || len(left) > 0 {
		t.Errorf("after its retention: %+v, %v", left, err)
	}
}

func TestAnEEBIsRememberedUntilItHasEnded(t *testing.T) {
	j, lastDay := freshAccount(t).store.Journal(), time.Date(2027, 3, 31, 12, 0, 0, 0, time.UTC)
	c := journal.Certificate{Patient: journal.Digest{1}, Content: journal.Digest{2}, Address: "a@x", ReceivedAt: time.Unix(1_800_000_000, 0), InsurerName: "TK"}
	c.SetPeriod(civil.Date{Year: 2027, Month: 1, Day: 15}, civil.Date{})
	for _, err := range []error{j.AddCertificate(c), j.AddCertificate(c), j.Purge(lastDay)} {
		succeed(t, err)
	}
	if found := must(j.Certificates(c.Patient)); len(found) != 1 || found[0] != c {
		t.Errorf("on its last day: %+v", found)
	}
	succeed(t, j.Purge(lastDay.AddDate(0, 0, 1)))
	if found := must(j.Certificates(c.Patient)); len(found) > 0 {
		t.Errorf("after it: %+v", found)
	}
}
