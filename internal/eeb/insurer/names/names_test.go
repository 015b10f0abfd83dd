package names

import "testing"

func TestContainsAndEqual(t *testing.T) {
	for _, c := range []struct {
		name, part      string
		contains, equal bool
	}{
		{"AOK Baden-Württemberg", "wuerttemberg BADEN aok", true, true},
		{"AOK Baden-Württemberg", "Wu\u0308rt\u00adtemberg", true, false},
		{"AOK NordWest", "AOK Nord-West", true, true},
		{"BKK24", "bkk 24", true, true},
		{"BKK Größe", "BKK GROESSE", true, true},
		{"AOK Niedersachsen", "AOK Sachsen", false, false},
		{"AOK Nordost", "AOK Nord", false, false},
		{"SBK", "BKK", false, false},
		{"AOK", " - ", false, false},
	} {
		if contains, equal := Contains(c.name, c.part), Equal(c.name, c.part); contains != c.contains || equal != c.equal {
			t.Errorf("%q and %q: Contains %v, Equal %v", c.name, c.part, contains, equal)
		}
	}
}

func FuzzContains(f *testing.F) {
	f.Add("AOK Baden-Württemberg", "Süd")
	f.Add("㍿", "ﷺ")
	f.Fuzz(func(t *testing.T, name, more string) {
		if len(name) < 500 && Key(name) != "" && !Contains(more+" "+name, name) {
			t.Errorf("%q is not in itself after %q", name, more)
		}
	})
}
