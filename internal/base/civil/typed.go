package civil

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// maxYearlessDays is how far back in the old year the day of a visit without a year
// may lie.
const maxYearlessDays = 92

// Fault says in German why a date is not readable. It continues a sentence that begins with what was typed.
type Fault string

const (
	notADate     Fault = "ist nicht als Datum lesbar"
	noSuchDay    Fault = "gibt es im Kalender nicht"
	unclearOrder Fault = "lässt offen, was Tag, Monat und Jahr ist"
	noYear       Fault = "hat keine Jahreszahl"
	wrongWeekday Fault = "nennt einen Wochentag, der nicht zum Datum passt"
)

// ParseBirthDate also reads 00.00.1950, which is how insurers record a birth
// date that is known only in part. A year of two digits is the latest that is not in the future.
func ParseBirthDate(text string, today Date) (Date, Fault) {
	return parseDate(text, today, func(d Date, yearDigits int) (Date, Fault) {
		if yearDigits == 0 {
			return d, noYear
		}
		if d.Year += today.Year / 100 * 100; d.Compare(today) > 0 {
			d.Year -= 100
		}
		return d, ""
	})
}

// ParseVisitDate reads a recent day as people type it in German, also "gestern" and one without a year.
func ParseVisitDate(text string, today Date) (Date, Fault) {
	text = occasion.ReplaceAllString(text, "")
	return parseDate(text, today, func(d Date, yearDigits int) (Date, Fault) {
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

var umlauts = strings.NewReplacer("ä", "ae", "ü", "ue")

func fold(s string) string { return umlauts.Replace(strings.ToLower(s)) }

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
	shortYear  = regexp.MustCompile(`(^\d{6}|\D\d\d)\.?$`)

	dayInLine = regexp.MustCompile(`\b(0?[1-9]|[12]\d|3[01]) ?(\. ?(0?[1-9]|1[0-2])(\. ?(\d{4}|\d\d)\b|\.|\b)|/(0?[1-9]|1[0-2])/(\d{4}|\d\d)\b|` +
		`\.? ?(` + strings.ReplaceAll(strings.Join(monthNames, " "), " ", "|") + `)\b\.?( \d{4})?)|\b\d{4}-\d\d-\d\d\b|\b[0-3]\d[01]\d(19|20)\d\d\b`)
	beforeNumber    = regexp.MustCompile(`\b(um|zimmer|zi|raum|nr)[ .:]*$`)
	beforeBirthDate = regexp.MustCompile(`(\*|\bgeb(oren|urtsdatum)?\.?( am)?)[ :]*$`)
)

// parseDate leaves a year of two digits or none to complete.
func parseDate(text string, today Date, complete func(d Date, yearDigits int) (Date, Fault)) (Date, Fault) {
	frame := dateFrame.FindStringSubmatch(fold(text))
	if frame == nil {
		return Date{}, notADate
	}
	weekday, text := frame[1], frame[2]
	if days, ok := daysFromToday[text]; ok {
		text = today.AddDays(days).German()
	}
	day, month, year, fault := splitDate(text)
	date := Date{Year: number(year), Month: number(month), Day: number(day)}
	if fault == "" && len(year) < len("2006") {
		date, fault = complete(date, len(year))
	}
	switch {
	case fault != "":
		return Date{}, fault
	case !date.Valid():
		return Date{}, noSuchDay
	case weekday != "" && weekday != weekdays[time.Date(date.Year, time.Month(date.Month), date.Day, 0, 0, 0, 0, time.UTC).Weekday()]:
		return Date{}, wrongWeekday
	}
	return date, ""
}

func splitDate(text string) (day, month, year string, fault Fault) {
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

// HasDay reports whether text has a written-out date.
func HasDay(text string) bool { return dayInLine.MatchString(fold(text)) }

// Days returns the written-out dates in text. It leaves out "9.10 Uhr", "Zimmer 2.11" and "geb. 3.11.2025".
func Days(text string) (written []string) {
	text = fold(text)
	for _, at := range dayInLine.FindAllStringIndex(text, -1) {
		const reach = 16 // bytes
		day, before, after := text[at[0]:at[1]], text[max(0, at[0]-reach):at[0]], text[at[1]:]
		isNumber := strings.Count(day, ".") == 1 && (beforeNumber.MatchString(before) || strings.HasPrefix(strings.TrimPrefix(after, " "), "uhr"))
		if !isNumber && !beforeBirthDate.MatchString(before) {
			written = append(written, day)
		}
	}
	return written
}

// HasShortYear reports whether a typed date leaves its century open.
func HasShortYear(text string) bool {
	return shortYear.MatchString(text) && !yearFirst.MatchString(text)
}
