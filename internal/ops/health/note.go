package health

import (
	"crypto/sha256"
	"fmt"
	"time"

	"eeb-proxy/internal/eeb/summary"
)

// Note says whether a fault puts a note into the inbox.
type Note int

// The kinds of note. All but NoteOnceEver come again if the fault ends and returns.
const (
	NoNote Note = iota
	NoteAtOnce
	NoteIfLasting // for what may be over in a few minutes, as after a start
	NoteOnceEver  // like NoteIfLasting, for what may return each morning
)

// How many rounds of collecting a state must last before it counts.
const (
	roundsToLast = 5
	roundsToEnd  = 30 // so that a fault that comes and goes stays one fault
)

// Watch follows findings over time, and decides on their notes. It does not know
// which of them have been delivered: the store does, also after a restart.
type Watch struct {
	Round time.Duration // the time between two rounds of collecting

	states map[string]state // by fault
}

type state struct {
	faulty bool
	since  time.Time
}

// Update takes the findings of one moment. It returns those whose note is due, and
// the ids of the notes whose fault is over.
func (w *Watch) Update(findings []Finding, now time.Time) (due []Finding, over []string) {
	before := w.states
	w.states = map[string]state{}
	for _, f := range findings {
		if f.Level == Unknown {
			continue
		}
		id, current := f.ID(), state{faulty: f.Level > Fine, since: now}
		if old, seen := before[id]; seen && old.faulty == current.faulty {
			current = old
		}
		w.states[id] = current
		switch lasted := now.Sub(current.since); {
		case !current.faulty && lasted >= roundsToEnd*w.Round:
			over = append(over, id)
		case current.faulty && f.Note != NoNote && (f.Note == NoteAtOnce || lasted >= roundsToLast*w.Round):
			due = append(due, f)
		}
	}
	return due, over
}

// ID names the thing that a finding is about. It goes into the note's header, which not every subject could.
func (f Finding) ID() string {
	return fmt.Sprintf("fault:%s:%.8x", f.Topic, sha256.Sum256([]byte(f.Subject)))
}

// AsNote returns the finding as a mail's text. pageURL is the status page, or "".
func (f Finding) AsNote(pageURL string, now time.Time) summary.Note {
	g, kind := f.German, "Störung"
	if f.Level == Warning {
		kind = "Hinweis"
	}
	title := g.Title
	if g.Of != "" {
		title += " (" + g.Of + ")"
	}
	text := fmt.Sprintf("%s: %s\n\nDas ist zu tun (%s):\n%s\n\nStand: %s. Solange das so bleibt, kommt keine weitere Nachricht dazu.\n",
		title, g.State, g.Who, g.Action, GermanTime(now))
	if g.Who == Technician {
		text = "Bitte geben Sie diese Nachricht an Ihre IT-Betreuung weiter.\n\n" + text
	}
	if pageURL != "" {
		text += "Den aktuellen Stand zeigt die Statusseite, auf dem Rechner mit dem eEB-Proxy: " + pageURL + "\n"
	}
	id := f.ID()
	if f.Note == NoteOnceEver {
		id += ":once" // which Watch never reports as over
	}
	return summary.NoteForFault(id, kind+" beim eEB-Proxy: "+g.Title, text)
}
