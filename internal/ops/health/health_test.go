package health

import (
	"crypto/x509"
	"errors"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/service"
	"eeb-proxy/internal/store"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
	"eeb-proxy/vzd"
)

var now = time.Date(2030, 3, 4, 12, 0, 0, 0, time.UTC)

// foreign stands for what a device or the system has said.
const foreign = "Mustermann"

func TestLevelsAndNotes(t *testing.T) {
	const minute, gib = time.Minute, 1 << 30
	space := func(free, total uint64) Finding { return room(disk.Space{Free: free, Total: total}, nil) }
	mailbox := func(state store.CollectingState, age time.Duration, ofPractice bool) Finding {
		c := store.Collecting{State: state, LastSuccess: now.Add(-age), FailingSince: now.Add(-age), Failure: foreign}
		return record{login: policy.Login{Address: "a@b"}, ofPractice: ofPractice, Collecting: c}.collection(minute, now)
	}
	listener := func(age, left time.Duration) Finding {
		return listenerCertificate(&x509.Certificate{NotBefore: now.Add(-age)}, now.Add(left), now)
	}
	queued := func(age time.Duration, reason string, takesTurns bool) Finding {
		return waiting(handover.Route{Backlog: handover.Backlog{Count: 1, Since: now.Add(-age), Reason: reason}, OneAtATime: takesTurns}, now)
	}
	request := func(age time.Duration) Finding {
		return openRequests([]journal.Entry{{SentAt: now.Add(-age)}}, time.Hour, now)
	}
	card := func(daysLeft int) Finding {
		return cardExpiry(Finding{Topic: TopicCardExpiry}, konnektor.Card{Expires: now}, civil.Of(now).AddDays(-daysLeft))
	}
	stored := func(c store.Collecting) record { return record{ofPractice: true, Collecting: c} }
	undecrypted := func(outageAt time.Time) Finding {
		return stored(store.Collecting{ModuleFault: store.ModuleUndecrypted, ModuleOutageAt: outageAt}).decrypting(now)
	}
	bounce := journal.Entry{SentAt: now, Progress: journal.Progress{Bounced: true}}
	for name, c := range map[string]struct {
		got   Finding
		level Level
		note  Note
	}{
		"2 GiB free":           {space(2*gib, 500*gib), Fine, NoNote},
		"less":                 {space(2*gib-1, 500*gib), Warning, NoteAtOnce},
		"1 MiB free":           {space(1<<20, 500*gib), Stopped, NoteAtOnce},
		"small, half empty":    {space(gib/2, gib), Fine, NoNote},
		"small, nine tenths":   {space(gib/10, gib), Warning, NoteAtOnce},
		"disk unknown":         {room(disk.Space{}, errors.New(foreign)), Unknown, NoNote},
		"damage":               {files(1, nil), Failed, NoteIfLasting},
		"clock 5 minutes":      {Clock(-5*minute, true), Fine, NoNote},
		"clock beyond":         {Clock(-5*minute-time.Second, true), Warning, NoteIfLasting},
		"clock a day":          {Clock(day, true), Warning, NoteIfLasting},
		"clock beyond a day":   {Clock(day+time.Second, true), Stopped, NoteIfLasting},
		"clock not compared":   {Clock(0, false), Unknown, NoNote},
		"collected":            {mailbox(store.CollectingWorks, 30*minute, true), Fine, NoNote},
		"collecting hangs":     {mailbox(store.CollectingWorks, 31*minute, true), Warning, NoteIfLasting},
		"short outage":         {mailbox(store.CollectingFails, 29*minute, true), Stopped, NoNote},
		"long outage":          {mailbox(store.CollectingFails, 30*minute, true), Stopped, NoteIfLasting},
		"a colleague's outage": {mailbox(store.CollectingFails, day, false), Warning, NoteIfLasting},
		"password rejected":    {mailbox(store.CollectingRejected, minute, true), Stopped, NoNote},
		"no login yet":         {mailbox(store.CollectingNoPassword, minute, true), Warning, NoNote},
		"no login for long":    {mailbox(store.CollectingNoPassword, day, true), Warning, NoteOnceEver},
		"pin has 30 days":      {deviceCertificate("kim.tls", now.Add(30*day), now), Fine, NoNote},
		"pin has 29":           {deviceCertificate("kim.tls", now.Add(29*day), now), Warning, NoteAtOnce},
		"pin has expired":      {deviceCertificate("kim.tls", now.Add(-day), now), Warning, NoteAtOnce},
		"listener ends soon":   {listener(700*day, 89*day), Warning, NoteAtOnce},
		"short-lived listener": {listener(70*day, 20*day), Warning, NoNote},
		"listener has expired": {listener(821*day, -day), Failed, NoteAtOnce},
		"listener is too new":  {listener(-day, 800*day), Failed, NoNote},
		"just queued":          {queued(time.Second, "", false), Fine, NoNote},
		"folder refuses":       {queued(time.Second, foreign, false), Warning, NoNote},
		"GDT file's turn":      {queued(minute, foreign, true), Fine, NoNote},
		"share hangs":          {queued(5*minute, "", false), Warning, NoNote},
		"share hangs for long": {queued(30*minute, "", false), Warning, NoteIfLasting},
		"young request":        {request(59 * minute), Fine, NoNote},
		"overdue request":      {request(time.Hour), Warning, NoNote},
		"forgotten request":    {request(2 * day), Fine, NoNote},
		"card is revoked":      {cardTrust(Finding{Topic: TopicCardTrust}, konnektor.Verification{Result: konnektor.Invalid}, nil), Stopped, NoNote},
		"card has 91 days":     {card(91), Fine, NoNote},
		"card has 90":          {card(90), Warning, NoNote},
		"card's last day":      {card(0), Warning, NoNote},
		"card has expired":     {card(-1), Stopped, NoNote},
		"listener renews":      {listenerCertificate(&x509.Certificate{NotAfter: now.Add(day)}, now.Add(7000*day), now), Fine, NoNote},
		"never backed up":      {backup(time.Time{}, now), Fine, NoNote},
		"backup of 9 days":     {backup(now.Add(-9*day), now), Fine, NoNote},
		"backup of 10 days":    {backup(now.Add(-10*day), now), Warning, NoNote},
		"young backlog":        {stored(store.Collecting{Backlog: 3, BacklogSince: now.Add(-9 * minute)}).backlog(minute, now), Fine, NoNote},
		"standing backlog":     {stored(store.Collecting{Backlog: 3, BacklogSince: now.Add(-10 * minute)}).backlog(minute, now), Warning, NoNote},
		"unfetched for 2 days": {stored(store.Collecting{Unfetched: 1, UnfetchedSince: now.Add(-2 * day)}).unfetched(now), Fine, NoNote},
		"unfetched for 3 days": {stored(store.Collecting{Unfetched: 1, UnfetchedSince: now.Add(-3 * day)}).unfetched(now), Warning, NoteIfLasting},
		"one mail to an HBA":   {undecrypted(time.Time{}), Warning, NoNote},
		"nothing is decrypted": {undecrypted(now.Add(-59 * minute)), Stopped, NoNote},
		"no mail for an hour":  {undecrypted(now.Add(-time.Hour)), Warning, NoNote},
		"mailbox in use":       {stored(store.Collecting{State: store.CollectingFails, Failure: "refused: [IN-USE]"}).collection(minute, now), Warning, NoNote},
		"unread GDT file":      {unread(handover.Route{Unread: handover.Unread{Count: 2, Name: foreign}}), Warning, NoNote},
		"bounce, then open":    {delivery([]journal.Entry{{SentAt: now}, bounce}, now), Stopped, NoNote},
		"bounce, then answer":  {delivery([]journal.Entry{{Progress: journal.Progress{Verdict: policy.Valid}}, bounce}, now), Fine, NoNote},
		"yesterday's bounce":   {delivery([]journal.Entry{bounce}, now.Add(day)), Fine, NoNote},
	} {
		f := c.got
		if f.Level != c.level || f.Note != c.note {
			t.Errorf("%s: level %d, note %d", name, f.Level, f.Note)
		}
		isFault := f.Level > Fine
		if f.Title() == "" || f.State.IsZero() || (f.Who != "") != isFault || (f.Cause != "") != isFault || f.Remedy.IsZero() == isFault {
			t.Errorf("%s is incomplete: %+v", name, f)
		}
		if forStaff := Sentences(f.State, f.Remedy).In(lang.German); strings.Contains(forStaff, foreign) || strings.Contains(forStaff, "%!") {
			t.Errorf("%s: %s", name, forStaff)
		}
	}
}

