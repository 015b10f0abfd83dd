package draft

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// The limits of KBV_PR_FOR_Patient, in characters.
const (
	maxNameLength  = 45
	maxAffixLength = 20
)

var (
	spacedHyphen = strings.NewReplacer(" - ", "-", " -", "-", "- ", "-")
	gluedTitle   = regexp.MustCompile(`\b(Dr\.|Prof\.)(\p{Lu})`)

	// fullStop ends a sentence. Shorter words, "jun." and "sen." are abbreviations.
	fullStop     = regexp.MustCompile(`\p{Lu}\pL{2,}\.$`)
	onlyInitials = regexp.MustCompile(`^(\pL\.[ -]?)+$`)

	// maidenName is plainly not today's name, unlike a second name without brackets.
	maidenName = regexp.MustCompile(` ?\((?i:geb\.?|geborener?) [\pL '-]+\)$`)
	// formerName may also stand without brackets, or in a line of its own.
	formerName = regexp.MustCompile(`(^|,? )\(?(?i:geb\.|geborener?|geburtsname|mädchenname|verw\.|gesch\.|ehem\.):? ?((von|van|de|der|den|zu) )*\p{Lu}[\pL'-]+\)?$`)

	// placeholders are what is typed for a name that is not known. Others are family names too.
	placeholders = wordSet(`baby babys saeugling neugeborenes neugeborener neugeborene nn xx xy xyz unbekannt unbekannte unbekannter anonym namenlos
		maennlich weiblich vorname nachname name folgt unleserlich neugeb unbek sgl nominandum fruehchen fruehgeborenes babygirl babyboy`)
	givenPlaceholders = wordSet(`kind junge bub maedchen sohn tochter zwilling girl test offen dito patient patientin
		knabe zwillinge drilling mutter vater ehefrau ehemann kein keine ohne nicht`)
	// remarkWords are in no name. They come with a second name or a comment.
	remarkWords = strings.Fields("geb. geborene geborener verh. verheiratete verw. gesch. ehem. früher jetzt oder bzw. bzw fam. familie siehe bitte")
)

func cleanName(value string) string {
	return gluedTitle.ReplaceAllString(spacedHyphen.Replace(value), "$1 $2")
}

func (f *form) readNameAndBirthDate() {
	familyName, givenName := f.typedNames()
	found := eeb.SplitName(maidenName.ReplaceAllString(familyName, ""), givenName)
	p := &f.draft.Patient
	p.Family = f.checkName(family, withoutFullStop(found.Family), maxNameLength)
	p.Given = f.checkName(given, withoutFullStop(found.Given), maxNameLength)
	p.Title = f.readAffix(title, found.Title)
	p.Nobility = f.readAffix(nobility, found.Nobility)
	p.Particle = f.readAffix(particle, found.Particle)
	if f.has(family, given) {
		f.checkRepeatedName(p.FamilyName(), p.Given)
	}
	p.BirthDate = f.readDate(birthDate, civil.ParseBirthDate)
}

// checkRepeatedName finds the whole name in the line for one half of it. Some
// people are called so, and the form with a comma lets them be asked for.
func (f *form) checkRepeatedName(familyName, givenName string) {
	repeats := func(whole, half string) bool {
		whole, half = fold(whole), fold(half)
		return half != "" && (strings.HasPrefix(whole, half+" ") || strings.HasSuffix(whole, " "+half))
	}
	const problem = `%s enthält auch den %sn; bitte lassen Sie ihn in dieser Zeile weg. ` +
		`Heißt die Person wirklich so, ersetzen Sie beide Zeilen durch "Name: %s, %s".`
	switch {
	case repeats(familyName, givenName):
		f.reject(family, problem, quote(familyName), given, familyName, givenName)
	case repeats(givenName, familyName):
		f.reject(given, problem, quote(givenName), family, familyName, givenName)
	}
}

