package health

import (
	"crypto/sha256"
	"fmt"
	"time"

	"eeb-proxy/internal/base/lang"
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

// id names the thing that a finding is about. The subject is hashed, because the id goes into a mail's header.
func (f Finding) id() string {
	return fmt.Sprintf("fault:%s:%.8x", f.Topic, sha256.Sum256([]byte(f.Subject)))
}

// asNote returns the finding as a mail's text. pageURL is the status page, or "".
func (f Finding) asNote(pageURL string, now time.Time) summary.Note {
	kind, title := "Störung", lang.Plain(f.Title())
	if f.Level == Warning {
		kind = "Hinweis"
	}
	if !f.Of.IsZero() {
		title = lang.T("%s (%s)", title, f.Of)
	}
	text := fmt.Sprintf("%s: %s\n\nDas ist zu tun (%s):\n%s\n\nStand: %s. Solange das so bleibt, kommt keine weitere Nachricht dazu.\n",
		title.In(lang.German), f.Summary().In(lang.German), f.Who, f.Remedy.In(lang.German), Moment(now).In(lang.German))
	if f.Who == Technician {
		text = "Bitte geben Sie diese Nachricht an Ihre IT-Betreuung weiter.\n\n" + text
	}
	if pageURL != "" {
		text += "Den aktuellen Stand zeigt die Statusseite, auf dem Rechner mit dem eEB-Proxy: " + pageURL + "\n"
	}
	id := f.id()
	if f.Note == NoteOnceEver {
		id += ":once" // The watch never reports this id as over.
	}
	return summary.NoteForFault(id, kind+" beim eEB-Proxy: "+f.Title(), text)
}
