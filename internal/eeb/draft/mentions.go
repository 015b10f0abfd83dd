package draft

import (
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

var (
	// born parts a heading into the name and a birth date behind it.
	born = regexp.MustCompile(`(?i)^(.*?)[ ,;(-]*(\*|\bgeb(?:oren|\.|\b)(?: am)?:?)? ?(\d\d?\. ?\d\d?\. ?(?:\d{4}|\d\d)|\d{4}-\d\d-\d\d)\)?(.*)$`)
	// aside is what a heading adds to the name: sex, age or a number.
	aside = regexp.MustCompile(`(?i)[(\[] ?([mwd]|\d{1,3} ?j(\.|ahre)?|(pat\.?-?)?(nr\.? ?|#)?\d+) ?[)\]]|[ ,]+([mwd]|männlich|weiblich|\d{1,3} ?j(\.|ahre)?)$`)
)

// These are more than any draft has that is about one person: names, and bytes in a line with one.
const maxMentions, maxHeading = 20, 300

// parseMention reads a text that begins with a name as headings have it, "Mustermann, Mia *02.05.2019",
// and returns what more follows the date.
func parseMention(text string, today civil.Date) (m eeb.Mention, more string, ok bool) {
	if len(text) > maxHeading {
		return m, "", false
	}
	text = aside.ReplaceAllString(kvnrInText.ReplaceAllString(text, ""), "")
	if parts := born.FindStringSubmatch(text); parts != nil {
		m = birthMention(parts[3], today)
		// "Notfall 28.09.2026" has the same form, so a recent date needs a mark or a comma in the name.
		recent := eeb.ServiceDateProblem(m.BirthDate, today) == ""
		text, more = parts[1], strings.Trim(parts[4], " ,;)._?/=-")
		if m.BirthDate.IsZero() || recent && parts[2] == "" && !strings.Contains(text, ",") {
			return m, more, false
		}
	}
	m.Name = strings.Trim(aside.ReplaceAllString(text, ""), " ,;:-()")
	return m, more, isName(m.Name) || m.Name == "" && !m.BirthDate.IsZero()
}

func birthMention(text string, today civil.Date) eeb.Mention {
	date, _ := civil.ParseBirthDate(text, today)
	return eeb.Mention{BirthDate: date, ShortYear: civil.HasShortYear(text)}
}

// isName reports whether text could be all of a person's name, and nothing else.
func isName(text string) bool {
	const longestName = 6 // words
	words := strings.Fields(strings.Replace(text, ",", " ", 1))
	if len(words) == 0 || len(words) > longestName || nameFault(strings.Join(words, " ")) != "" ||
		isSentence(text) || isMadeOf(text, politeWords) {
		return false
	}
	if text == strings.ToLower(text) {
		return len(words) == 2
	}
	return !slices.ContainsFunc(words, isStrayWord)
}

// takeMention accounts for a person whom the form names. Beside a KVNR the answer is compared
// with it. Without one, it must be the person of the fields.
func (f *form) takeMention(m eeb.Mention) bool {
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

// asked returns what the fields say about the person, whether it is sent or not.
func (f *form) asked() eeb.Person {
	if !f.hasKVNR {
		return f.draft.Patient
	}
	p := f.draft.Named
	p.KVNR = f.draft.Patient.KVNR
	return p
}

func (f *form) isTypedName(text string) bool {
	words := foldedWords(f.asked().FullName() + " Herr Herrn Hr Frau Fr")
	return !slices.ContainsFunc(foldedWords(text), func(word string) bool {
		return !slices.ContainsFunc(words, func(known string) bool { return known == word || len(word) == 1 && known[0] == word[0] })
	})
}

func (f *form) mention(m eeb.Mention) {
	if f.hasKVNR && m != (eeb.Mention{}) && len(f.draft.Mentions) < maxMentions {
		f.draft.Mentions = appendNew(f.draft.Mentions, m)
	}
}

// readNamed keeps what the fields say about the person beside a KVNR. What does not
// fit a field of Named becomes a mention, so that nothing escapes the comparison.
func (f *form) readNamed() {
	trial := &form{request: f.request, today: f.today} // whose problems stop nothing
	trial.readNameAndBirthDate()
	named := trial.draft.Patient
	if !f.has(family, given) && !strings.Contains(strings.Join(valuesOf(f.request, name), ""), ",") {
		named = eeb.Person{BirthDate: named.BirthDate} // "Name: Max Mustermann" is no family name.
	}
	f.draft.Named = named
	for i, e := range f.entries {
		hasFamily, hasGiven := named.Family != "", named.Given != ""
		switch {
		case e.inFooter || e.value == "", e.field == family && hasFamily, e.field == given && hasGiven:
		case e.field == name && hasFamily && (hasGiven || !strings.Contains(e.value, ",")):
		case e.field == family || e.field == given || e.field == name:
			if !f.mentionName(e) {
				f.doubt(i, Problem{e.field.invalid(), string(e.field) + ": " + quote(e.value) + " ist kein Name oder enthält mehr als den Namen; " +
					"bitte schreiben Sie nur den Namen in diese Zeile, oder lassen Sie sie leer."})
			}
		case e.field == birthDate && named.BirthDate.IsZero():
			f.doubt(i, trial.problems[len(trial.problems)-1]) // The date was read last.
		case e.field == birthDate:
			// Patients live to be over a hundred, and the answer knows the century.
			if m := birthMention(e.value, f.today); m.ShortYear && m.BirthDate.Year-100 >= f.today.Year-eeb.MaxAgeYears {
				f.mention(m)
				f.draft.Named.BirthDate = civil.Date{}
			}
		}
	}
}

// mentionName keeps a name field for the comparison, and reports whether it holds only a name.
// As it is not sent, it may have a former name, a hint at its spelling, or a letter that was lost.
func (f *form) mentionName(e entry) bool {
	value := howSpelt.ReplaceAllString(formerName.ReplaceAllString(e.value, ""), "")
	m, more, ok := parseMention(value, f.today)
	if !ok {
		m.Name, _, _ = strings.Cut(value, " (")
		m, more, ok = eeb.Mention{Name: m.Name}, "", isCaption(value) && !strings.ContainsAny(value, "0123456789():")
	}
	f.mention(m)
	return ok && more == "" && !isPlaceholder(e.field, e.value)
}
