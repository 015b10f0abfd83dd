package draft

import (
	"fmt"

	"eeb-proxy/internal/base/civil"
)

const (
	maxAgeYears = 120
	// maxServiceYears is our own choice. The eEB guide sets no limit, though
	// insurers refuse an implausible date with code 111.
	maxServiceYears = 2
)

// CheckDates returns a problem for each date that is implausible. A zero date is not checked.
func CheckDates(birth, service, today civil.Date) (found []Problem) {
	if text := birthDateProblem(birth, today); text != "" {
		found = append(found, Problem{birthDate.invalid(), text})
	}
	if text := serviceDateProblem(service, today); text != "" {
		found = append(found, Problem{serviceDate.invalid(), text})
	}
	if len(found) == 0 && !service.IsZero() && service.Compare(birth) < 0 {
		return []Problem{{serviceDate.invalid(), "Leistungsdatum: Der " + service.German() + " liegt vor dem Geburtsdatum; bitte prüfen Sie beide Angaben."}}
	}
	return found
}

func birthDateProblem(birth, today civil.Date) string {
	switch {
	case birth.IsZero():
	case !birth.Valid():
		return fmt.Sprintf("Geburtsdatum: Den %s gibt es nicht; bitte prüfen Sie das Datum.", birth.German())
	case birth.Compare(today) > 0:
		return fmt.Sprintf("Geburtsdatum: Der %s liegt in der Zukunft; bitte prüfen Sie das Datum.", birth.German())
	case birth.Year < today.Year-maxAgeYears:
		return fmt.Sprintf("Geburtsdatum: Der %s liegt mehr als %d Jahre zurück; bitte prüfen Sie das Jahr.", birth.German(), maxAgeYears)
	}
	return ""
}

func serviceDateProblem(service, today civil.Date) string {
	switch {
	case service.IsZero():
	case !service.Valid() || !service.Complete():
		return fmt.Sprintf("Leistungsdatum: Den %s gibt es nicht; bitte prüfen Sie das Datum.", service.German())
	case service.Compare(today) > 0:
		return fmt.Sprintf("Leistungsdatum: Der %s liegt in der Zukunft; bitte prüfen Sie das Datum oder fragen Sie am Behandlungstag an.", service.German())
	case service.Compare(civil.Date{Year: today.Year - maxServiceYears, Month: today.Month, Day: today.Day}) < 0:
		return fmt.Sprintf("Leistungsdatum: Der %s liegt mehr als %d Jahre zurück; bitte prüfen Sie das Jahr oder wenden Sie sich direkt an die Kasse.",
			service.German(), maxServiceYears)
	}
	return ""
}
