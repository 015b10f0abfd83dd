package draft

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"eeb-proxy/internal/civil"
)

const (
	maxAgeYears = 120
	// maxServiceYears is our own choice. The eEB guide sets no limit, though
	// insurers refuse an implausible date with code 111.
	maxServiceYears = 2
	// A service date without its year may lie in the old year this far back.
	maxYearlessDays = 92
)

// CheckDates returns a German sentence for each date that is implausible. A
// zero date is not checked.
func CheckDates(birth, service, today civil.Date) []string {
	problems := []string{birthDateProblem(birth, today), serviceDateProblem(service, today)}
	problems = slices.DeleteFunc(problems, func(p string) bool { return p == "" })
	if len(problems) == 0 && !service.IsZero() && service.Compare(birth) < 0 {
		return []string{fmt.Sprintf("Leistungsdatum: Der %s liegt vor dem Geburtsdatum; bitte prüfen Sie beide Angaben.", service.German())}
	}
	return problems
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

// dateFault continues a sentence that begins with what was typed.
type dateFault string

const (
	notADate     dateFault = "ist nicht als Datum lesbar"
	noSuchDay    dateFault = "gibt es im Kalender nicht"
	unclearOrder dateFault = "lässt offen, was Tag, Monat und Jahr ist"
	unclearYear  dateFault = "lässt das Jahrhundert offen"
	noYear       dateFault = "hat keine Jahreszahl"
	wrongWeekday dateFault = "nennt einen Wochentag, der nicht zum Datum passt"
)

type dateParser func(text string, today civil.Date) (civil.Date, dateFault)

// parseBirthDate also reads 00.00.1950, which is how insurers record a birth
// date that is known only in part.
func parseBirthDate(text string, today civil.Date) (civil.Date, dateFault) {
	return parseDate(text, today, func(d civil.Date, yearDigits int) (civil.Date, dateFault) {
		if yearDigits == 0 {
			return d, noYear
		}
		if d.Year += today.Year / 100 * 100; d.Compare(today) > 0 {
			d.Year -= 100
		} else if d.Year-100 >= today.Year-maxAgeYears {
			return d, unclearYear
		}
		return d, ""
	})
}

func parseServiceDate(text string, today civil.Date) (civil.Date, dateFault) {
	return parseDate(text, today, func(d civil.Date, yearDigits int) (civil.Date, dateFault) {
		if yearDigits > 0 {
			d.Year += today.Year / 100 * 100
			return d, ""
		}
		if d.Year = today.Year - 1; d.Compare(today.AddDays(-maxYearlessDays)) < 0 {
			d.Year = today.Year
		}
		return d, ""
	})
}

// All these see folded text.
var (
	daysFromToday = map[string]int{"vorgestern": -2, "gestern": -1, "heute": 0, "morgen": 1, "uebermorgen": 2}
	weekdays      = []string{"so", "mo", "di", "mi", "do", "fr", "sa"}
	monthNames    = []string{
		"januar jan jaenner january", "februar feb febr february", "maerz maer mrz marz mar march", "april apr", "mai may", "juni jun june",
		"juli jul july", "august aug", "september sep sept", "oktober okt oct october", "november nov", "dezember dez dec december",
	}

	// dateFrame parts the date from a weekday before it and a time after it.
	dateFrame = regexp.MustCompile(`^(?:am )?(?:(so|mo|di|mi|do|fr|sa)(?:nntag|ntag|enstag|ttwoch|nnerstag|eitag|mstag)?[., ]+)?(?:de[nr] )?` +
		`(.*?)(?:(?:,? |t)\d\d?:\d\d(?::\d\d)?(?: uhr)?)?\.?$`)
	yearFirst  = regexp.MustCompile(`^(\d{4})[-./](\d\d?)[-./](\d\d?)$`)
	dayFirst   = regexp.MustCompile(`^(\d\d?) ?([-./, ]) ?(\d\d?)(?: ?[-./, ] ?(\d{4}|\d\d))?$`)
	namedMonth = regexp.MustCompile(`^(\d\d?)[-. ]*([a-z]+)[-., ]*(\d{4}|\d\d)?$`)
	digitsOnly = regexp.MustCompile(`^(\d\d)(\d\d)(\d{4}|\d\d)$`)
)

// parseDate leaves a year of two digits or none to complete.
func parseDate(text string, today civil.Date, complete func(d civil.Date, yearDigits int) (civil.Date, dateFault)) (civil.Date, dateFault) {
	frame := dateFrame.FindStringSubmatch(fold(text))
	if frame == nil {
		return civil.Date{}, notADate
	}
	weekday, text := frame[1], frame[2]
	if days, ok := daysFromToday[text]; ok {
		text = today.AddDays(days).German()
	}
	day, month, year, fault := splitDate(text)
	date := civil.Date{Year: number(year), Month: number(month), Day: number(day)}
	if fault == "" && len(year) < len("2006") {
		date, fault = complete(date, len(year))
	}
	switch {
	case fault != "":
		return civil.Date{}, fault
	case !date.Valid():
		return civil.Date{}, noSuchDay
	case weekday != "" && weekday != weekdays[time.Date(date.Year, time.Month(date.Month), date.Day, 0, 0, 0, 0, time.UTC).Weekday()]:
		return civil.Date{}, wrongWeekday
	}
	return date, ""
}

func splitDate(text string) (day, month, year string, fault dateFault) {
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		return m[3], m[2], m[1], ""
	}
	if m := dayFirst.FindStringSubmatch(text); m != nil {
		day, separator, month, year := m[1], m[2], m[3], m[4]
		mayBeAmerican := separator == "/" && number(day) <= 12 && number(day) != number(month)
		mayBeYearFirst := (separator == "-" || separator == "/") && len(year) == 2
		if mayBeAmerican || mayBeYearFirst {
			fault = unclearOrder
		}
		return day, month, year, fault
	}
	if m := namedMonth.FindStringSubmatch(text); m != nil {
		if i := slices.IndexFunc(monthNames, func(names string) bool { return slices.Contains(strings.Fields(names), m[2]) }); i >= 0 {
			return m[1], strconv.Itoa(i + 1), m[3], ""
		}
	}
	if m := digitsOnly.FindStringSubmatch(text); m != nil {
		// A year that begins with 19 or 20 would be no month in the other order.
		if year := m[3]; len(year) == 4 && year[:2] != "19" && year[:2] != "20" {
			return text[6:], text[4:6], text[:4], ""
		}
		return m[1], m[2], m[3], ""
	}
	return "", "", "", notADate
}

func number(digits string) int {
	n, _ := strconv.Atoi(digits) // at most four digits, or none
	return n
}
