package draft

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
)

// maxYearlessDays is how far back in the old year a service date without a year
// may lie.
const maxYearlessDays = 92

// dateFault continues a sentence that begins with what was typed.
type dateFault string

const (
	notADate     dateFault = "ist nicht als Datum lesbar"
	noSuchDay    dateFault = "gibt es im Kalender nicht"
	unclearOrder dateFault = "lässt offen, was Tag, Monat und Jahr ist"
	noYear       dateFault = "hat keine Jahreszahl"
	wrongWeekday dateFault = "nennt einen Wochentag, der nicht zum Datum passt"
)

type dateParser func(text string, today civil.Date) (civil.Date, dateFault)

// parseBirthDate also reads 00.00.1950, which is how insurers record a birth
// date that is known only in part. A year of two digits is the latest that is not in the future.
func parseBirthDate(text string, today civil.Date) (civil.Date, dateFault) {
	return parseDate(text, today, func(d civil.Date, yearDigits int) (civil.Date, dateFault) {
		if yearDigits == 0 {
			return d, noYear
		}
		if d.Year += today.Year / 100 * 100; d.Compare(today) > 0 {
			d.Year -= 100
		}
		return d, ""
	})
}

func parseServiceDate(text string, today civil.Date) (civil.Date, dateFault) {
	text = occasion.ReplaceAllString(text, "")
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

// occasion is a remark in brackets that says what kind of visit it was.
var occasion = regexp.MustCompile(`(?i) \(\pL*(dienst|fall|besuch|stunde|kontakt|termin|behandlung|untersuchung|vertretung|impfung|labor|video|telefon(isch)?)\)$`)

// All these see folded text.
var (
	daysFromToday = map[string]int{"vorgestern": -2, "gestern": -1, "heute": 0, "morgen": 1, "uebermorgen": 2}
	weekdays      = []string{"so", "mo", "di", "mi", "do", "fr", "sa"}
	monthNames    = []string{
		"januar jan jaenner january", "februar feb febr february", "maerz maer mrz marz mar march", "april apr", "mai may", "juni jun june",
		"juli jul july", "august aug", "september sep sept", "oktober okt oct october", "november nov", "dezember dez dec december",
	}

	// dateFrame parts the date from a weekday before it and a time or an age after it.
	dateFrame = regexp.MustCompile(`^(?:am )?(?:(so|mo|di|mi|do|fr|sa)(?:nntag|ntag|enstag|ttwoch|nnerstag|eitag|mstag)?[., ]+)?(?:de[nr] )?` +
		`(.*?)(?:(?:,? |t)\d\d?:\d\d(?::\d\d)?(?: uhr)?| \(\d{1,3} ?(?:j\.?|jahre)\))?\.?$`)
	yearFirst  = regexp.MustCompile(`^(\d{4})[-./](\d\d?)[-./](\d\d?)$`)
	dayFirst   = regexp.MustCompile(`^(\d\d?) ?([-./, ]) ?(\d\d?)(?: ?[-./, ] ?'?(\d{4}|\d\d))?$`)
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
