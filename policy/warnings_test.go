package policy

import (
	"strings"
	"testing"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

func TestWarnings(t *testing.T) {
	day := func(year, month, day int) civil.Date { return civil.Date{Year: year, Month: month, Day: day} }
	born := day(1992, 1, 5)
	for name, c := range map[string]struct {
		change func(*Circumstances)
		want   string
	}{
		"last day":                {func(c *Circumstances) { c.End = c.Today }, ""},
		"open period":             {func(c *Circumstances) { c.Start, c.End = civil.Date{}, civil.Date{} }, ""},
		"ends this month":         {func(c *Circumstances) { c.End = day(2026, 11, 0) }, ""},
		"expired":                 {func(c *Circumstances) { c.End = day(2026, 11, 14) }, "am 14.11.2026 abgelaufen"},
		"not begun":               {func(c *Circumstances) { c.Start = day(2026, 11, 16) }, "erst am 16.11.2026"},
		"service date outside":    {func(c *Circumstances) { c.ServiceDate = day(2026, 9, 30) }, "Leistungsdatum 30.09.2026"},
		"back-dated and covered":  {func(c *Circumstances) { c.ServiceDate, c.End = day(2026, 10, 5), day(2026, 10, 31) }, ""},
		"back-dated, not covered": {func(c *Circumstances) { c.ServiceDate, c.End = day(2026, 11, 5), day(2026, 10, 31) }, "abgelaufen"},
		"old answer for its own day": {func(c *Circumstances) {
			c.AskedOn, c.ServiceDate, c.End = day(2026, 10, 5), day(2026, 10, 5), day(2026, 10, 31)
		}, "abgelaufen"},
		"test mail in test":   {func(c *Circumstances) { c.TestMail = true }, ""},
		"test mail for real":  {func(c *Circumstances) { c.TestMail, c.Production = true, true }, "Testnachricht"},
		"same KVNR":           {func(c *Circumstances) { c.Asked = &eeb.Person{KVNR: "T029653290"} }, ""},
		"other KVNR":          {func(c *Circumstances) { c.Asked = &eeb.Person{KVNR: "A819745621"} }, "Angefragt war KVNR A819745621"},
		"a relative's KVNR":   {func(c *Circumstances) { c.Asked = &eeb.Person{KVNR: "T029653290", Given: "Mia"} }, "Andere Person"},
		"KVNR and whole name": {func(c *Circumstances) { c.Asked = &eeb.Person{KVNR: "T029653290", Family: "Jörg Müller"} }, ""},
		"other spelling":      {func(c *Circumstances) { c.Asked = &eeb.Person{Given: "JOERG", Family: "Mueller", BirthDate: born} }, ""},
		"no umlauts":          {func(c *Circumstances) { c.Asked = &eeb.Person{Given: "Jørg", Family: "Muller", BirthDate: born} }, ""},
		"twin":                {func(c *Circumstances) { c.Asked = &eeb.Person{Given: "Jan", Family: "Müller", BirthDate: born} }, "Andere Person"},
		"namesake": {func(c *Circumstances) {
			c.Asked = &eeb.Person{Given: "Jörg", Family: "Müller", BirthDate: day(1960, 1, 5)}
		}, "Andere Person"},
	} {
		circumstances := Circumstances{
			Today: day(2026, 11, 15), Start: day(2026, 10, 1), End: day(2026, 12, 31),
			Patient: eeb.Person{KVNR: "T029653290", Given: "Jörg Peter", Family: "Müller", BirthDate: born},
		}
		c.change(&circumstances)
		got := strings.Join(circumstances.Warnings(), "\n")
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
