// Package civil holds calendar dates as German insurers use them: without a
// time of day, and for birth dates possibly without day or month.
package civil

import (
	"cmp"
	"errors"
	"fmt"
	"time"
	_ "time/tzdata" // Windows has no zone database that Go can read.
)

// Berlin is the zone in which "today" is decided.
var Berlin = mustLoad("Europe/Berlin")

func mustLoad(name string) *time.Location {
	location, err := time.LoadLocation(name)
	if err != nil {
		panic(err)
	}
	return location
}

// Date is a day. A zero Day, or a zero Day and Month, makes it partial.
// The zero Date is an absent one.
type Date struct {
	Year, Month, Day int
}

// Of returns the day that t falls on in Berlin.
func Of(t time.Time) Date {
	year, month, day := t.In(Berlin).Date()
	return Date{year, int(month), day}
}

// ParseISO reads 2006-01-02, 2006-01 or 2006.
func ParseISO(s string) (Date, error) {
	var d Date
	if t, err := time.Parse(time.DateOnly, s); err == nil {
		d = Date{t.Year(), int(t.Month()), t.Day()}
	} else if t, err := time.Parse("2006-01", s); err == nil {
		d = Date{t.Year(), int(t.Month()), 0}
	} else if t, err := time.Parse("2006", s); err == nil {
		d = Date{Year: t.Year()}
	}
	if !d.Valid() {
		// The input stays out of the error: it may be a birth date.
		return Date{}, errors.New("not a date of the form YYYY-MM-DD")
	}
	return d, nil
}

// IsZero reports whether the date is absent.
func (d Date) IsZero() bool { return d == Date{} }

// Complete reports whether the date names one day.
func (d Date) Complete() bool { return d.Year != 0 && d.Month != 0 && d.Day != 0 }

// Valid reports whether the calendar has this day, month or year.
func (d Date) Valid() bool {
	switch {
	case d.Year < 1 || d.Year > 9999 || d.Month < 0 || d.Month > 12:
		return false
	case d.Day == 0:
		return true
	default:
		return d.AddDays(0) == d
	}
}

// AddDays returns the day n days after a complete date.
func (d Date) AddDays(n int) Date {
	return Of(time.Date(d.Year, time.Month(d.Month), d.Day+n, 12, 0, 0, 0, Berlin))
}

// Compare orders dates; a partial date comes before the days it covers.
func (d Date) Compare(other Date) int {
	return cmp.Or(cmp.Compare(d.Year, other.Year), cmp.Compare(d.Month, other.Month), cmp.Compare(d.Day, other.Day))
}

// String returns the ISO form, or "" for an absent date.
func (d Date) String() string {
	switch {
	case d.IsZero():
		return ""
	case d.Month == 0:
		return fmt.Sprintf("%04d", d.Year)
	case d.Day == 0:
		return fmt.Sprintf("%04d-%02d", d.Year, d.Month)
	default:
		return fmt.Sprintf("%04d-%02d-%02d", d.Year, d.Month, d.Day)
	}
}

// German returns 02.01.2006, or "" for an absent date. Unknown parts are 00,
// as on the insurance card.
func (d Date) German() string {
	if d.IsZero() {
		return ""
	}
	return fmt.Sprintf("%02d.%02d.%04d", d.Day, d.Month, d.Year)
}