func withoutFullStop(text string) string {
	if fullStop.MatchString(text) && !eeb.IsTitle(text) {
		return strings.TrimSuffix(text, ".")
	}
	return text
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
func (f *form) readAffix(label field, found string) string {
	typed := f.value(label, cleanName)
	if eeb.IsSalutation(typed) {
		typed = ""
	}
	return f.checkName(label, f.single(label, []string{typed, found}), maxAffixLength)
}

// checkName returns value if a request can carry it.
func (f *form) checkName(label field, value string, limit int) string {
	isName := label == family || label == given
	words := strings.FieldsFunc(value, func(r rune) bool { return r == ' ' || r == '-' })
	switch fault := nameFault(value); {
	case value == "":
	case isName && isPlaceholder(label, value), label == given && fold(value) == "boy" && f.isNewborn(): // a Frisian name too
		f.reject(label, "%s ist kein Name; bitte fragen Sie an, sobald der Name bekannt ist, oder rufen Sie die Kasse an.", quote(value))
	case fault != "":
		f.reject(label, "%s %s.", quote(value), fault)
	case label == given && (slices.Contains(words, "und") || slices.Contains(words, "u.")):
		f.reject(label, "%s nennt mehrere Personen; bitte fragen Sie für jede einzeln an.", quote(value))
	case isName && f.hasRemark(value):
		f.reject(label, "%s enthält mehr als den Namen; bitte schreiben Sie nur den heutigen Namen einer Person in diese Zeile.", quote(value))
	case isName && eeb.IsTitle(value) && strings.HasSuffix(value, "."), label == given && eeb.IsSalutation(value):
		f.reject(label, "%s ist nur ein Titel oder eine Anrede; bitte ergänzen Sie den Namen.", quote(value))
	case isName && onlyInitials.MatchString(value):
		f.reject(label, "%s ist abgekürzt; bitte schreiben Sie den Namen aus.", quote(value))
	case utf8.RuneCountInString(value) > limit:
		f.reject(label, "%s ist länger als %d Zeichen; bitte kürzen Sie die Angabe wie auf der Gesundheitskarte oder geben Sie die eigene KVNR der Person an.", quote(value), limit)
	default:
		return value
	}
	return ""
}

func (f *form) isNewborn() bool {
	born, fault := civil.ParseBirthDate(cmp.Or(valuesOf(f.request, birthDate)...), f.today)
	return fault == "" && born.Compare(f.today.AddDays(-365)) > 0
}

func isPlaceholder(label field, value string) bool {
	return hasWordOf(value, placeholders) || placeholders[labelKey(value)] || label == given && hasWordOf(value, givenPlaceholders)
}

// hasRemark reports whether something follows a name that is no part of it, as in "Brandt mit dt"
// and "Sabine w". A strict reading takes no word in lower case that names do not have so.
func (f *form) hasRemark(value string) bool {
	words := strings.FieldsFunc(value, func(r rune) bool { return r == ' ' || r == '-' })
	if len(words) > 1 && slices.ContainsFunc(words, func(w string) bool { return slices.Contains(remarkWords, strings.ToLower(w)) }) || howSpelt.MatchString(value) {
		return true
	}
	words, sloppy := strings.Fields(value), value == strings.ToLower(value) || value == strings.ToUpper(value)
	return slices.ContainsFunc(words[1:], func(word string) bool {
		known := isSentence(word) || spellingWords[fold(word)]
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

// sentenceWords are in no name and in no line of an address.
var sentenceWords = wordSet(`ist sind war waren wird wurde werden hat haben hatte kann konnte muss musste soll sollte wollte moechte darf
	kommt kam gilt geht fehlt folgt liegt wohnt wartet braucht fragen nachfragen pruefen klaeren
	nicht kein keine keinen ohne noch schon auch aber erst jetzt nun wieder mehr seit weil dass wenn ob oder bzw bitte
	sie es ich wir wie was wer pat patient patientin patienten`)

func isSentence(text string) bool { return hasWordOf(text, sentenceWords) }

// isStrayWord reports whether a word is in lower case although no name has it so.
func isStrayWord(word string) bool {
	return !strings.ContainsFunc(word, unicode.IsUpper) && !eeb.IsLowerCaseInNames(word)
}
