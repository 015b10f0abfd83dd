package draft

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits of KBV_PR_FOR_Patient, in characters.
const (
	maxNameLength  = 45
	maxAffixLength = 20
)

var (
	spacedHyphen = regexp.MustCompile(` ?- ?`)
	gluedTitle   = regexp.MustCompile(`\b(Dr\.|Prof\.)(\p{Lu})`)
	// titleWord and degreeWord see lower case. A degree word is a title only
	// after a title word, as in "Dr. med.".
	titleWord  = regexp.MustCompile(`^((dr|dres|prof|dipl|priv|univ|mag|ing)\.[\pL.-]*|dr|prof|pd|professor(in)?|doktor)$`)
	degreeWord = regexp.MustCompile(`^((med|dent|vet|rer|nat|pol|soc|oec|phil|jur|iur|theol|habil|mult|sc|hum|biol|agr|paed|doz|h\.c|e\.h)\.)+$|^med$`)

	// fullStop ends a sentence. Shorter words, "jun." and "sen." are abbreviations.
	fullStop     = regexp.MustCompile(`\p{Lu}\pL{2,}\.$`)
	onlyInitials = regexp.MustCompile(`^(\pL\.[ -]?)+$`)

	// maidenName is plainly not today's name, unlike a second name without brackets.
	maidenName = regexp.MustCompile(` ?\((?i:geb\.?|geborener?) [\pL '-]+\)$`)
	remark     = regexp.MustCompile(`\(.*| (mit|ohne|wie|geb\.) .*`)

	// placeholders are what is typed for a name that is not known. Others are family names too.
	placeholders = wordSet(`baby babys saeugling neugeborenes neugeborener neugeborene nn xx xy xyz unbekannt unbekannte unbekannter anonym namenlos
		maennlich weiblich vorname nachname name folgt unleserlich neugeb unbek sgl nominandum fruehchen fruehgeborenes babygirl babyboy`)
	givenPlaceholders = wordSet(`kind junge bub maedchen sohn tochter zwilling boy girl test offen dito patient patientin
		knabe zwillinge drilling mutter vater ehefrau ehemann kein keine ohne nicht`)
	// remarkWords are in no name. They come with a second name or a comment.
	remarkWords = strings.Fields("geb. geborene geborener verh. verheiratete verw. gesch. ehem. früher jetzt oder bzw. bzw fam. familie siehe bitte")
	salutations = strings.Fields("herr herrn frau hr. fr.")
	nobleWords  = strings.Fields(`baron baronin baroness baronesse burggraf burggräfin comtesse edle edler erbgraf erbprinz erbprinzessin
		freifrau freiherr freiin frhr. frfr. fürst fürstin graf gräfin herzog herzogin komtess landgraf landgräfin markgraf markgräfin
		prinz prinzessin reichsfreiherr reichsgraf reichsgräfin ritter`)
	// Other particles count only in lower case: "Van" and "Le" are names too.
	germanParticles = strings.Fields("von vom zu zum zur v.")
	particles       = append(strings.Fields(`af al am an auf aus da dal das de degli dei del della dem den der des di do dos du el
		im in la las le los op ten ter te und van vor y`), germanParticles...)
)

func cleanName(value string) string {
	return gluedTitle.ReplaceAllString(spacedHyphen.ReplaceAllString(value, "-"), "$1 $2")
}

// affixes are the words that stand before a family name.
type affixes struct{ title, nobility, particle []string }

func (f *form) readName() {
	familyName, givenName := f.typedNames()
	familyName = particlesInFront(maidenName.ReplaceAllString(familyName, ""))
	var found affixes
	givenWords := found.cutTrailing(found.cutTitles(strings.Fields(givenName)))
	familyWords := found.cutLeading(found.cutTitles(strings.Fields(familyName)))

	p := &f.draft.Patient
	p.Family = f.checkName(family, joinName(familyWords), maxNameLength)
	p.Given = f.checkName(given, joinName(givenWords), maxNameLength)
	p.Title = f.readAffix(title, found.title)
	p.Nobility = f.readAffix(nobility, found.nobility)
	p.Particle = f.readAffix(particle, found.particle)
	if f.has(family, given) {
		f.checkRepeatedName(p.FamilyName(), p.Given)
	}
}

