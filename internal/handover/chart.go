package handover

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"eeb-proxy/internal/base/typo"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/handover/gdt"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// Chart says whether a valid eEB in a mailbox is kept from the patient's chart, and why.
func (s *Service) Chart(mailbox policy.Login, r summary.Report) (summary.Chart, error) {
	_, chart, err := s.chartEntry(s.owner(mailbox), r)
	return chart, err
}

// chartEntry returns an eEB's GDT entry, or else what staff are told.
func (s *Service) chartEntry(p Practice, r summary.Report) (entry []byte, chart summary.Chart, err error) {
	if p.GDTFolder == "" && p.Folder == "" {
		return nil, chart, nil
	}
	var exported *store.ExportedPatient
	numbered := r.Request != nil && r.Request.PatientNumber != ""
	if numbered && !r.OtherPerson { // That has its own warning.
		if exported, err = s.opts.Store.ExportedPatient(p.key(), r.Request.PatientNumber); err != nil {
			return nil, chart, err
		}
		if chart, err = s.checkNumber(p, r, exported); err != nil || chart.Doubtful {
			return nil, chart, err
		}
	}
	var reason string
	switch {
	case p.GDTFolder == "":
		return nil, chart, nil
	case !numbered:
		reason = "Zu dieser Bescheinigung gibt es keine Anfrage mit Patientennummer."
	case len(r.Warnings) > 0 || r.OtherPerson:
		reason = "Bitte klären Sie zuerst die Warnung."
	case exported == nil && p.ExportedOnly:
		reason = fmt.Sprintf("Die Patientennummer %s wurde von Hand eingetragen und kam nicht aus dem Praxissystem. "+
			"Bitte legen Sie die Bescheinigung selbst ab, und starten Sie die nächste Anfrage im Praxissystem.", r.Request.PatientNumber)
	default:
		if exported == nil {
			exported = &store.ExportedPatient{Number: r.Request.PatientNumber}
		}
		if entry, err = gdt.ChartEntry(r, *exported); err == nil {
			return entry, chart, nil
		}
		reason = "Die Patientennummer enthält Zeichen, die sich nicht an das Praxissystem übergeben lassen."
	}
	return nil, summary.Chart{Withheld: noEntry + reason}, nil
}

const noEntry = "Kein Eintrag in der Karteikarte: "

// checkNumber compares the eEB with whom its request's patient number stands for. The practice
// system's word decides. Without it, the first request with that number does, and then this one.
func (s *Service) checkNumber(p Practice, r summary.Report, exported *store.ExportedPatient) (summary.Chart, error) {
	certified, request := r.Certificate.Patient.Person, r.Request
	number := "Patientennummer " + request.PatientNumber
	if exported != nil {
		return objection(policy.CompareForChart(exported.Person, certified), "Das Praxissystem führt unter der "+number), nil
	}
	requests, err := s.opts.Store.Journal().ByPatientNumber(request.PatientNumber)
	if err != nil {
		return summary.Chart{}, err
	}
	for _, earlier := range slices.Backward(requests) {
		if earlier.MessageID == request.MessageID {
			break
		}
		if !p.Site.MayRequest(earlier.Sender) || wasMistyped(earlier, certified) {
			continue
		}
		if chart := objection(policy.CompareForChart(earlier.Patient, certified), "Eine frühere Anfrage nennt zur "+number); chart.Doubtful {
			return chart, nil
		}
		break
	}
	return objection(policy.CompareForChart(request.Patient, certified, request.Mentions...), "Die Anfrage nennt zur "+number), nil
}

// wasMistyped reports whether a request that found nobody was meant for this person, but for one slip.
// Another KVNR is none, as it has a check digit.
func wasMistyped(request journal.Entry, certified eeb.Person) bool {
	l := policy.CompareForChart(request.Patient, certified)
	if l.KVNR != policy.NotKnown {
		return l.KVNR == policy.Agrees && request.Verdict != policy.Valid
	}
	family, given, born := l.Family == policy.Agrees, l.Given == policy.Agrees, l.BirthDate == policy.Agrees
	nearlyBorn := typo.Distance(request.Patient.BirthDate.String(), certified.BirthDate.String()) == 1
	// Until the insurer has said that it knows no such person, that may be a twin, or a parent of the same name.
	return request.Verdict == policy.Refused && (born && (family || given) || family && given && nearlyBorn)
}

// objection is zero if the number is this person's. It never names the other patient,
// since the answer is filed with this one.
func objection(l policy.Likeness, source string) summary.Chart {
	chart, what := summary.Chart{Doubtful: true}, "zu wenige Angaben für einen Vergleich"
	switch {
	case l.SamePerson():
		return summary.Chart{}
	case l.KVNR != policy.Agrees && slices.Contains([]policy.Agreement{l.KVNR, l.Family, l.Given, l.BirthDate}, policy.Differs):
		chart.OtherPatient, what = true, "eine andere Person"
	case l.BirthDate == policy.Differs:
		what = "ein anderes Geburtsdatum"
	case l.Given == policy.Differs || l.Given == policy.AgreesPartly:
		what = "nicht genau dieselben Vornamen"
	}
	chart.Withheld = noEntry + source + " " + what + ". Bitte prüfen Sie die Nummer, und legen Sie die Bescheinigung selbst ab."
	return chart
}

// addresseeFile waits in the store beside a chart entry, and is not handed over. Entries of format 2 lack it.
const addresseeFile = "addressee"

// addressee is the content of addresseeFile.
type addressee struct {
	Number    string
	Certified eeb.Person
}

// charts is the destination of chart entries.
type charts struct {
	gdt.Exchange
	staff reception
}

// Stage withdraws an entry if the system has exported someone else under its number while it waited.
func (c charts) Stage(name string, files []store.HandoverFile) error {
	i := slices.IndexFunc(files, func(f store.HandoverFile) bool { return f.Name == addresseeFile })
	if i < 0 {
		return c.Exchange.Stage(name, files)
	}
	var to addressee
	if err := json.Unmarshal(files[i].Content, &to); err != nil {
		return err
	}
	exported, err := c.staff.Store.ExportedPatient(c.staff.practice.key(), to.Number)
	if err != nil {
		return err
	}
	if exported == nil || policy.CompareForChart(exported.Person, to.Certified).SamePerson() {
		return c.Exchange.Stage(name, slices.Concat(files[:i], files[i+1:]))
	}
	note := summary.NoteForWithdrawnEntry(name, to.Number, to.Certified)
	return cmp.Or(c.staff.note("a waiting GDT entry is withdrawn; a note in the inbox says why", note), errWithdrawn)
}
