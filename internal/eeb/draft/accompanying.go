package draft

import (
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/mail/mailtext"
)

// maxLines bounds each list of lines that the journal keeps. A long signature has about 30.
const maxLines = 200

// accompanying returns the lines of the opening and the signature that staff should see again.
func (f *form) accompanying() (lines []string) {
	done := -1
	for i, e := range f.entries {
		readAnywhere := e.field == note || e.field == patientNumber
		if e.place == inForm || e.last <= done || e.unread || readAnywhere || f.isHelp(i) || e.field == prose && f.isDecoration(i) {
			continue
		}
		text := e.value
		if sharesLineWithForm := i+1 < len(f.entries) && f.entries[i+1].first == e.last && f.entries[i+1].place == inForm; !sharesLineWithForm || e.field != prose {
			text, done = f.textOf(e, done), e.last
		}
		f.compareHeading(i, text)
		if !SaysNothingNew(text, f.asked(), "") {
			lines = append(lines, text)
		}
	}
	return lines
}

// fewLines drops repetitions, and joins what is beyond maxLines into the last line. No text is lost.
func fewLines(lines []string) []string {
	seen := map[string]bool{}
	lines = slices.DeleteFunc(lines, func(line string) bool {
		repeated := seen[line]
		seen[line] = true
		return repeated
	})
	if len(lines) > maxLines {
		return append(lines[:maxLines-1], strings.Join(lines[maxLines-1:], " / "))
	}
	return lines
}

// readSubject finds a draft that was reused for the next patient, but only in part, and the
// two things that must not be said in the subject alone. All else is accompanying text.
func (f *form) readSubject(subject string) {
	subject = mailtext.OneLine(subject)
	if number := f.otherKVNR(subject); number != "" && f.draft.Patient.KVNR != "" {
		f.problems.add(otherPerson, "KVNR: Im Betreff steht %s, im Text %s; bitte lassen Sie nur die richtige Nummer stehen.", number, f.draft.Patient.KVNR)
	}
	f.mention(personIn(subject, f.today))
	switch line, day := "Betreff: "+subject, f.otherDayIn(subject); {
	case objects(subject):
		f.unread = append(f.unread, unreadLine{line, objectionIn("Der Betreff", subject)})
	case day != "":
		f.unread = append(f.unread, unreadLine{line, Problem{otherDay, "Der Betreff " + quote(subject) + " nennt den " + day + `; ein anderer Behandlungstag ` +
			`gilt nur im Text hinter "Leistungsdatum:". Ist etwas anderes gemeint, löschen Sie bitte das Datum, oder schreiben Sie "geb." vor ein Geburtsdatum.`}})
	case !SaysNothingNew(subject, f.asked(), ""):
		f.draft.Accompanying = append([]string{line}, f.draft.Accompanying...)
	}
}

// otherDayIn returns a date that could be another day of treatment than the request's.
func (f *form) otherDayIn(subject string) string {
	const nextAppointments = 92 // days; a later day without a year is one of last year
	for _, written := range civil.Days(subject) {
		day, fault := civil.ParseVisitDate(written, f.today)
		born, noYear := civil.ParseBirthDate(written, f.today)
		if noYear != "" && day.Compare(f.today.AddDays(nextAppointments)) > 0 {
			day.Year--
		}
		isBirthDate := noYear == "" && born == f.asked().BirthDate
		if fault == "" && day != f.serviceDay() && eeb.ServiceDateProblem(day, f.today) == "" && !isBirthDate {
			return day.German()
		}
	}
	return ""
}
