package policy

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// OtherPerson reports whether anything in the request names someone else than the eEB does.
// All of it counts, since staff may have typed a relative's KVNR.
func (c Circumstances) OtherPerson() bool {
	if c.Asked == nil {
		return false
	}
	asked := Mention{Name: c.Asked.Given + " " + c.Asked.FamilyName(), BirthDate: c.Asked.BirthDate}
	return c.Asked.KVNR != "" && c.Asked.KVNR != c.Patient.KVNR ||
		slices.ContainsFunc(append([]Mention{asked}, c.mentions()...), func(m Mention) bool {
			return !namesPerson(m.Name, c.Patient) || !isBirthDate(m, c.Patient.BirthDate) || c.isSpouse(m.Name)
		})
}

// isSpouse reports whether only the salutation tells who is meant, and it does not fit:
// "Herr Mustermann" beside Erika Mustermann's KVNR.
func (c Circumstances) isSpouse(name string) bool {
	salutation, rest, _ := strings.Cut(strings.ToLower(strings.TrimSpace(name)), " ")
	sex := map[string]string{"herr": "M", "herrn": "M", "hr.": "M", "frau": "W", "fr.": "W"}[salutation]
	given := nameWords(c.Patient.Given)
	return sex != "" && (c.Sex == "M" || c.Sex == "W") && sex != c.Sex &&
		!slices.ContainsFunc(nameWords(rest), func(w nameWord) bool { return w.in(given) })
}

// isBirthDate passes over a day or month that either side does not know.
func isBirthDate(m Mention, certified civil.Date) bool {
	typed := m.BirthDate
	if m.ShortYear {
		typed.Year = certified.Year - certified.Year%100 + typed.Year%100
	}
	agree := func(a, b int) bool { return a == 0 || b == 0 || a == b }
	return m.BirthDate.IsZero() || typed.Year == certified.Year && agree(typed.Month, certified.Month) && agree(typed.Day, certified.Day)
}

// namesPerson takes the typed words in any order. Either they all belong to the person, or
// they hold the whole name and add only further given names, or the other half of a double name.
func namesPerson(name string, p eeb.Person) bool {
	family, given := nameWords(p.Family), nameWords(p.Given)
	typed := nameWords(restoreLostLetters(formerName.ReplaceAllString(name, ""), p))
	family, given = joinAs(family, typed), joinAs(given, typed)
	typed = joinAs(typed, slices.Concat(family, given))
	slices.SortStableFunc(typed, func(a, b nameWord) int { return cmp.Compare(a.rank(), b.rank()) })

	rest, familyLeft := without(typed, family)
	affixes := slices.Concat(ornaments, nameWords(p.Title+" "+p.Nobility+" "+p.Particle))
	rest = slices.DeleteFunc(rest, func(w nameWord) bool {
		return !w.in(given) && (!w.initial && w.in(affixes) || len(familyLeft) == 0 && completesDoubleName(w, typed, family))
	})
	unknown, givenLeft := without(rest, given)
	// Twins may share a given name, so beside an unknown one no certified name may be missing.
	return len(unknown) == 0 || len(given) > 0 && len(familyLeft)+len(givenLeft) == 0 && rest[0].equals(given[0])
}

// completesDoubleName reports whether a hyphen joins w to the family name.
func completesDoubleName(w nameWord, typed, family []nameWord) bool {
	return slices.ContainsFunc(typed, func(other nameWord) bool { return other != w && other.group == w.group && other.in(family) })
}

// nameWord is a word of a name, reduced to its sound. Hyphenated words share a group.
type nameWord struct {
	sound   string
	spelt   string // without accents; an initial is compared with this, since a sound may begin with another letter
	group   int
	initial bool
}

func (w nameWord) equals(other nameWord) bool {
	if w.initial {
		return strings.HasPrefix(other.spelt, w.spelt) || strings.HasPrefix(oneInitial.Replace(other.spelt), oneInitial.Replace(w.spelt))
	}
	return endings.Replace(w.sound+".") == endings.Replace(other.sound+".")
}

func (w nameWord) in(words []nameWord) bool { return slices.ContainsFunc(words, w.equals) }

