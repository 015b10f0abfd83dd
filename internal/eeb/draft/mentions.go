package draft

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

var (
	// born parts a heading into the name and a birth date behind it.
	born = regexp.MustCompile(`(?i)^(.*?)[ ,;(-]*(\*|\bgeb(?:oren|\.|\b)(?: am)?:?)? ?(\d\d?\. ?\d\d?\. ?(?:\d{4}|\d\d)|\d{4}-\d\d-\d\d)\)?(.*)$`)
	// aside is what a heading adds to the name: sex, age or a number.
	aside     = regexp.MustCompile(`(?i)[(\[] ?([mwd]|\d{1,3} ?j(\.|ahre)?|(pat\.?-?)?(nr\.? ?|#)?\d+) ?[)\]]|[ ,]+([mwd]|männlich|weiblich|\d{1,3} ?j(\.|ahre)?)$`)
	shortYear = regexp.MustCompile(`(^\d{6}|\D\d\d)\.?$`)
)

// parseMention reads a name as headings have it: "Mustermann, Mia *02.05.2019".
func parseMention(text string, today civil.Date) (m eeb.Mention, ok bool) {
	text = aside.ReplaceAllString(kvnrInText.ReplaceAllString(text, ""), "")
	if parts := born.FindStringSubmatch(text); parts != nil {
		m = birthMention(parts[3], today)
		// "Notfall 28.09.2026" has the same form, so a recent date needs a mark or a comma in the name.
		recent := serviceDateProblem(m.BirthDate, today) == ""
		text = parts[1]
		if m.BirthDate.IsZero() || !isBlank(strings.Trim(parts[4], ",;)")) || recent && parts[2] == "" && !strings.Contains(text, ",") {
			return m, false
		}
	}
	m.Name = strings.Trim(aside.ReplaceAllString(text, ""), " ,;:-()")
	return m, isName(m.Name) || m.Name == "" && !m.BirthDate.IsZero()
}

func birthMention(text string, today civil.Date) eeb.Mention {
	date, _ := parseBirthDate(text, today)
	return eeb.Mention{BirthDate: date, ShortYear: shortYear.MatchString(text) && !yearFirst.MatchString(text)}
}

// isName reports whether text could be all of a person's name, and nothing else.
func isName(text string) bool {
	const longestName = 6 // words
	words := strings.Fields(strings.Replace(text, ",", " ", 1))
	if len(words) == 0 || len(words) > longestName || nameFault(strings.Join(words, " ")) != "" ||
		isSentence(text) || isMadeOf(text, politeWords, greetingWords, subjectWords) {
		return false
	}
	if text == strings.ToLower(text) {
		return len(words) == 2
	}
	return !slices.ContainsFunc(words, isStrayWord)
}

// isStrayWord reports whether a word is in lower case although no name has it so.
func isStrayWord(word string) bool {
	return !strings.ContainsFunc(word, unicode.IsUpper) && !slices.Contains(particles, word) && !lowerCaseInNames[word] && !degreeWord.MatchString(word)
}

var lowerCaseInNames = wordSet(`jun. sen. jr. sr. junior senior gen. genannt bin bint binti binte ben ibn abu abd ad ar as ul e i d' o'
	oglu oğlu ogly kyzy kizi qizi uulu dr. prof. v.d. het 't bei beim hinter unter vorm`)

// takeMention accounts for text that names a person. Beside a KVNR the answer is compared
// with it. Without one, it must be the person whom the fields name.
func (f *form) takeMention(text string) bool {
	m, ok := parseMention(text, f.today)
	if !ok || f.otherKVNR(text) != "" || f.mayChangeRequest(withoutFamilyName(m.Name)) && !f.isTypedName(m.Name) {
		return false
	}
	if f.hasKVNR {
		secondPatient := slices.ContainsFunc(f.draft.Mentions, func(earlier eeb.Mention) bool { return bornApart(earlier.BirthDate, m.BirthDate) })
		f.mention(m)
		return !secondPatient
	}
	p := f.draft.Patient
	return p.Family == "" || f.isTypedName(m.Name) && (m.BirthDate.IsZero() || m.BirthDate == p.BirthDate)
}

