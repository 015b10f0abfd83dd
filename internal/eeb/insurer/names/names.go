// Package names compares the names of insurers by their words, whatever the
// case, order, punctuation and spelling of umlauts.
package names

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

var (
	word = regexp.MustCompile(`\pL+|\pN+`)
	// The soft hyphen and the zero-width characters come with copied text.
	folder = strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss",
		"\u00ad", "", "\u200b", "", "\u2060", "", "\ufeff", "")
)

// Words returns the words and numbers of name in lower case, with umlauts
// spelled out.
func Words(name string) []string {
	return word.FindAllString(folder.Replace(strings.ToLower(norm.NFKC.String(name))), -1)
}

// Key is the same for all names that consist of the same words.
func Key(name string) string {
	words := Words(name)
	slices.Sort(words)
	return strings.Join(words, " ")
}

// Contains reports whether name has every word of part. Neighbouring words may
// be written as one on either side, as in "Nord-West" and "NordWest".
func Contains(name, part string) bool {
	have, want := Words(name), Words(part)
	covered := make([]bool, len(want)+1) // covered[i]: want[:i] occurs in name
	covered[0] = true
	for start := range want {
		joined := ""
		for end := start; covered[start] && end < len(want); end++ {
			joined += want[end]
			covered[end+1] = covered[end+1] || hasRun(have, joined)
		}
	}
	return len(want) > 0 && covered[len(want)]
}

// Equal reports whether neither name has a word that the other lacks.
func Equal(a, b string) bool {
	return Contains(a, b) && Contains(b, a)
}

// hasRun reports whether some neighbouring words spell joined.
func hasRun(words []string, joined string) bool {
	for start := range words {
		rest := joined
		for _, w := range words[start:] {
			var ok bool
			if rest, ok = strings.CutPrefix(rest, w); !ok {
				break
			}
			if rest == "" {
				return true
			}
		}
	}
	return false
}
