package draft

import (
	"cmp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/mail/mailtext"
)

type dateParser func(text string, today civil.Date) (civil.Date, civil.Fault)

// form reads the values of one version of the text and collects its problems.
type form struct {
	lines     []string
	entries   []entry // all of them
	request   []entry // those that are not in the footer
	quoted    bool    // some text was quoted, and so not read
	closingAt int     // the index of the closing words, or len(entries)
	today     civil.Date
	strict    bool
	hasKVNR   bool // one was typed, right or wrong

	draft    Draft
	problems problems
	unread   []unreadLine
}

// readFields reads the values, and does not yet look at the text around them.
func readFields(text string, how Reading) *form {
	lines, quoted := mailtext.OwnLines(text)
	f := &form{lines: lines, entries: readEntries(lines), quoted: quoted, today: how.Today, strict: how.Strict}
	f.closingAt = closingIndex(f.entries)
	f.request = setFooterAside(f.entries)
	f.hasKVNR = f.has(kvnr)

	f.readInsurer()
	f.readPatient()
	f.readConsent()
	f.draft.ServiceDate = f.readDate(serviceDate, civil.ParseVisitDate)
	f.problems = append(f.problems, CheckDates(f.draft.Patient.BirthDate, f.draft.ServiceDate, f.today)...)
	return f
}

func readForm(text string, how Reading, hasBundle bool) *form {
	how.Strict = how.Strict && !hasBundle
	f := readFields(text, how)
	if !hasBundle {
		f.requireFields()
	}
	f.readOwnFields()
	f.locate()
	f.checkStrayFields()
	f.checkSecondName()
	f.checkStrayKVNR()
	f.checkRelative()
	f.accountForLines()
	if !f.strict {
		f.checkWordings()
	}
	if !hasBundle { // A program wrote the text beside a bundle.
		f.unread, f.draft.Accompanying = f.unreadLines(), f.accompanying()
	}
	return f
}

// reject notes what is wrong with a field's value.
func (f *form) reject(label field, format string, args ...any) {
	f.problems.add(label.invalid(), string(label)+": "+format, args...)
}

// valuesOf returns what is filled in under these labels.
func valuesOf(entries []entry, fields ...field) []string {
	var values []string
	for _, e := range entries {
		if e.value != "" && slices.Contains(fields, e.field) {
			values = append(values, e.value)
		}
	}
	return values
}

func (f *form) has(fields ...field) bool { return len(valuesOf(f.request, fields...)) > 0 }

func (f *form) serviceDay() civil.Date { return cmp.Or(f.draft.ServiceDate, f.today) }

func (f *form) isEmpty() bool {
	return !slices.ContainsFunc(f.request, func(e entry) bool { return isRequestField(e.field) && e.value != "" })
}

// single returns the one value among values, which may repeat it. If they
// differ, it notes that and returns "".
func (f *form) single(label field, values []string) string {
	var distinct, quoted []string
	for _, v := range values {
		if v != "" && len(distinct) < maxListed && !slices.ContainsFunc(distinct, func(d string) bool { return strings.EqualFold(d, v) }) {
			distinct, quoted = append(distinct, v), append(quoted, quote(v))
		}
	}
	if len(distinct) > 1 {
		f.problems.add(Kind(label)+" repeated", "%s steht mehrfach mit verschiedenen Angaben da (%s); bitte lassen Sie nur eine stehen und fragen Sie für jede Person einzeln an.",
			label, strings.Join(quoted, " und "))
		return ""
	}
	return strings.Join(distinct, "")
}

// value returns a field's single value, compared in the form that clean gives it.
func (f *form) value(label field, clean func(string) string) string {
	values := valuesOf(f.request, label)
	for i, v := range values {
		values[i] = clean(v)
	}
	return f.single(label, values)
}

func (f *form) readPatient() {
	if f.hasKVNR {
		f.readKVNR()
		// The other fields are not sent, but two of a kind mean two patients.
		f.value(family, cleanName)
		f.value(given, cleanName)
		f.value(birthDate, f.dateCleaner(civil.ParseBirthDate))
		f.readNamed()
		return
	}
	f.adoptPasted()
	f.readNameAndBirthDate()
	f.readPostalCode()
}

func (f *form) readDate(label field, parse dateParser) civil.Date {
	value := f.value(label, f.dateCleaner(parse))
	if value == "" {
		return civil.Date{}
	}
	date, fault := parse(value, f.today)
	if fault != "" {
		f.reject(label, "%s %s; bitte schreiben Sie das Datum als TT.MM.JJJJ.", quote(value), fault)
		return civil.Date{}
	}
	return date
}

// dateCleaner gives all spellings of a date one form.
func (f *form) dateCleaner(parse dateParser) func(string) string {
	return func(value string) string {
		if date, fault := parse(value, f.today); fault == "" {
			return date.German()
		}
		return value
	}
}

func (f *form) requireFields() {
	if !f.has(insurer, ik) {
		f.missing(insurer, `bitte schreiben Sie "Kasse:" und dahinter den Namen oder das IK der Krankenkasse`)
	}
	switch {
	case f.has(kvnr):
	case f.has(family, given, name, birthDate, postalCode):
		inName := map[field]bool{family: f.has(name), given: strings.Contains(strings.Join(valuesOf(f.request, name), ""), ",")}
		for _, label := range []field{family, given, birthDate, postalCode} {
			if !f.has(label) && !inName[label] {
				f.missing(label, `bitte ergänzen Sie "`+string(label)+`:" oder geben Sie die eigene KVNR der Person an`)
			}
		}
	case slices.ContainsFunc(f.entries, func(e entry) bool { return aRelative.MatchString(fold(e.value)) }) && f.misspelt(kvnr) == "":
		f.problems.add(kvnr.missing(), "KVNR fehlt. %s", ownNumberOnly)
	default:
		f.missing(kvnr, `bitte schreiben Sie "KVNR:" und die Versichertennummer, oder je eine Zeile "Nachname:", "Vorname:", "Geburtsdatum:" und "PLZ:"`)
	}
	if !f.has(consent) {
		f.missing(consent, `wenn die Person der Anfrage zugestimmt hat, schreiben Sie bitte "Einwilligung: ja"`)
	}
	if f.isEmpty() && f.quoted {
		f.problems.add(onlyQuoted, "Zitierter oder weitergeleiteter Text wird nicht gelesen; bitte schreiben Sie die Angaben in eine neue Mail.")
	}
}

// missing says why a field was not found, where the text shows a reason.
func (f *form) missing(label field, advice string) {
	switch typed := f.misspelt(label); {
	case typed != "" && aRelative.MatchString(fold(typed)):
		f.problems.add(label.missing(), "%s fehlt; %s gehört einer anderen Person. %s", label, quote(typed), ownNumberOnly)
	case typed != "":
		f.problems.add(label.missing(), `%s fehlt; falls %s so gemeint ist, schreiben Sie bitte "%s:".`, label, quote(typed), label)
	case len(valuesOf(f.entries, label)) > 0:
		f.problems.put(misplaced(label))
	default:
		f.problems.add(label.missing(), "%s fehlt; %s.", label, advice)
	}
}