// bornApart passes over the century, which a short year leaves open.
func bornApart(a, b civil.Date) bool {
	return !a.IsZero() && !b.IsZero() && (a.Day != b.Day || a.Month != b.Month || a.Year%100 != b.Year%100)
}

// isRequestForPerson takes a courtesy that says whom it is for: "Bitte eine eEB für Frau Brandt".
func (f *form) isRequestForPerson(i int) bool {
	e := f.entries[i]
	lead, rest, found := strings.Cut(e.value, "für ")
	if !found || e.field != prose || i >= f.signOffAt || !isMadeOf(lead, politeWords, greetingWords) {
		return false
	}
	who := f.withoutCommonWords(rest)
	around := lead + strings.Replace(rest, who, "", 1)
	isOneName := len(strings.Fields(who)) > 1 && who != strings.ToLower(who) && !strings.Contains(who, " und ") && !isDoctorOrInsurer(who)
	return isOneName && !strings.ContainsAny(around, "0123456789?") && !f.mayChangeRequest(around) && f.takeMention(who)
}

func (f *form) isTypedName(text string) bool {
	typed := f.draft.Patient.FullName() + " " + f.draft.Named.FullName() + " " + strings.Join(salutations, " ")
	words := foldedWords(typed)
	return !slices.ContainsFunc(foldedWords(text), func(word string) bool {
		return !slices.ContainsFunc(words, func(known string) bool { return known == word || len(word) == 1 && known[0] == word[0] })
	})
}

func (f *form) mention(m eeb.Mention) {
	if m != (eeb.Mention{}) && len(f.draft.Mentions) < maxKeptLines {
		m.Name = oneLine(m.Name, maxKeptLength)
		f.draft.Mentions = appendNew(f.draft.Mentions, m)
	}
}

// readNamed keeps what the fields say about the person beside a KVNR. What does not
// fit a field of Named becomes a mention, so that nothing escapes the comparison.
func (f *form) readNamed() {
	trial := &form{request: f.request, today: f.today} // whose problems stop nothing
	trial.readPerson()
	named := trial.draft.Patient
	if !f.has(family, given) && !strings.Contains(strings.Join(valuesOf(f.request, name), ""), ",") {
		named = eeb.Person{BirthDate: named.BirthDate} // "Name: Max Mustermann" is no family name.
	}
	f.draft.Named = named
	for i, e := range f.entries {
		switch {
		case e.inFooter || e.value == "" || holdsAllOf(named, e):
		case e.field == family || e.field == given || e.field == name:
			f.entries[i].unread = !f.mentionName(e)
		case e.field == birthDate && named.BirthDate.IsZero():
			f.entries[i].unread = true
		case e.field == birthDate:
			// Patients live to be over a hundred, and the answer knows the century.
			if m := birthMention(e.value, f.today); m.ShortYear && m.BirthDate.Year-100 >= f.today.Year-maxAgeYears {
				f.mention(m)
				f.draft.Named.BirthDate = civil.Date{}
			}
		}
	}
}

// holdsAllOf reports whether e is a name field that has gone into p whole.
func holdsAllOf(p eeb.Person, e entry) bool {
	switch e.field {
	case family:
		return p.Family != ""
	case given:
		return p.Given != ""
	case name:
		return p.Family != "" && (p.Given != "" || !strings.Contains(e.value, ","))
	}
	return false
}

// mentionName keeps a name field for the comparison, and reports whether it holds only a name.
func (f *form) mentionName(e entry) bool {
	m, ok := parseMention(e.value, f.today)
	if !ok {
		m = eeb.Mention{Name: strings.TrimSpace(remark.ReplaceAllString(e.value, ""))}
	}
	f.mention(m)
	return !isPlaceholder(e.field, e.value) && !f.mayChangeRequest(withoutFamilyName(m.Name)) && !isSentence(e.value)
}
