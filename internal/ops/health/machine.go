package health

import (
	"errors"
	"io/fs"
	"path/filepath"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/store"
)

const (
	clockTolerance = 5 * time.Minute
	// backupPatience outlasts a week's holiday with the machine off.
	backupPatience = 10 * day

	// digestFact names the digest of the configuration with which the proxy has last started.
	digestFact = "configuration"
)

var setClock = lang.T("correct the clock that is wrong, and let it follow a time server")

// storeFault stands for the findings that the store could not give.
func storeFault(err error) Finding {
	f := Finding{Topic: TopicStore}
	if store.IsIndexDamage(err) {
		return f.damagedIndex()
	}
	return f.quoting(err).fault(Stopped, "unreadable", lang.T("cannot be read"), Technician,
		lang.T("run `eeb-proxy store check`"))
}

func (f Finding) damagedIndex() Finding {
	return f.fault(Stopped, "damaged-index", lang.T("the index of the stored mail is damaged or missing"), Technician,
		lang.T("stop the proxy, and run `eeb-proxy store repair --yes`"))
}

// storage opens no mail file: the store marks a damaged one when it meets it.
func (e *exam) storage() []Finding {
	findings := []Finding{room(spaceFor(string(e.config.DataDir)))}
	if e.store == nil {
		return findings
	}
	if e.store.IndexDamaged() {
		findings = append(findings, Finding{Topic: TopicStore}.damagedIndex())
	}
	return append(findings, files(e.store.DamagedFiles()))
}

// spaceFor also works for a folder that is yet to be made.
func spaceFor(dir string) (disk.Space, error) {
	space, err := disk.SpaceAt(dir)
	if parent := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && parent != dir {
		return spaceFor(parent)
	}
	return space, err
}

// room judges the disk where the store lies. The note goes out at once, while it can still be written.
func room(space disk.Space, err error) Finding {
	f := Finding{Topic: TopicDisk}
	if err != nil {
		return f.unknown()
	}
	tenths := space.Free * 10 >> 30
	free := lang.T("%d.%d GiB free", tenths/10, tenths%10)
	if tenths < 10 {
		free = lang.T("%d MiB free", space.Free>>20)
	}
	if f.Measure = (Measure{"eeb_disk_free_bytes", "The room on the disk of data_dir.", float64(space.Free)}); !space.Low() {
		return f.fine(free)
	}
	f.Note = NoteAtOnce
	makeRoom := lang.T("make room on the disk of data_dir; deleting large mail and emptying Trash helps too")
	if space.Full() {
		return f.fault(Stopped, "full", Sentences(lang.T("is full, so new mail waits at KIM"), free), Technician, makeRoom)
	}
	return f.fault(Warning, "nearly-full", Sentences(lang.T("is nearly full"), free), Technician, makeRoom)
}

// files judges the number of mail files that are missing or damaged.
func files(damaged int, err error) Finding {
	f := Finding{Topic: TopicFiles}
	if err != nil {
		return f.unknown()
	}
	if f.Measure = (Measure{"eeb_damaged_files", "Mail files that are missing or damaged.", float64(damaged)}); damaged == 0 {
		return f.fine(lang.T("none is known to be missing or damaged"))
	}
	f.Note = NoteIfLasting
	return f.fault(Failed, "damaged-files", count(damaged, lang.T("1 is missing or damaged"), lang.T("%d are missing or damaged", damaged)), Technician,
		lang.T("exclude data_dir from the virus scanner; the proxy fetches again what KIM still has, and `eeb-proxy store check` lists the files to put back from quarantine or a backup"))
}

// upkeep returns what the technician should see to, and what needs no note.
func (e *exam) upkeep(now time.Time) []Finding {
	dir := string(e.config.DataDir)
	findings := []Finding{backup(store.LastBackup(dir), now)}
	if disk.IsRemote(dir) {
		findings = append(findings, Finding{Topic: TopicStore, Subject: "data_dir"}.fault(Warning, "network-drive",
			lang.T("lies on a network drive, where the index's locks are not safe"), Technician,
			lang.T("stop the proxy, move the folder to a local disk, and correct data_dir")))
	}
	if started := e.links.Memory.Fact(digestFact); e.running && started != "" {
		findings = append(findings, restart(e.config.File, started))
	}
	return findings
}

// backup does not ask for a first one: many technicians copy the whole machine with tools of their own.
func backup(last, now time.Time) Finding {
	f := Finding{Topic: TopicBackup}
	if last.IsZero() {
		return f.fine(lang.T("none has been made with `eeb-proxy store backup`"))
	}
	f.Measure = Measure{"eeb_last_backup_timestamp_seconds", "When the last backup was made.", float64(last.Unix())}
	age := now.Sub(last)
	if f = f.fine(lang.T("the last one is of %s", Moment(last))); age >= 2*time.Minute {
		f.State = lang.T("the last one is of %s, %s old", Moment(last), span(age))
	}
	if age < backupPatience {
		return f
	}
	f.Since = last.Add(backupPatience)
	return f.fault(Warning, "old-backup", f.State, Technician,
		lang.T("run `eeb-proxy store backup` each night, and see why that has stopped"))
}

// restart compares the configuration as it is now with the one that the running proxy has read.
func restart(file, started string) Finding {
	f := Finding{Topic: TopicRestart}
	switch digest, err := config.DigestOf(file); {
	case err != nil:
		return f.unknown()
	case digest == started:
		return f.fine(lang.T("the proxy runs with this configuration"))
	default:
		return f.fault(Warning, "configuration-changed",
			lang.T("the configuration, or a password or certificate that it names, has changed since the proxy started"), Technician,
			lang.T("restart the proxy, as with `eeb-proxy service restart`"))
	}
}

// Clock judges how far this machine's clock is ahead of the Konnektor's.
func Clock(ahead time.Duration, compared bool) Finding {
	f := Finding{Topic: TopicClock}
	if !compared {
		f.Level, f.State = Unknown, lang.T("the Konnektor has not yet told its time")
		return f
	}
	f.Measure = Measure{"eeb_clock_offset_seconds", "How far this machine's clock is ahead of the Konnektor's.", ahead.Round(time.Second).Seconds()}
	if ahead.Abs() <= clockTolerance {
		return f.fine(lang.T("agrees with the Konnektor's"))
	}
	state := lang.T("is %s ahead of the Konnektor's", span(ahead.Abs()))
	if ahead < 0 {
		state = lang.T("is %s behind the Konnektor's", span(ahead.Abs()))
	}
	if f.Note = NoteIfLasting; ahead.Abs() <= links.ClockLimit {
		return f.fault(Warning, "clock", state, Technician, setClock)
	}
	return f.fault(Stopped, "clock", Sentences(state, lang.T("requests are refused, and nothing is removed for its age")), Technician, setClock)
}