// checkRepeatedName finds the whole name in the line for one half of it. Some
// people are called so, and the form with a comma lets them be asked for.
func (f *form) checkRepeatedName(familyName, givenName string) {
	repeats := func(whole, half string) bool {
		whole, half = fold(whole), fold(half)
		return half != "" && (strings.HasPrefix(whole, half+" ") || strings.HasSuffix(whole, " "+half))
	}
	const problem = `%s: %s enthält auch den %sn; bitte lassen Sie ihn in dieser Zeile weg. ` +
		`Heißt die Person wirklich so, ersetzen Sie beide Zeilen durch "Name: %s, %s".`
	switch {
	case repeats(familyName, givenName):
		f.problemf(problem, family, quote(familyName), given, familyName, givenName)
	case repeats(givenName, familyName):
		f.problemf(problem, given, quote(givenName), family, familyName, givenName)
	}
}

// particlesInFront turns the "Berg, van den" of a sorted list into "van den Berg".
func particlesInFront(familyName string) string {
	name, behind, _ := strings.Cut(familyName, ", ")
	if behind == "" || slices.ContainsFunc(strings.Fields(behind), func(word string) bool { return !slices.Contains(particles, word) }) {
		return familyName
	}
	return behind + " " + name
}

func joinName(words []string) string {
	joined := strings.Join(words, " ")
	if fullStop.MatchString(joined) && !titleWord.MatchString(strings.ToLower(joined)) {
		return strings.TrimSuffix(joined, ".")
	}
	return joined
}

// typedNames works out what "Name:" stands for beside the other two labels.
func (f *form) typedNames() (familyName, givenName string) {
	families, givens := valuesOf(f.request, family), valuesOf(f.request, given)
	for _, value := range valuesOf(f.request, name) {
		before, after, _ := strings.Cut(value, ",")
		if len(givens) > 0 && after == "" { // it may repeat the given name
			before = strings.TrimSuffix(strings.TrimPrefix(before, givens[0]+" "), " "+givens[0])
		}
		families, givens = append(families, before), append(givens, strings.TrimSpace(after))
	}
	for _, values := range [][]string{families, givens} {
		for i, v := range values {
			values[i] = cleanName(strings.TrimSpace(v))
		}
	}
	return f.single(family, families), f.single(given, givens)
}

// readAffix joins what has a label of its own with what was found in the names.
func (f *form) readAffix(label field, found []string) string {
	typed := f.value(label, cleanName)
	if slices.Contains(salutations, strings.ToLower(typed)) {
		typed = ""
	}
	return f.checkName(label, f.single(label, []string{typed, strings.Join(found, " ")}), maxAffixLength)
}

