package handover

import (
	"fmt"
	"slices"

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
func wasMistyped(request journal.Entry, certified eeb.Person) bool {
	l := policy.CompareForChart(request.Patient, certified)
	family, born := l.Family == policy.Agrees, l.BirthDate == policy.Agrees
	// Other given names may be a twin's, unless the insurer knows nobody of that name.
	return request.Verdict != policy.Valid &&
		(l.KVNR == policy.Agrees || l.Given == policy.Agrees && (family || born) || request.Verdict == policy.Refused && family && born)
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
