package insurer

import (
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/insurer/names"
)

// spokenNames lists insurers that people call by words their official name may
// lack. Only the listed names are searched for: "AOK Sachsen" itself would find
// the AOK Sachsen-Anhalt.
var spokenNames = []struct{ spoken, listed []string }{
	{[]string{"TK", "TKK", "Techniker", "TK Techniker", "Technikerkasse", "Technikerkrankenkasse"}, []string{"Techniker Krankenkasse", "Techniker", "TK"}},
	{[]string{"Barmer", "Barmer GEK", "BEK"}, []string{"BARMER"}},
	{[]string{"DAK", "DAK-Gesundheit", "Deutsche Angestellten"}, []string{"DAK-Gesundheit", "DAK"}},
	{[]string{"KKH", "Kaufmännische", "KKH Kaufmännische"}, []string{"Kaufmännische Krankenkasse", "KKH"}},
	{[]string{"hkk", "Handelskrankenkasse", "hkk Handelskrankenkasse"}, []string{"hkk", "Handelskrankenkasse"}},
	{[]string{"HEK", "Hanseatische", "HEK Hanseatische"}, []string{"Hanseatische Krankenkasse", "HEK"}},
	{[]string{"SBK", "Siemens", "Siemens BKK", "SBK Siemens", "SBK Siemens BKK"}, []string{"Siemens-Betriebskrankenkasse", "SBK", "Siemens BKK"}},
	{[]string{"Knappschaft", "Bundesknappschaft", "Knappschaft-Bahn-See", "KBS"}, []string{"Knappschaft"}},
	{[]string{"LKK", "SVLFG", "Landwirtschaftliche"}, []string{"SVLFG", "Landwirtschaftliche Krankenkasse", "Sozialversicherung Landwirtschaft"}},
	{[]string{"mkk", "VBU", "BKK VBU"}, []string{"mkk", "VBU", "Verkehrsbau Union"}},
	{[]string{"Mobil", "Mobil Oil", "BKK Mobil Oil"}, []string{"Mobil Krankenkasse", "Mobil Oil"}},
	{[]string{"AOK BW", "AOK BaWü"}, []string{"AOK Baden-Württemberg"}},
	{[]string{"AOK Sachsen", "AOK Thüringen"}, []string{"AOK PLUS"}},
	{[]string{"AOK Berlin", "AOK Brandenburg", "AOK Berlin-Brandenburg", "AOK Mecklenburg-Vorpommern", "AOK MV"}, []string{"AOK Nordost"}},
	{[]string{"AOK Westfalen-Lippe", "AOK Schleswig-Holstein"}, []string{"AOK NordWest"}},
	{[]string{"AOK RLP"}, []string{"AOK Rheinland-Pfalz"}},
	{[]string{"AOK Nds"}, []string{"AOK Niedersachsen"}},
}

// fillers are words that people add to a name or leave out at will.
// "Krankenversicherung" is not one: it tells a private insurer from the BKK of
// the same group.
var fillers = []string{
	"bei", "die", "der", "kasse", "kk", "krankenkasse", "ersatzkasse", "gesundheitskasse", "gesetzlich", "versichert", "familienversichert",
}

// directoryNames returns the names to search for, best first.
func directoryNames(name string) []string {
	bare := withoutFillers(name)
	short := swapWord(bare, "betriebskrankenkasse", "bkk")
	for _, known := range spokenNames {
		if slices.ContainsFunc(known.spoken, func(s string) bool { return names.Equal(s, short) }) {
			return known.listed
		}
	}
	spellings := []string{name}
	for _, other := range []string{bare, swapWord(bare, "bkk", "betriebskrankenkasse"), short} {
		if other != "" && !slices.ContainsFunc(spellings, func(s string) bool { return names.Equal(s, other) }) {
			spellings = append(spellings, other)
		}
	}
	return spellings
}

func withoutFillers(name string) string {
	return strings.Join(slices.DeleteFunc(names.Words(name), func(w string) bool { return slices.Contains(fillers, w) }), " ")
}

func swapWord(name, from, to string) string {
	words := names.Words(name)
	if i := slices.Index(words, from); i >= 0 {
		words[i] = to
	}
	return strings.Join(words, " ")
}
