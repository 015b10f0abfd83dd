package draft

import (
	"cmp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/mail/mailtext"
)

// maxFormEntries is how many entries of the form are looked at. With pasted master data it has about 30.
const maxFormEntries = 300

// accountForLines marks as unread what the form may not hold: a strict reading
// refuses it, and any other reports it. Quoted text is gone by now.
func (f *form) accountForLines() {
	count := 0
	for i, e := range f.entries {
		if e.place == inForm {
			count++
			mayStand := count <= maxFormEntries && (f.isRead(i) || f.isDecoration(i) || f.isHelp(i) || f.isCourtesy(i) || !objects(e.value) && f.isMasterData(i))
			f.entries[i].unread = e.unread || !mayStand
		}
	}
}

// doubt makes an entry unread, for a reason that staff can act on.
func (f *form) doubt(i int, why Problem) { f.entries[i].unread, f.entries[i].fault = true, why }

// isRead takes the fields, and what only repeats one of them further down.
func (f *form) isRead(i int) bool {
	switch e := f.entries[i]; {
	case e.field == note, e.field == patientNumber:
		return true
	case !isRequestField(e.field):
		return false
	case e.inFooter:
		return slices.ContainsFunc(f.request, func(read entry) bool { return read.field == e.field && strings.EqualFold(read.value, e.value) })
	case f.hasKVNR && slices.Contains([]field{postalCode, country, title, nobility, particle}, e.field): // Nothing has looked at these.
		return e.value == "" || isCaption(e.value) && (e.field != postalCode || shapes[postalCode].MatchString(e.value))
	}
	return true
}

// isDecoration takes empty labels and rules.
func (f *form) isDecoration(i int) bool {
	return strings.Trim(f.entries[i].value, " -_=*~.#+|/·•─━") == ""
}

// isHelp takes the template's own words, also where a mail client has joined their lines.
func (f *form) isHelp(i int) bool {
	e, anyHelp := f.entries[i], helpText+formerHelp
	return e.field == help && !slices.ContainsFunc(strings.Split(e.value, "#"), func(piece string) bool {
		return !strings.Contains(anyHelp, strings.TrimSpace(piece))
	})
}

// unreadLine is a line with an unread entry, and what a strict reading says to it.
type unreadLine struct {
	text  string
	fault Problem // zero if the line was simply not understood
}

func (f *form) unreadLines() (lines []unreadLine) {
	done := -1
	for _, e := range f.entries {
		if e.unread && e.last > done {
			lines, done = append(lines, unreadLine{f.textOf(e, done), e.fault}), e.last
		}
	}
	return lines
}

// textOf returns the whole lines in which an entry stands, after the one that is done.
func (f *form) textOf(e entry, done int) string {
	return mailtext.OneLine(strings.Join(f.lines[max(e.first, done+1):e.last+1], " "))
}

// settleUnread refuses the unread lines, or keeps them for the answer.
func (f *form) settleUnread() {
	for n, line := range f.unread {
		switch {
		case !f.strict:
			f.draft.Unread = append(f.draft.Unread, line.text)
		case n < maxListed:
			f.problems.put(cmp.Or(line.fault, refuseLine(line.text)))
		case n == maxListed:
			f.problems.add(notUnderstood, "Es gibt noch weitere solche Zeilen; bitte lassen Sie nur die Angaben zur Anfrage stehen.")
		}
	}
}

// refuseLine names the ways out. The words of the line choose among them, and decide nothing else.
func refuseLine(line string) Problem {
	if objects(line) {
		return objectionIn("Die Zeile", line)
	}
	text, folded := "Die Zeile "+quote(line)+" wurde nicht verstanden; ", fold(line)
	if aboutConsent.MatchString(folded) || containsAny(folded, "gefragt", "lehnt", "abschicken") {
		return Problem{notUnderstood, text + `nur wenn die Person zugestimmt hat, löschen Sie sie bitte und lassen Sie "Einwilligung: ja" stehen.`}
	}
	text += `bitte löschen Sie sie oder schreiben Sie sie hinter "Notiz:". `
	switch {
	case aRelative.MatchString(folded):
		text += ownNumberOnly
	case civil.HasDay(folded) || aboutVisit.MatchString(folded) || containsAny(folded, "quartal", "gestern", "woche", "monat"):
		text += `Ein anderer Behandlungstag gilt nur hinter "Leistungsdatum:".`
	default:
		text += "Eine Notiz geht nicht an die Kasse."
	}
	if postscriptMark.MatchString(folded) {
		return Problem{notUnderstood, text + ` Gehört die Zeile zu Ihrer Signatur, entfernen Sie dort das "PS".`}
	}
	return Problem{notUnderstood, text + ` Gehört die Zeile zu Ihrer Signatur, schreiben Sie einen Gruß ("MfG") oder "-- " in die Zeile darüber.`}
}
