package eeb

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// titleWord and degreeWord see lower case. A degree word is a title only
	// after a title word, as in "Dr. med.".
	titleWord  = regexp.MustCompile(`^((dr|dres|prof|dipl|priv|univ|mag|ing)\.[\pL.-]*|dr|prof|pd|professor(in)?|doktor)$`)
	degreeWord = regexp.MustCompile(`^((med|dent|vet|rer|nat|pol|soc|oec|phil|jur|iur|theol|habil|mult|sc|hum|biol|agr|paed|doz|h\.c|e\.h)\.)+$|^med$`)

	salutations = strings.Fields("herr herrn frau hr. fr.")
	nobleWords  = strings.Fields(`baron baronin baroness baronesse burggraf burggräfin comtesse edle edler erbgraf erbprinz erbprinzessin
		freifrau freiherr freiin frhr. frfr. fürst fürstin graf gräfin herzog herzogin komtess landgraf landgräfin markgraf markgräfin
		prinz prinzessin reichsfreiherr reichsgraf reichsgräfin ritter`)
	// Other particles count only in lower case: "Van" and "Le" are names too.
	germanParticles = strings.Fields("von vom zu zum zur v.")
	particles       = append(strings.Fields(`af al am an auf aus da dal das de degli dei del della dem den der des di do dos du el
		im in la las le los op ten ter te und van vor y`), germanParticles...)
	lowerCaseInNames = strings.Fields(`jun. sen. jr. sr. junior senior gen. genannt bin bint binti binte ben ibn abu abd ad ar as ul e i d' o'
		oglu oğlu ogly kyzy kizi qizi uulu dr. prof. v.d. het 't bei beim hinter unter vorm`)
)

// SplitName takes salutations, titles, nobility and particles out of the two halves of a name.
func SplitName(family, given string) Person {
	var found affixes
	givenWords := found.cutTrailing(found.cutTitles(strings.Fields(given)))
	familyWords := found.cutLeading(found.cutTitles(strings.Fields(particlesInFront(family))))
	return Person{
		Title: strings.Join(found.title, " "), Given: strings.Join(givenWords, " "),
		Nobility: strings.Join(found.nobility, " "), Particle: strings.Join(found.particle, " "), Family: strings.Join(familyWords, " "),
	}
}

// IsSalutation takes Herr and Frau, and their short forms.
func IsSalutation(word string) bool { return isOneOf(salutations, word) }

// IsTitle takes the word that an academic title begins with.
func IsTitle(word string) bool { return titleWord.MatchString(strings.ToLower(word)) }

// IsParticle takes "von" and its like, in lower case.
func IsParticle(word string) bool { return slices.Contains(particles, word) }

// IsLowerCaseInNames reports whether a name may have this word without a capital.
func IsLowerCaseInNames(word string) bool {
	return IsParticle(word) || slices.Contains(lowerCaseInNames, word) || degreeWord.MatchString(word)
}

// affixes are the words that stand before a family name.
type affixes struct{ title, nobility, particle []string }

// particlesInFront turns the "Berg, van den" of a sorted list into "van den Berg".
func particlesInFront(familyName string) string {
	name, behind, _ := strings.Cut(familyName, ", ")
	if behind == "" || slices.ContainsFunc(strings.Fields(behind), func(word string) bool { return !slices.Contains(particles, word) }) {
		return familyName
	}
	return behind + " " + name
}

// cutTitles removes a leading salutation and titles. Like the other cuts it
// leaves at least one word, for Herr and Graf are family names too.
func (a *affixes) cutTitles(words []string) []string {
	if len(words) > 1 && IsSalutation(words[0]) {
		words = words[1:]
	}
	n := 0
	for n < len(words)-1 && (IsTitle(words[n]) || n > 0 && degreeWord.MatchString(strings.ToLower(words[n]))) {
		n++
	}
	if !slices.Equal(a.title, words[:n]) {
		a.title = append(a.title, words[:n]...)
	}
	return words[n:]
}

// cutLeading takes "Freifrau von der" from the front of a family name.
func (a *affixes) cutLeading(words []string) []string {
	for len(words) > 1 && isOneOf(nobleWords, words[0]) {
		a.nobility, words = append(a.nobility, words[0]), words[1:]
	}
	if len(words) > 1 && (slices.Contains(particles, words[0]) || isOneOf(germanParticles, words[0]) ||
		isOneOf(particles, words[0]) && len(words) > 2 && slices.Contains(particles, words[1])) {
		for len(words) > 1 && isOneOf(particles, words[0]) {
			a.particle, words = append(a.particle, words[0]), words[1:]
		}
	}
	return words
}

// cutTrailing takes the same from the end of the given names, where lists
// sorted by family name have it.
func (a *affixes) cutTrailing(words []string) []string {
	end := len(words)
	// Where all is typed in lower case, "van" may be a given name.
	for end > 1 && (isOneOf(germanParticles, words[end-1]) || slices.Contains(particles, words[end-1]) && words[0] != strings.ToLower(words[0])) {
		end--
	}
	a.particle = append(a.particle, words[end:]...)
	if end > 1 && isOneOf(nobleWords, words[end-1]) {
		end--
		a.nobility = append(a.nobility, words[end])
	}
	return words[:end]
}

func isOneOf(list []string, word string) bool { return slices.Contains(list, strings.ToLower(word)) }
