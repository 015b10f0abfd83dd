package draft

import (
	"strings"
	"testing"

	"eeb-proxy/internal/base/civil"
)

func TestBirthDates(t *testing.T) {
	for want, spellings := range map[string][]string{
		"1992-01-05": {
			"5.1.1992", "05. 01. 1992", "5.1.92", "1992-01-05", "1992/1/5", "05-01-1992", "5,1,1992", "05 01 1992", "05011992", "19920105", "050192",
			"5. Januar 1992", "5.Jan.92", "05-JAN-1992", "5. Jänner 1992", "*5.1.1992.", "Sonntag, den 5.1.1992", "1992-01-05T00:00:00",
		},
		"1992-03-25":           {"25/03/1992", "25. März 1992", "25 Mrz 1992"},
		"2005-01-05":           {"5.1.05"},
		"1926-12-24":           {"24.12.26"},
		"2026-12-17":           {"gestern"},
		"2000-02-29":           {"29.2.00"},
		"1950":                 {"00.00.1950"},
		"1950-05":              {"00.05.1950"},
		"2026-01-05":           {"5.1.26", "050126"},
		"2020-01-05":           {"5.1.20"},
		"1926-12-19":           {"19.12.26"},
		"!Tag, Monat und Jahr": {"05/01/1992", "05-01-12", "25/03/92"},
		"!Kalender":            {"29.02.1993", "1.13.1992", "05.00.1992"},
		"!keine Jahreszahl":    {"5.1."},
		"!Wochentag":           {"Mo, 5.1.1992"},
		"!nicht als Datum":     {"1992", "5.1.992", "33608", "5. Brumaire 1992", "5.1.1992 oder 6.1.1992"},
		"!Zukunft":             {"19.12.2026"},
		"!120 Jahre":           {"5.1.1892", "5.1.0092"},
	} {
		if want[0] == '!' {
			want = "!Geburtsdatum" + want
		} else {
			want = strings.Replace(newcomer, "1992-01-05", want, 1)
		}
		for _, spelling := range spellings {
			check(t, plain(with(newText, "Geburtsdatum", "Geburtsdatum: "+spelling)), want)
		}
	}
}

func TestServiceDates(t *testing.T) {
	for line, want := range map[string]string{
		"Leistungsdatum: heute":                         known + "|2026-12-18",
		"Behandlungstag Vorgestern":                     known + "|2026-12-16",
		"Leistungsdatum: 1.12.":                         known + "|2026-12-01",
		"Leistungs-Datum:\n\n1.12.26":                   known + "|2026-12-01",
		"Leistungsdatum: 18.12.2024":                    known + "|2024-12-18",
		"Leistungsdatum: 17.12.2024":                    "!Leistungsdatum!2 Jahre",
		"Leistungsdatum: 19.12.":                        "!Leistungsdatum!Zukunft",
		"Leistungsdatum: 00.12.2026":                    "!Leistungsdatum",
		"Leistungsdatum:\nletzte Woche":                 "!Leistungsdatum",
		"Leistungdatum: 1.12.2026":                      "!Leistungsdatum!Leistungdatum",
		"Liestungsdatum 1.12.2026":                      "!Leistungsdatum",
		"Leistungsdatum ist der 1.12.2026":              "!Leistungsdatum",
		"Nachname: A, Leistungdatum: gestern":           "!Leistungsdatum",
		"Leistungsdatum:\n\nletzten Montag":             "!Leistungsdatum",
		"Leistungsdatum: heute\nLeistungdatum: gestern": "!Leistungsdatum",
		"Datum: 1.12.2026":                              "!Leistungsdatum",
		"Termin: gestern":                               "!Leistungsdatum",
		"1.12.2026":                                     "!Leistungsdatum",
		"Viele Grüße\nLeistungsdatum: gestern":          "!Leistungsdatum!unter dem Gruß",
		"Datum: 18.12.2026":                             known, // nothing is lost
		"Karte gültig bis: 31.12.2027":                  known,
		"Die Karte ging gestern verloren.":              known,
	} {
		check(t, plain(knownText+line), want)
	}
	newYear := civil.Date{Year: 2027, Month: 1, Day: 4}
	if got, _ := civil.ParseVisitDate("30.12.", newYear); got.String() != "2026-12-30" {
		t.Errorf("30.12. in January is %s", got)
	}
}

func TestCheckDates(t *testing.T) {
	yesterday := today.AddDays(-1)
	for _, c := range []struct {
		birth, service civil.Date
		problems       int
	}{
		{civil.Date{}, civil.Date{}, 0},
		{today, today, 0},
		{civil.Date{Year: today.Year}, yesterday, 0},
		{today, yesterday, 1},
		{civil.Date{Year: 1990, Month: 2, Day: 30}, today.AddDays(1), 2},
	} {
		if got := CheckDates(c.birth, c.service, today); len(got) != c.problems {
			t.Errorf("born %s, seen %s: %q", c.birth, c.service, got)
		}
	}
}
