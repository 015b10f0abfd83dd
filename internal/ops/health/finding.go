// Package health is the one examination of all that the proxy depends on. It joins probes of the
// devices with how their last real uses went, and looks for faults that break no call: a mailbox
// that nobody collects, a disk that fills up, a wrong clock.
//
// Doctor (byhand.go) and the running proxy (monitor.go) both run it (exam.go). Doctor's report,
// the status page, the metrics and the notes in the inbox only show its findings.
package health

import (
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/links"
	"eeb-proxy/policy"
)

// Level says how bad a finding is. The metrics show its number.
type Level int

// The levels, from good to bad.
const (
	Unknown Level = iota - 1 // it could not be checked
	Fine
	Warning // someone should act before it gets worse
	Failed  // something is broken, but certificates can be requested and received
	Stopped // certificates cannot be requested or received
)

// Cause is a fault's fixed name, for scripts.
type Cause = links.Cause

// Finding is the state of one thing. It holds no patient data.
type Finding struct {
	Topic   Topic
	Subject string    // which mailbox, practice or key, if there can be several
	Of      lang.Text // the subject as staff know it, if they need it
	Level   Level

	State    lang.Text // never quotes a device or an error, so that staff can read it
	Evidence lang.Text // addresses, numbers and the device's own words, for the technician
	Measure  Measure

	// These describe a fault.
	Cause  Cause
	Since  time.Time // zero if no running proxy has seen it
	Who    Who
	Remedy lang.Text
	Tunnel *Tunnel // set where only stunnel can reach a device

	// After is the topic whose fault has kept this one from being checked.
	After Topic

	Note Note
	// Concerns selects the mailboxes that get the note. If it is nil, those of all practices do.
	Concerns func(mailbox policy.Login) bool
}

// Who must act on a finding.
type Who string

// Those who can act.
const (
	Staff      Who = "Praxisteam"
	Technician Who = "IT-Betreuung"
)

// Measure is the number behind a finding, as a metric. The zero value is none.
type Measure struct {
	Name, Help string
	Value      float64
}

const (
	day = 24 * time.Hour
	// outagePatience is how long an outage is given to pass by itself.
	outagePatience = 30 * time.Minute
)

// Summary returns the state, and since when a fault has shown.
func (f Finding) Summary() lang.Text {
	if f.Since.IsZero() {
		return f.State
	}
	return Sentences(f.State, lang.T("seen since %s", Moment(f.Since)))
}

// Detail returns the summary with its evidence.
func (f Finding) Detail() lang.Text {
	if f.Evidence.IsZero() {
		return f.Summary()
	}
	return lang.T("%s (%s)", f.Summary(), f.Evidence)
}

func (f Finding) fine(state lang.Text) Finding {
	f.Level, f.State = Fine, state
	return f
}

func (f Finding) fault(level Level, cause Cause, state lang.Text, who Who, remedy lang.Text) Finding {
	f.Level, f.Cause, f.State, f.Who, f.Remedy = level, cause, state, who, remedy
	return f
}

func (f Finding) unknown() Finding {
	f.Level, f.State = Unknown, lang.T("cannot be checked now")
	return f
}

// quoting adds an error as evidence.
func (f Finding) quoting(err error) Finding {
	f.Evidence = Sentences(f.Evidence, lang.Of(err))
	return f
}

// skipped returns a finding like this one for each topic that the fault of another has kept from being checked.
func (f Finding) skipped(after Topic, topics ...Topic) (findings []Finding) {
	for _, topic := range topics {
		findings = append(findings, Finding{Topic: topic, Subject: f.Subject, Of: f.Of, After: after}.unknown())
	}
	return findings
}

// Sentences joins the texts that are not empty. English ones are clauses, and German ones end in a full stop.
func Sentences(texts ...lang.Text) (all lang.Text) {
	for _, text := range texts {
		if all.IsZero() {
			all = text
		} else if !text.IsZero() {
			all = lang.Join([]lang.Text{all, text}, "; ")
		}
	}
	return all.Map(strings.NewReplacer(".; ", ". ").Replace)
}

// Moment writes a time as it is in the practice.
func Moment(t time.Time) lang.Text {
	return lang.T("%s %.5s", date(t), t.In(civil.Berlin).Format(time.TimeOnly))
}

func date(t time.Time) lang.Text {
	year, month, day := t.In(civil.Berlin).Date()
	return lang.T("%04d-%02d-%02d", year, month, day)
}

// span writes a time of two minutes or more.
func span(d time.Duration) lang.Text {
	switch {
	case d >= 2*day:
		return lang.T("%d days", d.Round(day)/day)
	case d >= 2*time.Hour:
		return lang.T("%d hours", d.Round(time.Hour)/time.Hour)
	default:
		return lang.T("%d minutes", d.Round(time.Minute)/time.Minute)
	}
}

// count picks the singular or the plural.
func count(n int, one, many lang.Text) lang.Text {
	if n == 1 {
		return one
	}
	return many
}
