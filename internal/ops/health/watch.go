package health

import (
	"errors"
	"slices"
	"time"

	"eeb-proxy/internal/desk"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/policy"
)

// watchInterval is short, since the note about a disk that fills up must still fit on it.
const watchInterval = 10 * time.Second

// How many rounds a state must last before it counts.
const (
	roundsToLast = 5
	roundsToEnd  = 30 // so that a fault that comes and goes stays one fault
)

// Round is the pace of what is looked at again and again. It follows kim.poll within bounds.
func Round(c *config.Config) time.Duration { return min(max(c.KIM.Poll, time.Second), time.Minute) }

// Watch logs each new fault, puts a note into the inbox for those that last, and returns the pause
// until the next call. It calls no device and opens no mail file. pageURL is the status page, or "".
func (m *Monitor) Watch(pageURL string) (pause time.Duration, err error) {
	now := time.Now()
	findings := m.exam.dated(m.exam.watched(now))
	if m.exam.links.ClockIsFarOff() { // The other findings depend on the date, and would be wrong.
		findings = slices.DeleteFunc(findings, func(f Finding) bool {
			return !slices.Contains([]Topic{TopicClock, TopicDisk, TopicFiles}, f.Topic)
		})
	}
	m.logChanges(findings)
	due, over := m.watch.update(findings, now)
	for _, f := range due {
		err = errors.Join(err, m.deliver(f, pageURL))
	}
	for _, id := range over {
		err = errors.Join(err, m.exam.store.ForgetNote(id))
	}
	return min(m.watch.round, watchInterval), err
}

func (m *Monitor) logChanges(findings []Finding) {
	for _, f := range findings {
		switch key := f.id(); {
		case f.Level == m.watch.logged[key]:
		case f.Level == Fine:
			m.log.Info("fault is over", "check", f.Topic, "subject", f.Subject)
			delete(m.watch.logged, key)
		case f.Note != NoNote: // A fault without a note is logged by the part that meets it.
			m.log.Warn("fault", "check", f.Topic, "subject", f.Subject, "cause", f.Cause, "detail", f.Detail(), "remedy", f.Remedy)
			m.watch.logged[key] = f.Level
		}
	}
}

func (m *Monitor) deliver(f Finding, pageURL string) error {
	accounts, err := m.exam.store.Accounts()
	note := f.asNote(pageURL, time.Now())
	for _, account := range accounts {
		mailbox := policy.ParseLogin(account.Key())
		if f.Concerns == nil && m.exam.config.OwnerOf(mailbox) >= 0 || f.Concerns != nil && f.Concerns(mailbox) {
			err = errors.Join(err, desk.Deliver(note, account))
		}
	}
	return err
}

// watch follows findings over time, and decides on their notes. It does not know
// which of them have been delivered: the store does, also after a restart.
type watch struct {
	round  time.Duration
	states map[string]state // by id
	logged map[string]Level // by id
}

type state struct {
	faulty    bool
	since     time.Time
	forgotten bool // its end has been reported
}

// update takes the findings of one moment. It returns those whose note is due, and
// once each, the ids of the notes whose fault is over.
func (w *watch) update(findings []Finding, now time.Time) (due []Finding, over []string) {
	before := w.states
	w.states = map[string]state{}
	for _, f := range findings {
		if f.Level == Unknown {
			continue
		}
		id, current := f.id(), state{faulty: f.Level > Fine, since: now}
		if old, seen := before[id]; seen && old.faulty == current.faulty {
			current = old
		}
		switch lasted := now.Sub(current.since); {
		case !current.faulty && !current.forgotten && lasted >= roundsToEnd*w.round:
			over, current.forgotten = append(over, id), true
		case current.faulty && f.Note != NoNote && (f.Note == NoteAtOnce || lasted >= roundsToLast*w.round):
			due = append(due, f)
		}
		w.states[id] = current
	}
	return due, over
}
