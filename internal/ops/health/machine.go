package health

import (
	"fmt"
	"strings"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/links"
)

// The topics about the machine that runs the proxy.
const (
	TopicStore Topic = "store"
	TopicDisk  Topic = "disk"
	TopicFiles Topic = "mail-files"
	TopicClock Topic = "clock"
)

const (
	clockTolerance = 5 * time.Minute

	setClock = "Datum und Uhrzeit auf dem Rechner mit dem eEB-Proxy berichtigen."
)

// StoreUnreadable stands for the findings that the store could not give.
func StoreUnreadable(err error) Finding {
	f := Finding{Topic: TopicStore, Detail: err.Error(), Remedy: "run `eeb-proxy store check`", German: German{Title: "Datenordner"}}
	return f.fault(Stopped, "Lässt sich nicht lesen.", Technician, askDoctor)
}

// Disk judges the room where the store lies. The note goes out at once, while it can still be written.
func Disk(space disk.Space, err error) Finding {
	f := Finding{Topic: TopicDisk, German: German{Title: "Speicherplatz"}}
	if err != nil {
		return f.unknown()
	}
	size := fmt.Sprintf("%.1f GiB", float64(space.Free)/(1<<30))
	if space.Free < 1<<30 {
		size = fmt.Sprintf("%d MiB", space.Free>>20)
	}
	f.Detail, f.German.State = size+" free", strings.Replace(size, ".", ",", 1)+" frei."
	f.Measure = Measure{"eeb_disk_free_bytes", "The room on the disk of data_dir.", float64(space.Free)}
	if !space.Low() {
		return f
	}
	const makeRoom = "Platz auf dem Datenträger schaffen. Es hilft auch, große Nachrichten zu löschen und den Papierkorb zu leeren."
	f.Note, f.Remedy = NoteAtOnce, "make room on the disk of data_dir; deleting large mail and emptying Trash helps too"
	if space.Full() {
		f.Detail = "is full: " + f.Detail
		return f.fault(Stopped, "Der Datenträger ist voll. Neue Nachrichten warten bei KIM.", Technician, makeRoom)
	}
	f.Detail = "is nearly full: " + f.Detail
	return f.fault(Warning, "Der Datenträger ist fast voll. Es sind noch "+f.German.State, Technician, makeRoom)
}

// Files judges the number of mail files that are missing or damaged.
func Files(damaged int, err error) Finding {
	f := Finding{Topic: TopicFiles, Detail: "none is missing or damaged"}
	f.German = German{Title: "Gespeicherte Nachrichten", State: "Keine fehlt, keine ist beschädigt."}
	if err != nil {
		return f.unknown()
	}
	if f.Measure = (Measure{"eeb_damaged_files", "Mail files that are missing or damaged.", float64(damaged)}); damaged == 0 {
		return f
	}
	f.Note, f.Detail = NoteIfLasting, count(damaged, "1 is missing or damaged", "%d are missing or damaged")
	f.Remedy = "exclude data_dir from the virus scanner; the proxy fetches again what KIM still has, " +
		"and `eeb-proxy store check` lists the files to put back from quarantine or a backup"
	return f.fault(Failed, count(damaged, "Eine Nachricht fehlt oder ist beschädigt.", "%d Nachrichten fehlen oder sind beschädigt."), Technician,
		"Den Datenordner vom Virenscanner ausnehmen. Was noch bei KIM liegt, holt der eEB-Proxy neu ab. "+
			"Die übrigen Dateien nennt „eeb-proxy store check“; sie lassen sich aus der Datensicherung zurückholen.")
}

// Clock judges how far this machine's clock is ahead of the Konnektor's.
func Clock(ahead time.Duration, compared bool) Finding {
	f := Finding{Topic: TopicClock, Detail: "agrees with the Konnektor's"}
	f.German = German{Title: "Uhrzeit", State: "Stimmt mit der des Konnektors überein."}
	if !compared {
		f.Level, f.German.State = Unknown, "Der Konnektor hat seine Uhrzeit noch nicht genannt."
		return f
	}
	f.Measure = Measure{"eeb_clock_offset_seconds", "How far this machine's clock is ahead of the Konnektor's.", ahead.Round(time.Second).Seconds()}
	if ahead.Abs() <= clockTolerance {
		return f
	}
	english, german := span(ahead.Abs())
	if ahead > 0 {
		english, german = english+" ahead of", german+" vor"
	} else {
		english, german = english+" behind", german+" nach"
	}
	f.Note, f.Detail, f.Remedy = NoteIfLasting, "is "+english+" the Konnektor's", "correct the clock that is wrong, and let it follow a time server"
	f = f.fault(Warning, "Die Uhr geht gegenüber dem Konnektor "+german+".", Technician, setClock)
	if ahead.Abs() > links.ClockLimit {
		f.Level = Stopped
		f.Detail += ", so requests are refused and nothing is removed for its age"
		f.German.State += " Anfragen werden deshalb abgelehnt."
	}
	return f
}

func span(d time.Duration) (english, german string) {
	unit, english, german := time.Minute, "%d minutes", "%d Minuten"
	if d >= 2*day {
		unit, english, german = day, "%d days", "%d Tage"
	} else if d >= 2*time.Hour {
		unit, english, german = time.Hour, "%d hours", "%d Stunden"
	}
	n := int(d.Round(unit) / unit)
	return fmt.Sprintf(english, n), fmt.Sprintf(german, n)
}

func (f Finding) unknown() Finding {
	f.Level, f.German.State = Unknown, "Lässt sich gerade nicht prüfen."
	return f
}
