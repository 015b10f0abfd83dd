package draft

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// Common words only keep a line from being taken for a name. A name among them is shown, and not compared.
var (
	commonWords = wordSet(`dringend eilig eilt wichtig notfall akut neu neue neuer test heute gestern morgen woche karte egk nochmal erneut haus
		zimmer raum empfang vorlage entwurf online rezept labor kontrolle sono quartal nachtrag korrektur wartezimmer telefon kasse nummer
		kind baby oma opa mutter vater sohn tochter ehemann ehefrau zwilling zwillinge
		montag dienstag mittwoch donnerstag freitag samstag sonntag aok bkk ikk dak tk techniker barmer kkh hek hkk sbk knappschaft`)
	nounEnding = regexp.MustCompile(`(ung|karte|besuch|stunde|heim|termin|rezept|fall|dienst|praxis|station|bereich|nahme|wechsel|` +
		`patient|patientin|arzt|aerztin|zentrum|klinik|nachweis|schein|sorge|therapie)$`)
)

// compareHeading keeps a person who is named above or below the form, to compare the answer with.
// A signature is full of other people's names, so there it takes a birth date.
func (f *form) compareHeading(i int, line string) {
	m := personIn(line, f.today)
	if f.entries[i].place == inSignature {
		m = when(!m.BirthDate.IsZero() && strings.ContainsAny(m.Name, " ,") && isName(m.Name), m)
	} else if m == (eeb.Mention{}) {
		aboveFields := i+1 < len(f.entries) && f.entries[i+1].place == inForm && (i == 0 || f.entries[i].afterGap)
		m.Name = cmp.Or(addressee(line), when(aboveFields && f.mayBePatient(line), line))
	}
	f.mention(m)
}

// personIn returns the person in a free line, where its shape leaves no doubt that it is one:
// "Lehmann, Klaus", or a name with a birth date. A false warning would teach staff to skip the true ones.
func personIn(text string, today civil.Date) eeb.Mention {
	words := strings.Fields(kvnrInText.ReplaceAllString(text[:min(len(text), maxHeading)], ""))
	for len(words) > 0 && isCommonWord(words[0]) && !civil.HasDay(words[0]) {
		words = words[1:]
	}
	text = strings.Join(words, " ")
	m, _, ok := parseMention(text, today)
	who := cmp.Or(sortedName(m.Name), when(isBareName(m.Name) || isNameWord(m.Name), m.Name))
	// Without "geb." or "*" it may be the day of a visit, an appointment "11.01.27" or "abgelaufen am 30.09.2023".
	mayBeOtherDay := eeb.ServiceDateProblem(m.BirthDate, today) == "" || m.ShortYear && m.BirthDate.Year+98 < today.Year || who == "" && m.Name != ""
	if !ok || m.BirthDate.IsZero() || eeb.BirthDateProblem(m.BirthDate, today) != "" || mayBeOtherDay && len(civil.Days(text)) > 0 {
		return eeb.Mention{Name: sortedName(text)}
	}
	m.Name = who
	return m
}

// sortedName returns "Lehmann, Klaus" of a text that begins so.
func sortedName(text string) string {
	before, after, _ := strings.Cut(text, ",")
	left, right := slices.DeleteFunc(strings.Fields(before), isNameAffix), strings.Fields(after)
	if len(left) != 1 || len(right) == 0 {
		return ""
	}
	familyName, givenName := left[0], strings.TrimRight(right[0], ",;:!")
	isAcronym := givenName == strings.ToUpper(givenName) && familyName != strings.ToUpper(familyName) && !onlyInitials.MatchString(givenName)
	return when(isNameWord(familyName) && isNameWord(givenName) && !nounEnding.MatchString(fold(givenName)) && !isAcronym, familyName+", "+givenName)
}

// addressee returns "Frau Brandt" of the courtesy "Bitte eine eEB für Frau Brandt".
func addressee(text string) string {
	lead, rest, _ := strings.Cut(text, "für ")
	words := strings.Fields(strings.TrimRight(rest, ".:!?"))
	for len(words) > 0 && isMadeOf(words[len(words)-1], politeWords) {
		words = words[:len(words)-1]
	}
	who := strings.TrimRight(strings.Join(words, " "), ",.")
	return when(isBareName(who) && SaysNothingNew(lead, eeb.Person{}, "") && !strings.ContainsAny(rest, "0123456789"), who)
}

// mayBePatient takes any two nouns for a name only if the fields give none, or one of a relative.
func (f *form) mayBePatient(text string) bool {
	return isBareName(text) && (f.asked().Given == "" || hasWordOf(text, nameWords(f.asked().FullName())))
}

// nameWords leaves out initials, titles and salutations.
func nameWords(text string) map[string]bool {
	return wordSet(strings.Join(slices.DeleteFunc(foldedWords(text), func(w string) bool { return len(w) == 1 || isNameAffix(w) || eeb.IsTitle(w) }), " "))
}

// isBareName takes "Mia Brandt" and "Frau Brandt", but no doctor.
func isBareName(text string) bool {
	words := strings.Fields(text)
	return len(words) > 1 && len(words) < 5 && isNameWord(words[len(words)-1]) &&
		!slices.ContainsFunc(words, func(word string) bool { return !isNameWord(word) && !isNameAffix(word) })
}

func isNameAffix(word string) bool {
	return eeb.IsSalutation(word) || eeb.IsParticle(word) && word != "und"
}

func isNameWord(word string) bool {
	return word != strings.ToLower(word) && !strings.Contains(word, " ") && nameFault(word) == "" &&
		!isCommonWord(word) && !isSentence(word) && !isNameAffix(word) && !eeb.IsTitle(word)
}

func isCommonWord(word string) bool {
	const longestName = 8 // letters, for one with such an ending: Hartung, Hornung
	key := labelKey(word)
	return isMadeOf(word, politeWords, commonWords) || len(key) > longestName && nounEnding.MatchString(key)
}

func when[T any](holds bool, value T) (orZero T) {
	if holds {
		return value
	}
	return orZero
}
