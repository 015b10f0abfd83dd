package draft

import (
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/mail/mailtext"
)

// These see folded text.
var (
	closingWords = regexp.MustCompile(`^\W*((\w+,? ){0,5}grue?ss(e|en)?\b|(mfg|lg|vg|bg|hg|hochachtungsvoll)\b|(\w+ )?regards\b|` +
		`(\w+ )?dank(e|eschoen)?( \w+){0,3}\W*$|ihre? .*team\b|(gesendet|von meinem) .*(outlook|iphone|ipad|gesendet))`)
	letterhead = regexp.MustCompile(`praxis|\bmvz\b|klinik|krankenhaus|zentrum\b|(arzt|aerztin|aerzte)\b|www\.|https?:|@`)
)

// classify tells what text without a label is.
func classify(text string) field {
	if text == "" {
		return prose
	}
	const shortestSentence = 5 // words; "Praxis Dr. B." is none
	endsAsSentence := len(strings.Fields(text)) >= shortestSentence && strings.ContainsAny(text[len(text)-1:], ".:!?")
	switch folded := fold(text); {
	case text == mailtext.SignatureMark || closingWords.MatchString(closingPhrase.ReplaceAllString(folded, "gruss")):
		return closing
	case formerName.FindString(text) == text:
		return detail
	case letterhead.MatchString(folded) && !endsAsSentence:
		return practice
	}
	return prose
}

// isAnchor reports whether no signature has such a field, so that it marks how
// far the request reaches at least.
func isAnchor(f field) bool {
	return slices.Contains([]field{insurer, kvnr, consent, birthDate, serviceDate}, f)
}

// setFooterAside marks the entries that are, or may be, about the sender, and returns the others.
// In doubt an entry goes to the footer: a missing field is asked for, while the
// practice's postal code would be sent as the patient's.
func setFooterAside(entries []entry) []entry {
	end := requestEnd(entries[:closingIndex(entries)])
	inLetterhead := false
	for i, e := range entries[:end] {
		if i == 0 || e.afterGap {
			inLetterhead = inLetterhead || isAddressBlock(entries[i:end])
		}
		switch {
		case e.field == practice || e.field == name && namesPractice(e.value):
			inLetterhead = true
		case isPatientsOwn(e.field), e.field == name && i+1 < end && entries[i+1].field == given:
			inLetterhead = false
		}
		entries[i].inFooter = inLetterhead && (slices.Contains([]field{name, title, postalCode, country, address}, e.field) ||
			e.field == ik && strings.HasPrefix(e.value, "2")) // An insurer's IK begins with 1.
	}
	for i := end; i < len(entries); i++ {
		entries[i].inFooter = true
	}
	return slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.inFooter })
}

// namesPractice tells "Name: Hausarztpraxis" from a patient who is called Arzt.
func namesPractice(value string) bool {
	familyName, _, _ := strings.Cut(fold(value), ",")
	return (strings.Contains(familyName, " ") || !strings.HasSuffix(familyName, "arzt")) && letterhead.MatchString(fold(value))
}

// contactFollows allows for a job and a department between a name and its telephone number.
func contactFollows(from []entry) bool { return len(valuesOf(from[:min(len(from), 4)], contact)) > 0 }

func isPatientsOwn(f field) bool { return isAnchor(f) || f == family || f == given }

// isAddressBlock reports whether the first paragraph of entries has a postal
// code beside contact details or free text, and nothing that only a patient has.
func isAddressBlock(entries []entry) bool {
	hasCode, hasMore := false, false
	for i, e := range entries {
		if i > 0 && e.afterGap {
			break
		}
		if isPatientsOwn(e.field) {
			return false
		}
		hasCode = hasCode || e.field == postalCode
		introduces := e.field == prose && !hasCode && strings.HasSuffix(e.value, ":")
		hasMore = !introduces && (hasMore || e.field == contact || e.field == practice || e.field == prose)
	}
	return hasCode && hasMore
}

// closingIndex finds the signature mark, or the first closing words after a field:
// one before all fields is a salutation.
func closingIndex(entries []entry) int {
	begun := false
	for i, e := range entries {
		if e.field == closing && (begun || e.value == mailtext.SignatureMark) {
			return i
		}
		begun = begun || isRequestField(e.field)
	}
	return len(entries)
}

// requestEnd finds a signature that nothing announces. After the last anchor
// the request goes on as long as labelled lines follow, but not into a new
// paragraph with contact details.
func requestEnd(entries []entry) int {
	last := slices.IndexFunc(entries, func(e entry) bool { return e.field == family || e.field == given || e.field == ik })
	seen, lastNew := map[field]bool{}, -1
	for i, e := range entries {
		// A signature may ask for "Name, Geburtsdatum und Krankenkasse". Such words add nothing to the request.
		onlyAWord := e.bare && (e.value == "" || seen[e.field] || shapes[e.field] != nil && !shapes[e.field].MatchString(e.value))
		if isRequestField(e.field) && e.value != "" && !onlyAWord && !seen[e.field] {
			seen[e.field], lastNew = true, i
		}
		if isAnchor(e.field) && onlyAWord {
			last = max(last, lastNew)
		} else if isAnchor(e.field) {
			last = i
		}
	}
	isNamed := seen[family] && seen[given] || len(valuesOf(entries[:last+1], name)) > 0
	paragraph := -1 // where the current one begins, if after the last anchor
	for i := last + 1; i < len(entries); i++ {
		e := entries[i]
		if e.afterGap {
			paragraph = i
		}
		leadsBlock := e.field == name && i+1 < len(entries) && (entries[i+1].field == prose || entries[i+1].field == contact)
		isSendersName := leadsBlock && ((e.afterGap || e.hasMargin) && isNamed || e.afterGap && seen[kvnr] && contactFollows(entries[i:]))
		switch {
		case paragraph >= 0 && (e.field == contact || e.field == practice):
			return paragraph
		case isSendersName, e.field == practice, e.field == prose && (paragraph >= 0 || !strings.Contains(e.value, ":")):
			return i
		}
	}
	return len(entries)
}
