package health

import (
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/store"
)

// handoverPatience is how long certificates may wait without a failure that explains it.
const handoverPatience = 5 * time.Minute

func (e *exam) handovers(now time.Time) (findings []Finding) {
	routes, err := e.routes()
	if err != nil {
		return []Finding{storeFault(err)}
	}
	for _, route := range routes {
		if findings = append(findings, waiting(route, now)); route.Way == store.ByGDT {
			findings = append(findings, unread(route))
		}
	}
	return findings
}

func aboutRoute(topic Topic, r handover.Route) Finding {
	return Finding{Topic: topic, Subject: r.Name, Of: lang.Plain(r.Name), Evidence: lang.Plain(r.Folder), Concerns: r.Site.OwnsMailbox}
}

// waiting judges whether certificates reach the practice system.
func waiting(r handover.Route, now time.Time) Finding {
	f := aboutRoute(TopicHandover, r).fine(lang.T("nothing waits"))
	f.Measure = Measure{"eeb_waiting_handovers", "Certificates that have yet to reach the practice system.", float64(r.Count)}
	remedy := lang.T("make handover_folder reachable and writable for the user that runs the proxy")
	if r.Way == store.ByGDT {
		f.Topic, remedy = TopicGDT, lang.T("make gdt.folder reachable and writable for the user that runs the proxy, and see that the practice system takes its files")
	}
	var waited time.Duration
	if r.Count > 0 {
		waited = now.Sub(r.Since)
		f.State = count(r.Count, lang.T("1 certificate waits"), lang.T("%d certificates wait", r.Count))
	}
	switch {
	case r.FolderError != nil:
		f = f.quoting(r.FolderError)
		f.State = Sentences(lang.T("the exchange with the practice system is disturbed"), f.State)
	case r.Reason != "" && (waited >= handoverPatience || !r.OneAtATime):
		f.Evidence = Sentences(f.Evidence, lang.Plain(r.Reason))
	case waited >= handoverPatience:
		f.Evidence = Sentences(f.Evidence, lang.T("the folder does not answer, or no proxy is running"))
	default:
		return f
	}
	if r.Count > 0 {
		f.Since = r.Since
	}
	if waited >= outagePatience {
		f.Note = NoteIfLasting
	}
	return f.fault(Warning, "folder", f.State, Technician,
		Sentences(remedy, lang.T("what waits is then handed over by itself")))
}

// unread judges the files that the practice system has left for the proxy.
func unread(r handover.Route) Finding {
	f := aboutRoute(TopicGDTUnread, r)
	if r.Unread.Count == 0 {
		return f.fine(lang.T("no GDT file lies unread"))
	}
	f.Since, f.Evidence = r.Unread.Since, Sentences(f.Evidence, lang.Plain(r.Unread.Name))
	state := count(r.Unread.Count, lang.T("1 GDT file lies unread"), lang.T("%d GDT files lie unread", r.Unread.Count))
	if r.Unread.Misnamed {
		return f.fault(Warning, "other-name", state, Technician,
			lang.T("set gdt.own_name and gdt.system_name as in the practice system, or gdt.export_pattern to the name that `eeb-proxy doctor` shows"))
	}
	return f.fault(Warning, "not-taken", state, Technician,
		lang.T("see that the proxy runs, that it may read and delete files in gdt.folder, and that the practice has a mailbox"))
}
