// Package health judges what the proxy depends on, above all the faults that break no call
// and so would go unnoticed: a mailbox that nobody collects, a disk that fills up, a wrong
// clock. Doctor, the status page, the metrics and the notes in the inbox all show its findings.
package health

import (
	"fmt"
	"time"

	"eeb-proxy/internal/base/civil"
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

// Topic names a kind of finding. It is the check's name in doctor and in the metrics.
type Topic string

// Finding is the state of one thing. It holds no patient data.
type Finding struct {
	Topic   Topic
	Subject string // which mailbox, practice or key, if there can be several
	Level   Level

	// Detail and Remedy are in English, for doctor. They are empty where doctor
	// has a deeper check of its own, which may sign or try other handshakes.
	Detail, Remedy string
	German         German
	Measure        Measure

	Note Note
	// Concerns selects the mailboxes that get the note. If it is nil, those of all practices do.
	Concerns func(mailbox policy.Login) bool
}

// German is a finding as staff read it. It never quotes a device or an error.
type German struct {
	Title  string
	Of     string // which one, if there can be several
	State  string
	Who    Who
	Action string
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

	askDoctor = "„eeb-proxy doctor“ ausführen. Der Befehl nennt Ursache und Abhilfe."
)

// fault returns the finding with something to do.
func (f Finding) fault(level Level, state string, who Who, action string) Finding {
	f.Level, f.German.State, f.German.Who, f.German.Action = level, state, who, action
	return f
}

// GermanTime writes a moment as staff read it.
func GermanTime(t time.Time) string { return t.In(civil.Berlin).Format("02.01.2006, 15:04") + " Uhr" }

func englishTime(t time.Time) string { return t.In(civil.Berlin).Format("2006-01-02 15:04") }

// count picks the singular, or fills n into the plural.
func count(n int, one, many string) string {
	if n == 1 {
		return one
	}
	return fmt.Sprintf(many, n)
}
