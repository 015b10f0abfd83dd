package insurer

import (
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/insurer/names"
)

// fillers are words that people add to a name or leave out at will.
// "Krankenversicherung" is not one: it tells a private insurer from the BKK of
// the same group.
var fillers = strings.Fields(`bei die der und u fuer in ag kasse kk krankenkasse ersatzkasse gesundheitskasse
	gesetzlich gesetzliche versichert familienversichert`)

var (
	kinds = strings.NewReplacer("betriebskrankenkasse", "bkk", "innungskrankenkasse", "ikk", "allgemeine ortskrankenkasse", "aok")
	// glued finds "BahnBKK", "IKKclassic" and "Technikerkrankenkasse".
	glued = regexp.MustCompile(`\b(aok|bkk|ikk)(\w{3,})|(\w{3,}?)(bkk|krankenkasse|kasse)\b`)
	// sounds evens out "Viaktiv", "klassik" and umlauts that have lost their dots.
	sounds = strings.NewReplacer("c", "k", "ae", "a", "oe", "o", "ue", "u")
)

// bare returns the words that tell one insurer from another.
func bare(name string) string {
	if rest, endsInPlus := strings.CutSuffix(strings.TrimSpace(name), "+"); endsInPlus {
		name = rest + " plus"
	}
	return withoutFillers(kinds.Replace(strings.Join(names.Words(name), " ")))
}

// key is the form in which names are compared with the table.
func key(name string) string {
	return sounds.Replace(withoutFillers(glued.ReplaceAllString(bare(name), "$1$3 $2$4")))
}

func withoutFillers(name string) string { return withoutWords(name, fillers...) }

func withoutWords(name string, unwanted ...string) string {
	return strings.Join(slices.DeleteFunc(strings.Fields(name), func(word string) bool { return slices.Contains(unwanted, word) }), " ")
}

// directorySpellings returns the ways in which the directory may write these names, best first.
func directorySpellings(called ...string) (spellings []string) {
	for _, name := range called {
		short := bare(name)
		long := strings.NewReplacer("bkk", "betriebskrankenkasse", "ikk", "innungskrankenkasse").Replace(short)
		for _, spelling := range []string{name, short, long} {
			if spelling != "" && !slices.ContainsFunc(spellings, func(s string) bool { return names.Equal(s, spelling) }) {
				spellings = append(spellings, spelling)
			}
		}
	}
	return spellings
}
