package draft

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

const ownNumberOnly = "In die Anfrage gehört nur die eigene KVNR der behandelten Person; hat sie noch keine, schreiben Sie Nachname, Vorname, Geburtsdatum und PLZ."
const ifSendersName = " Gehört der Name zu Ihrer Signatur, entfernen Sie dort das Wort vor dem Doppelpunkt."

// These see folded text.
var (
	insuredRelative = `(mutter|mama|vaters?|papa|eltern(teils?)?|ehe(frau|mann|partner|gatt)\w*|(haupt|stamm)versichert\w*)`
	aRelative       = regexp.MustCompile(`\b` + insuredRelative + `\b|\bmitglied\b`)
	relativeHeading = regexp.MustCompile(`^((daten|angaben|familienversichert|mitversichert|versichert|ueber|bei|mit|vo[nm]|zu[rm]|de[mnrs]|die) )*` +
		`(` + insuredRelative + `|mitglied|oma|opa|grossmutter|grossvater)\b ?`)
)

// checkStrayFields finds a second patient among the sender's details. A signature may have
// the same labels, so they count only with a value that such a field could have.
func (f *form) checkStrayFields() {
	born, _ := civil.ParseBirthDate(cmp.Or(valuesOf(f.request, birthDate)...), f.today)
	for i, e := range f.entries {
		if !e.inFooter || e.value == "" {
			continue
		}
		differs := false
		switch e.field {
		case kvnr:
			differs = kvnrInText.MatchString(e.value) && cleanKVNR(e.value) != f.draft.Patient.KVNR
		case birthDate:
			date, fault := civil.ParseBirthDate(e.value, f.today)
			differs = fault == "" && date != born
		case serviceDate:
			date, fault := civil.ParseVisitDate(e.value, f.today)
			differs = fault == "" && date != f.serviceDay()
		case consent:
			differs = len(strings.Fields(e.value)) < 5 && objects("Einwilligung "+e.value) // no legal notice
		case family, given, person, fullName, name:
			m, _, ok := parseMention(e.value, f.today)
			isSenders := e.field == name && m.BirthDate.IsZero() && (sortedName(m.Name) == "" || contactFollows(f.entries[i:])) || e.bare && e.last > e.first
			if ok && !isSenders && !f.isTypedName(m.Name) {
				f.doubt(i, misplaced(e.field))
			}
		}
		if differs {
			f.problems.put(misplaced(e.field))
		}
	}
}

// checkSecondName finds two whole names beside one KVNR, of which neither is a part of the other.
func (f *form) checkSecondName() {
	known := nameWords(strings.Join(valuesOf(f.request, given, family), " "))
	for i, e := range f.entries {
		if !f.hasKVNR || e.inFooter || e.field != name && e.field != person && e.field != fullName {
			continue
		}
		m, _, _ := parseMention(formerName.ReplaceAllString(e.value, ""), f.today)
		words, before := nameWords(m.Name), len(known)
		if maps.Copy(known, words); min(before, len(words)) > 1 && len(known) > max(before, len(words)) {
			f.doubt(i, Problem{otherPerson, "Name: " + quote(e.value) + " ist ein zweiter Name; bitte fragen Sie für jede Person einzeln an." + ifSendersName})
		}
	}
}

func misplaced(label field) Problem {
	if label == person || label == fullName {
		label = name
	}
	return Problem{Kind(label) + " outside the form", string(label) + ": Eine Angabe steht unter dem Gruß oder abseits und könnte zur Signatur gehören; " +
		"falls sie für die Anfrage gilt, schreiben Sie sie bitte direkt zu den übrigen. Fragen Sie für jede Person einzeln an." +
		when(label == name || label == family || label == given, ifSendersName)}
}

func (f *form) checkStrayKVNR() {
	for _, e := range f.entries {
		number := when(e.isFreeText() && e.field != contact, f.otherKVNR(e.value))
		// A signature has customer numbers, and "T 0231 00000" passes the check digit one time in ten.
		if number == "" || e.place != inForm && (!eeb.ValidKVNR(number) || strings.Contains(e.value, number[:1]+" 0")) {
			continue
		}
		if !f.refuseRelativesKVNR(f.lines[e.first]) {
			f.problems.add(otherPerson, `KVNR: %s steht lose im Text; nur wenn es die eigene Nummer der behandelten Person ist, schreiben Sie sie hinter "KVNR:". `+
				`Bitte fragen Sie für jede Person einzeln an.`, number)
		}
		return
	}
}

// otherKVNR returns a KVNR in text that is not the patient's. A mistyped one
// counts if it is written in one piece, unlike a telephone number.
func (f *form) otherKVNR(text string) string {
	for _, found := range kvnrInText.FindAllString(text, -1) {
		if number := cleanKVNR(found); number != f.draft.Patient.KVNR && (eeb.ValidKVNR(number) || found == number) {
			return number
		}
	}
	return ""
}

// refuseRelativesKVNR stands in for any other advice about a line with a relative's
// number, which staff would follow by moving the number into the KVNR field.
func (f *form) refuseRelativesKVNR(line string) bool {
	if !aRelative.MatchString(fold(line)) {
		return false
	}
	f.problems.add(otherPerson, "KVNR: %s gehört wohl einer anderen Person; bitte löschen Sie die Zeile. %s", quote(line), ownNumberOnly)
	return true
}

// checkRelative finds a heading such as "Mutter:" above the fields that say whom
// the request is about. Staff note who insures a child, but ask for the child.
func (f *form) checkRelative() {
	identifying := []field{family, given, name, birthDate}
	if f.hasKVNR {
		identifying = []field{kvnr}
	}
	heading, hasBirthDate := "", f.has(birthDate)
	for i, e := range f.entries {
		if e.afterGap && i > 0 && f.entries[i-1].value != heading {
			heading = ""
		}
		switch {
		case e.field == prose && f.isRelativesHeading(e.value):
			heading = e.value
		case f.strict && e.field == note && aRelative.MatchString(fold(e.value)) && hasBirthDate && i+1 < len(f.entries) && f.entries[i+1].field == kvnr:
			heading = e.value // only turned into a note
		case heading != "" && e.value != "" && !e.inFooter && slices.Contains(identifying, e.field):
			f.problems.add(otherPerson, "%s: Die Angabe steht unter %s und könnte zu einer anderen Person gehören; "+
				"bitte lassen Sie nur die Angaben der behandelten Person stehen. %s", e.field, quote(heading), ownNumberOnly)
			return
		}
	}
}

// isRelativesHeading takes "Mutter:", and in a strict reading also "Oma:" and "Mutter Sabine Brandt".
func (f *form) isRelativesHeading(text string) bool {
	heading := relativeHeading.FindString(fold(text))
	rest, words := fold(text)[len(heading):], strings.Fields(text)
	if heading == "" || rest == "" || strings.ContainsAny(rest[:1], ":=(") {
		return heading != "" && (f.strict || !containsAny(heading, "mitglied", "oma", "opa", "gross"))
	}
	return f.strict && strings.HasSuffix(heading, " ") && isName(strings.Join(words[len(strings.Fields(heading)):], " ")) && !strings.HasPrefix(rest, "und ")
}
