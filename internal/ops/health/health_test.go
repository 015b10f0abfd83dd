package health

import (
	"crypto/x509"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/store"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
)

var now = time.Date(2030, 3, 4, 12, 0, 0, 0, time.UTC)

// foreign stands for what a device or the system has said.
const foreign = "Mustermann"

func TestLevelsAndNotes(t *testing.T) {
	const minute, gib = time.Minute, 1 << 30
	room := func(free, total uint64) Finding { return Disk(disk.Space{Free: free, Total: total}, nil) }
	mailbox := func(state store.CollectingState, age time.Duration, ofPractice bool) Finding {
		c := store.Collecting{State: state, LastSuccess: now.Add(-age), FailingSince: now.Add(-age), Failure: foreign}
		return Collection(Mailbox{policy.Login{Address: "a@b"}, ofPractice, c}, minute, now)
	}
	listener := func(age, left time.Duration) Finding {
		return ListenerCertificate(&x509.Certificate{NotBefore: now.Add(-age), NotAfter: now.Add(left)}, now)
	}
	waiting := func(age time.Duration, reason string, takesTurns bool) Finding {
		return Handover(Route{Backlog: handover.Backlog{Count: 1, Since: now.Add(-age), Reason: reason}, OneAtATime: takesTurns}, now)
	}
	request := func(age time.Duration) Finding {
		return Requests([]journal.Entry{{SentAt: now.Add(-age)}}, time.Hour, now)
	}
	for name, c := range map[string]struct {
		got   Finding
		level Level
		note  Note
	}{
		"2 GiB free":            {room(2*gib, 500*gib), Fine, NoNote},
		"less":                  {room(2*gib-1, 500*gib), Warning, NoteAtOnce},
		"1 MiB free":            {room(1<<20, 500*gib), Stopped, NoteAtOnce},
		"small, half empty":     {room(gib/2, gib), Fine, NoNote},
		"small, nine tenths":    {room(gib/10, gib), Warning, NoteAtOnce},
		"disk unknown":          {Disk(disk.Space{}, errors.New(foreign)), Unknown, NoNote},
		"damage":                {Files(1, nil), Failed, NoteIfLasting},
		"clock 5 minutes":       {Clock(-5*minute, true), Fine, NoNote},
		"clock beyond":          {Clock(-5*minute-time.Second, true), Warning, NoteIfLasting},
		"clock a day":           {Clock(day, true), Warning, NoteIfLasting},
		"clock beyond a day":    {Clock(day+time.Second, true), Stopped, NoteIfLasting},
		"clock not compared":    {Clock(0, false), Unknown, NoNote},
		"collected":             {mailbox(store.CollectingWorks, 30*minute, true), Fine, NoNote},
		"collecting hangs":      {mailbox(store.CollectingWorks, 31*minute, true), Warning, NoteIfLasting},
		"short outage":          {mailbox(store.CollectingFails, 29*minute, true), Warning, NoNote},
		"long outage":           {mailbox(store.CollectingFails, 30*minute, true), Stopped, NoteIfLasting},
		"a colleague's outage":  {mailbox(store.CollectingFails, day, false), Warning, NoteIfLasting},
		"password rejected":     {mailbox(store.CollectingRejected, minute, true), Stopped, NoNote},
		"no login yet":          {mailbox(store.CollectingNoPassword, minute, true), Warning, NoNote},
		"no login for long":     {mailbox(store.CollectingNoPassword, day, true), Warning, NoteOnceEver},
		"pin has 30 days":       {DeviceCertificate("kim.tls", now.Add(30*day), now), Fine, NoNote},
		"pin has 29":            {DeviceCertificate("kim.tls", now.Add(29*day), now), Warning, NoteAtOnce},
		"pin has expired":       {DeviceCertificate("kim.tls", now.Add(-day), now), Warning, NoteAtOnce},
		"listener ends soon":    {listener(800*day, 20*day), Warning, NoteAtOnce},
		"short-lived listener":  {listener(70*day, 20*day), Warning, NoNote},
		"listener has expired":  {listener(821*day, -day), Failed, NoteAtOnce},
		"listener is too new":   {listener(-day, 800*day), Failed, NoNote},
		"just queued":           {waiting(time.Second, "", false), Fine, NoNote},
		"folder refuses":        {waiting(time.Second, foreign, false), Warning, NoNote},
		"GDT file's turn":       {waiting(minute, foreign, true), Fine, NoNote},
		"share hangs":           {waiting(5*minute, "", false), Warning, NoNote},
		"share hangs for long":  {waiting(30*minute, "", false), Warning, NoteIfLasting},
		"young request":         {request(59 * minute), Fine, NoNote},
		"overdue request":       {request(time.Hour), Warning, NoNote},
		"forgotten request":     {request(2 * day), Fine, NoNote},
		"link fails":            {Sending.Finding(errors.New(foreign)), Stopped, NoNote},
		"link shows other cert": {Konnektor.Finding(fmt.Errorf("%s: %w", foreign, tlsconf.ErrNotPinned)), Stopped, NoNote},
		"card is revoked":       {CardTrust(konnektor.Verification{Result: konnektor.Invalid}, nil), Stopped, NoNote},
	} {
		f := c.got
		if f.Level != c.level || f.Note != c.note {
			t.Errorf("%s: level %d, note %d", name, f.Level, f.Note)
		}
		g, isFault := f.German, f.Level > Fine
		if g.Title == "" || g.State == "" || (g.Who != "") != isFault || (g.Action != "") != isFault || isFault && (f.Detail == "") != (f.Remedy == "") {
			t.Errorf("%s is incomplete: %+v", name, f)
		}
		if strings.Contains(fmt.Sprint(g), foreign) {
			t.Errorf("%s quotes an error: %+v", name, g)
		}
	}
}

func TestDeletionsAreShownForAWeek(t *testing.T) {
	for last, want := range map[time.Time]bool{{}: false, now.Add(-6 * day): true, now.Add(-8 * day): false} {
		if _, found := Deletions(policy.Login{}, last, now); found != want {
			t.Errorf("%v: %v", last, found)
		}
	}
}

// A letter is one round: a fault (F), none (.), or no finding (?).
func TestOneNoteForEachFaultThatLasts(t *testing.T) {
	fault, calm := strings.Repeat("F", 6), strings.Repeat(".", 31)
	for _, c := range []struct {
		note   Note
		rounds string
		want   int
	}{
		{NoteIfLasting, "FFFFF.FFFFF.", 0},
		{NoteIfLasting, fault + fault + fault, 1},
		{NoteIfLasting, fault + calm[1:] + fault, 1},
		{NoteIfLasting, fault + strings.Repeat("?", 99) + fault, 1},
		{NoteIfLasting, fault + calm + fault, 2},
		{NoteOnceEver, fault + calm + fault, 1},
		{NoteAtOnce, "F.F.F.", 1},
		{NoNote, fault, 0},
	} {
		watch, delivered, notes := Watch{Round: time.Minute}, map[string]bool{}, 0
		for i, letter := range c.rounds {
			f := map[rune]Finding{'F': {Level: Warning, Note: c.note}, '?': {Level: Unknown}}[letter]
			due, over := watch.Update([]Finding{f}, now.Add(time.Duration(i)*time.Minute))
			for _, f := range due {
				if id := f.AsNote("", now).ID; !delivered[id] {
					delivered[id], notes = true, notes+1
				}
			}
			for _, id := range over {
				delete(delivered, id)
			}
		}
		if notes != c.want {
			t.Errorf("kind %d, %s: %d notes", c.note, c.rounds, notes)
		}
	}
}