// cutTitles removes a leading salutation and titles. Like the other cuts it
// leaves at least one word, for Herr and Graf are family names too.
func (a *affixes) cutTitles(words []string) []string {
	if len(words) > 1 && slices.Contains(salutations, strings.ToLower(words[0])) {
		words = words[1:]
	}
	n := 0
	for n < len(words)-1 && (titleWord.MatchString(strings.ToLower(words[n])) || n > 0 && degreeWord.MatchString(strings.ToLower(words[n]))) {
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

// checkName returns value if a request can carry it.
func (f *form) checkName(label field, value string, limit int) string {
	isName := label == family || label == given
	words := strings.FieldsFunc(value, func(r rune) bool { return r == ' ' || r == '-' })
	switch fault := nameFault(value); {
	case value == "":
	case isName && isPlaceholder(label, value):
		f.problemf("%s: %s ist kein Name; bitte fragen Sie an, sobald der Name bekannt ist, oder rufen Sie die Kasse an.", label, quote(value))
	case fault != "":
		f.problemf("%s: %s %s.", label, quote(value), fault)
	case label == given && (slices.Contains(words, "und") || slices.Contains(words, "u.")):
		f.problemf("%s: %s nennt mehrere Personen; bitte fragen Sie für jede einzeln an.", label, quote(value))
	case isName && f.hasRemark(value):
		f.problemf("%s: %s enthält mehr als den Namen; bitte schreiben Sie nur den heutigen Namen einer Person in diese Zeile.", label, quote(value))
	case isName && titleWord.MatchString(strings.ToLower(value)) && strings.HasSuffix(value, "."), label == given && isOneOf(salutations, value):
		f.problemf("%s: %s ist nur ein Titel oder eine Anrede; bitte ergänzen Sie den Namen.", label, quote(value))
	case isName && onlyInitials.MatchString(value):
		f.problemf("%s: %s ist abgekürzt; bitte schreiben Sie den Namen aus.", label, quote(value))
	case utf8.RuneCountInString(value) > limit:
		f.problemf("%s: %s ist länger als %d Zeichen; bitte kürzen Sie die Angabe wie auf der Gesundheitskarte oder geben Sie die eigene KVNR der Person an.", label, quote(value), limit)
	default:
		return value
	}
	return ""
}

func isPlaceholder(label field, value string) bool {
	return hasWordOf(value, placeholders) || placeholders[labelKey(value)] || label == given && hasWordOf(value, givenPlaceholders)
}

// hasRemark reports whether something follows a name that is no part of it, as in "Brandt mit dt"
// and "Sabine w". A strict reading takes no word in lower case that names do not have so.
func (f *form) hasRemark(value string) bool {
	words := strings.FieldsFunc(value, func(r rune) bool { return r == ' ' || r == '-' })
	if len(words) > 1 && slices.ContainsFunc(words, func(w string) bool { return isOneOf(remarkWords, w) }) || howSpelt.MatchString(value) {
		return true
	}
	words, sloppy := strings.Fields(value), value == strings.ToLower(value) || value == strings.ToUpper(value)
	return slices.ContainsFunc(words[1:], func(word string) bool {
		known := isSentence(strings.ToUpper(fold(word))) || spellingWords[fold(word)]
		return known && (sloppy || isStrayWord(word)) || f.strict && !sloppy && isStrayWord(word)
	})
}

// howSpelt is such a remark in any case, and with hyphens too.
var howSpelt = regexp.MustCompile(`(?i)[ -](mit|ohne|doppel)[ -]\pL{1,2}$`)

// spellingWords begin a remark on how a name is written, or give the sex.
var spellingWords = wordSet(`mit hinten vorne doppel bindestrich geschrieben gesprochen laut lt rufname w m d`)

// nameFault says what keeps value from being a name, if anything does.
func nameFault(value string) string {
	foreign := strings.IndexFunc(value, func(r rune) bool {
		return r > 0xffff || !unicode.In(r, unicode.L, unicode.M) && !strings.ContainsRune(" -'.", r)
	})
	switch {
	case strings.ContainsRune(value, utf8.RuneError):
		return "enthält ein Zeichen, das nicht lesbar ankam; bitte tippen Sie den Namen neu und senden Sie die Mail in Unicode (UTF-8)"
	case foreign >= 0:
		r, _ := utf8.DecodeRuneInString(value[foreign:])
		return "enthält das Zeichen " + quote(string(r)) + "; bitte schreiben Sie nur den Namen in diese Zeile"
	case !strings.ContainsFunc(value, func(r rune) bool { return unicode.Is(unicode.Latin, r) }):
		return "ist nicht in lateinischer Schrift; bitte schreiben Sie den Namen wie auf der Gesundheitskarte"
	}
	return ""
}
