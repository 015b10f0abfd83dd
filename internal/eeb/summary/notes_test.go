package summary

import (
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
)

func TestWhichRequestGetsANote(t *testing.T) {
	now := time.Now()
	for name, c := range map[string]struct {
		age      time.Duration
		progress journal.Progress
		kimDown  bool
		want     string
	}{
		"young":       {time.Minute, journal.Progress{Confirmed: true}, false, ""},
		"answered":    {2 * time.Hour, journal.Progress{Verdict: policy.Unchecked}, false, ""},
		"overdue":     {2 * time.Hour, journal.Progress{Confirmed: true}, false, "kann noch kommen"},
		"forged":      {2 * time.Hour, journal.Progress{Confirmed: true, Verdict: policy.Invalid}, false, "keine verwendbare Antwort"},
		"stranger":    {2 * time.Hour, journal.Progress{Confirmed: true, Caveat: journal.OtherPerson}, false, "KVNR und Namen prüfen"},
		"unconfirmed": {2 * time.Hour, journal.Progress{}, false, "nicht sicher"},
		"KIM down":    {2 * time.Hour, journal.Progress{Confirmed: true}, true, "nicht erreichbar"},
		"bounced":     {time.Second, journal.Progress{Bounced: true}, false, "nicht zustellen"},
	} {
		note, due := Settings{Patience: time.Hour}.NoteForRequest(&journal.Entry{SentAt: now.Add(-c.age), Progress: c.progress}, c.kimDown, now)
		if due != (c.want != "") || !strings.Contains(note.text, c.want) {
			t.Errorf("%s: %v, %q", name, due, note.text)
		}
	}
}

func TestACardIsNotedFourTimes(t *testing.T) {
	card := konnektor.Card{ICCSN: "1", Expires: time.Date(2027, 6, 30, 0, 0, 0, 0, time.UTC)}
	var days []string
	var last Note
	for day := (civil.Date{Year: 2027, Month: 1, Day: 1}); day.Year == 2027; day = day.AddDays(1) {
		if note, due := NoteForCard(card, day); due && note.ID != last.ID {
			days, last = append(days, day.String()), note
		}
	}
	if got := strings.Join(days, " "); got != "2027-04-01 2027-05-31 2027-06-23 2027-07-01" || !strings.HasSuffix(last.subject, "30.06.2027 abgelaufen") {
		t.Errorf("noted on %s, last %q", got, last.subject)
	}
	if _, due := NoteForCard(konnektor.Card{}, civil.Of(time.Now())); due {
		t.Error("a card without a date is noted")
	}
}