func TestAStoppedServiceWarnsOnlyForItsOwnConfiguration(t *testing.T) {
	e := exam{config: &config.Config{File: "health_test.go"}}
	for _, c := range []struct {
		state service.State
		want  Cause
	}{
		{service.State{}, ""},
		{service.State{Installed: true}, "stopped"},
		{service.State{Installed: true, Running: true}, ""},
		{service.State{Installed: true, ConfigFile: "./health_test.go"}, "stopped"},
		{service.State{Installed: true, ConfigFile: "exam.go"}, ""},
	} {
		if got := append(e.service(c.state, nil), Finding{})[0].Cause; got != c.want {
			t.Errorf("%+v: %q", c.state, got)
		}
	}
}

// A device may sign nothing although it answers all else.
func TestAProbeEndsOnlyTheFailedUseThatItHasExplained(t *testing.T) {
	c := &config.Config{Practices: []config.Practice{{Name: "P", Accounts: []string{"a@b"}}}}
	for probed, want := range map[Cause]Level{"": Stopped, "pin-locked": Stopped, "busy": Fine} {
		e := exam{config: c, links: &links.Links{Config: c, VZD: new(vzd.Client)}}
		e.links.Memory.Set(links.Signing, "a@b", links.Fault{Cause: "busy"})
		e.explain([]Finding{{Topic: TopicPIN, Cause: probed}}, links.Signing, "a@b")
		if got := (Report{Findings: e.traffic(time.Now())}).Worst(); got != want {
			t.Errorf("the probe has found %q: level %d", probed, got)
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
		w, delivered, notes := watch{round: time.Minute}, map[string]bool{}, 0
		for i, letter := range c.rounds {
			f := map[rune]Finding{'F': {Level: Warning, Note: c.note}, '?': {Level: Unknown}}[letter]
			due, over := w.update([]Finding{f}, now.Add(time.Duration(i)*time.Minute))
			for _, f := range due {
				if id := f.asNote("", now).ID; !delivered[id] {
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
