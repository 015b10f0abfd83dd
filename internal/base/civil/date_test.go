package civil

import (
	"testing"
	"time"
)

func TestParseISO(t *testing.T) {
	for iso, german := range map[string]string{"1992-01-05": "05.01.1992", "2024-02-29": "29.02.2024", "1950-07": "00.07.1950", "1950": "00.00.1950"} {
		date, err := ParseISO(iso)
		if err != nil || date.String() != iso || date.German() != german {
			t.Errorf("ParseISO(%q) = %v (%s), %v", iso, date, date.German(), err)
		}
	}
	for _, bad := range []string{"", "0000", "2023-02-29", "1992-13", "92-01-05", "1992-1-5", "1992-01-05T00:00:00Z"} {
		if date, err := ParseISO(bad); err == nil {
			t.Errorf("ParseISO(%q) = %v, want an error", bad, date)
		}
	}
}

func TestValidRejectsImpossibleDays(t *testing.T) {
	for _, date := range []Date{{}, {1992, 2, 31}, {1992, 0, 5}, {1992, 13, 0}, {1992, 1, -1}} {
		if date.Valid() {
			t.Errorf("%#v is valid", date)
		}
	}
}

func TestTheDayChangesAtBerlinMidnight(t *testing.T) {
	if got := Of(time.Date(2026, 6, 30, 22, 30, 0, 0, time.UTC)); got != (Date{2026, 7, 1}) {
		t.Errorf("got %v, want 2026-07-01", got)
	}
}
