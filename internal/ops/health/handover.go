package health

import (
	"cmp"
	"fmt"
	"time"

	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// The topics about the ways to the practice system.
const (
	TopicHandover Topic = "handover"
	TopicGDT      Topic = "gdt"
)

// handoverPatience is how long certificates may wait without a failure that explains it.
const handoverPatience = 5 * time.Minute

// Route is what is known of one way to a practice's system.
type Route struct {
	handover.Backlog
	Name string // the practice's
	Site policy.Site
	// OneAtATime says that a file must wait until the system has read the one before.
	OneAtATime bool
	// FolderError is what a look at the folder has shown, if there was one.
	FolderError error
}

// Handover judges whether certificates reach the practice system.
func Handover(r Route, now time.Time) Finding {
	f := Finding{Topic: TopicHandover, Subject: r.Name, Concerns: r.Site.OwnsMailbox}
	f.German = German{Title: "Übergabeordner", Of: r.Name, State: "Keine Bescheinigung wartet."}
	f.Measure = Measure{"eeb_waiting_handovers", "Certificates that have yet to reach the practice system.", float64(r.Count)}
	key, action := "handover_folder", "Prüfen, ob der Übergabeordner erreichbar ist und der eEB-Proxy darin schreiben darf."
	if r.Way == store.ByGDT {
		f.Topic, f.German.Title = TopicGDT, "GDT-Austausch"
		key, action = "gdt.folder", "Prüfen, ob der GDT-Ordner erreichbar ist und die Praxissoftware die Dateien darin abholt."
	}
	f.Detail = "nothing waits for " + r.Folder
	var waited time.Duration
	if r.Count > 0 {
		waited = now.Sub(r.Since)
		f.Detail = count(r.Count, "1 certificate waits", "%d certificates wait") + fmt.Sprintf(" for %s, since %s", r.Folder, englishTime(r.Since))
		f.German.State = count(r.Count, "Eine Bescheinigung wartet", "%d Bescheinigungen warten") + " seit " + GermanTime(r.Since) + "."
	}
	switch {
	case r.FolderError != nil:
		f.Detail += ": " + r.FolderError.Error()
		f.German.State = "Der Austausch mit der Praxissoftware ist gestört. " + f.German.State
	case waited >= handoverPatience, r.Reason != "" && !r.OneAtATime:
		f.Detail += ": " + cmp.Or(r.Reason, "the folder does not answer, or no proxy is running")
	default:
		return f
	}
	if waited >= outagePatience {
		f.Note = NoteIfLasting
	}
	f.Remedy = "make " + key + " reachable and writable for the user that runs the proxy; what waits is then handed over by itself"
	return f.fault(Warning, f.German.State, Technician, action+" Es geht nichts verloren.")
}
