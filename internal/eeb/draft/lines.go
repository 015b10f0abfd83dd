package draft

import (
	"regexp"
	"slices"
	"strings"
)

// lineRules are the kinds of line that a draft may hold. An entry that none of
// them takes is unread: a strict reading refuses it, and any other reports it.
// Quoted text is gone by now.
var lineRules = []func(f *form, i int) bool{
	(*form).isField,
	(*form).isDecoration,
	(*form).isHelp,
	(*form).isAttribution,
	(*form).isCourtesy,
	(*form).isRequestForPerson,
	(*form).isMasterData,
	(*form).isSignature,
}

// maxAccounted is how many entries the rules look at. A draft with a long signature has about 50.
const maxAccounted = 300

func (f *form) accountForLines() {
	f.signOffAt = f.findSignOff()
	for i := range f.entries {
		f.entries[i].unread = f.entries[i].unread || i >= maxAccounted ||
			!slices.ContainsFunc(lineRules, func(takes func(*form, int) bool) bool { return takes(f, i) })
	}
}

// unreadLines returns each line that has an unread entry, once.
func (f *form) unreadLines() []string {
	var lines []string
	last := ""
	for _, e := range f.entries {
		if e.unread && e.line != last && len(lines) < maxKeptLines {
			lines, last = appendNew(lines, oneLine(e.line, maxKeptLength)), e.line
		}
	}
	return lines
}

// isField takes what was read, and what only repeats that among the sender's details.
func (f *form) isField(i int) bool {
	switch e := f.entries[i]; {
	case e.field == note, e.field == patientNumber:
		return true
	case !isRequestField(e.field):
		return false
	case e.inFooter:
		return slices.ContainsFunc(valuesOf(f.request, e.field), func(v string) bool { return strings.EqualFold(v, e.value) })
	case e.field == postalCode || e.field == country: // Beside a KVNR nothing has looked at these.
		return !f.hasKVNR || !f.mayChangeRequest(e.value)
	default:
		return true
	}
}

// pictureMark is what a text version has in place of a picture or a link.
var pictureMark = regexp.MustCompile(`(?i)\[(cid|image|https?):[^\[\]]*\]|<(https?|mailto|tel):[^<>]*>`)

// isDecoration takes empty labels, rules and the marks of pictures.
func (f *form) isDecoration(i int) bool {
	return strings.Trim(pictureMark.ReplaceAllString(f.entries[i].value, ""), " -_=*~.#+|/·•─━") == ""
}

// isHelp takes the template's own words, also where a mail client has joined their lines.
func (f *form) isHelp(i int) bool {
	e := f.entries[i]
	return e.field == help && !slices.ContainsFunc(strings.Split(e.value, "#"), func(piece string) bool {
		return !strings.Contains(helpText+formerHelp, strings.TrimSpace(piece))
	})
}

var attributionStart = regexp.MustCompile(`(?i)^(am|on) .*\d:\d\d.*\b(schrieb|wrote)\b|\b(schrieb|wrote)\b.*:$|\bgeschrieben:$`)

// isAttribution takes the line by which a mail client introduces a quotation.
func (f *form) isAttribution(i int) bool {
	return f.quoted && attributionStart.MatchString(f.entries[i].line)
}

// refuseUnread quotes each line, and names the ways out.
func refuseUnread(lines []string) (problems []string) {
	for _, line := range lines[:min(len(lines), maxListed)] {
		problem := "Die Zeile " + quote(line) + ` wurde nicht verstanden; bitte löschen Sie sie oder schreiben Sie sie hinter "Notiz:".`
		switch text := fold(line); {
		case relativeWord.MatchString(text):
			problem += " " + ownNumberOnly
		case aboutTime.MatchString(text) || dateInLine.MatchString(text):
			problem += ` Ein anderer Behandlungstag gilt nur hinter "Leistungsdatum:".`
		default:
			problem += " Eine Notiz geht nicht an die Kasse."
		}
		problems = append(problems, problem)
	}
	if len(lines) > maxListed {
		problems = append(problems, "Es gibt noch weitere solche Zeilen; bitte lassen Sie nur die Angaben zur Anfrage stehen.")
	}
	return problems
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
