package eeb

import (
	"fmt"

	"eeb-proxy/internal/base/civil"
)

const (
	// MaxAgeYears is the greatest age that a request may state.
	MaxAgeYears = 120
	// maxServiceYears is our own choice. The eEB guide sets no limit, though
	// insurers refuse an implausible date with code 111.
	maxServiceYears = 2
)

// BirthDateProblem says in German why a request cannot have this birth date, or returns "".
func BirthDateProblem(birth, today civil.Date) string {
	switch {
	case birth.IsZero():
	case !birth.Valid():
		return fmt.Sprintf("Geburtsdatum: Den %s gibt es nicht; bitte prüfen Sie das Datum.", birth.German())
	case birth.Compare(today) > 0:
		return fmt.Sprintf("Geburtsdatum: Der %s liegt in der Zukunft; bitte prüfen Sie das Datum.", birth.German())
	case birth.Year < today.Year-MaxAgeYears:
		return fmt.Sprintf("Geburtsdatum: Der %s liegt mehr als %d Jahre zurück; bitte prüfen Sie das Jahr.", birth.German(), MaxAgeYears)
	}
	return ""
}

// ServiceDateProblem does the same for the day of treatment.
func ServiceDateProblem(service, today civil.Date) string {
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