// rank sorts initials last, so that they take no word that a whole name needs.
func (w nameWord) rank() int {
	if w.initial {
		return 1
	}
	return 0
}

// without pairs typed and certified words off, and returns what is left of each.
func without(typed, certified []nameWord) (typedLeft, certifiedLeft []nameWord) {
	certifiedLeft = slices.Clone(certified)
	for _, word := range typed {
		if i := slices.IndexFunc(certifiedLeft, word.equals); i >= 0 {
			certifiedLeft = slices.Delete(certifiedLeft, i, i+1)
		} else {
			typedLeft = append(typedLeft, word)
		}
	}
	return typedLeft, certifiedLeft
}

// joinAs joins two words where others has them as one: Hans-Peter and Hanspeter.
func joinAs(words, others []nameWord) (joined []nameWord) {
	for i := 0; i < len(words); i++ {
		word := words[i]
		if i+1 < len(words) {
			both := nameWord{sound: soundOf(word.sound + words[i+1].sound), spelt: word.spelt + words[i+1].spelt, group: word.group}
			if both.in(others) && both.sound != word.sound && both.sound != words[i+1].sound {
				word, i = both, i+1
			}
		}
		joined = append(joined, word)
	}
	return joined
}

var (
	formerName = regexp.MustCompile(`(?i)\b(?:geb\.|geb |geborene?r?|verw\.|gesch\.)\s*[\pL-]+`)
	// ornaments say nothing about who is meant.
	ornaments = nameWords("Frau Herr Herrn Fr Hr Dr Prof med dent vet phil jur rer nat habil Dipl Ing jun sen jr von vom van zu zur und de der den")
	// oneSpelling makes Özdemir, Oezdemir and Ozdemir one name, and Meier, Meyer and Maier.
	// It keeps the vowels that tell Mario from Maria.
	oneSpelling = strings.NewReplacer(
		"ae", "a", "æ", "a", "oe", "o", "œ", "o", "ø", "o", "ue", "u", "ß", "s", "ł", "l", "đ", "d", "dj", "d", "ð", "d", "ı", "i",
		"ai", "ei", "ay", "ei", "y", "i", "ph", "f", "th", "t", "dt", "t", "tz", "z",
		"tsch", "ch", "sch", "sh", "chr", "kr", "chm", "hm", "ch", "ch", "c", "k", "w", "v",
		"ah", "a", "eh", "e", "oh", "o", "uh", "u", "ie", "i", "x", "ks",
		// Names from other scripts are written the German way or the English way.
		"j", "i", "ou", "u", "z", "s", "ts", "s", "kh", "ch", "muam", "moam", "moamad", "moamed")
	// oneInitial joins the first letters that one name may be written with: Carl and Karl, Julia and Yuliia.
	oneInitial = strings.NewReplacer("c", "k", "y", "j", "w", "v", "ph", "f", "ł", "l", "đ", "d", "ø", "o", "ı", "i")
	// endings sound alike: Schmid and Schmidt, Detlef and Detlev.
	endings = strings.NewReplacer("d.", "t.", "v.", "f.")
)

func nameWords(name string) (words []nameWord) {
	bare := strings.Map(func(r rune) rune {
		switch {
		case unicode.In(r, unicode.Mn, unicode.Cf), strings.ContainsRune("'’‘`´ʼ", r):
			return -1
		case unicode.Is(unicode.Pd, r):
			return '-'
		case !unicode.IsLetter(r):
			return ' '
		}
		return r
	}, norm.NFKD.String(strings.ToLower(strings.ReplaceAll(name, "´", ""))))
	for group, hyphenated := range strings.Fields(bare) {
		for word := range strings.FieldsFuncSeq(hyphenated, func(r rune) bool { return r == '-' }) {
			initial := utf8.RuneCountInString(word) == 1 || slices.Contains([]string{"ph", "th", "ch", "chr"}, word)
			words = append(words, nameWord{sound: soundOf(word), spelt: word, group: group, initial: initial})
		}
	}
	return words
}

// soundOf replaces until nothing changes, since one replacement can make room for the next.
func soundOf(word string) string {
	for previous := ""; word != previous; {
		previous, word = word, string(slices.Compact([]rune(oneSpelling.Replace(word))))
	}
	return word
}
