package draft

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// entry is a label with its value, or a stretch of text without a label.
type entry struct {
	field     field
	value     string
	bare      bool // no colon or the like shows that the label is one
	afterGap  bool // a blank line precedes it
	hasMargin bool // it begins an HTML paragraph, as every line does in some clients
	// first and last are the indexes of its lines. They differ if the value stands under the label.
	first, last int

	inFooter bool // it is, or may be, about the sender
	place    place
	unread   bool    // no rule accounts for it
	fault    Problem // why, if there is more to say than that
}

// isFreeText reports whether the entry is neither a field nor the template's help.
func (e entry) isFreeText() bool {
	return !isRequestField(e.field) && e.field != note && e.field != patientNumber && e.field != help
}

var (
	// An unticked box is no bullet: what follows it does not apply.
	untickedBox = regexp.MustCompile(`^[-*• \t]*(☐|□|\[ *\]|\( *\))`)
	bullet      = regexp.MustCompile(`^(\d{1,2}[.)])?[^\pL\d]*$`)
	placeholder = regexp.MustCompile(`(?i)^(unbekannt|nicht bekannt|wei(ß|ss) (ich )?nicht|keine?|entfällt|fehlt|n/a|k\. ?a\.?|tt\.mm\.jjjj|x{3,})$`)
)

// readEntries returns the entries of the sender's own text.
func readEntries(lines []string) []entry {
	var entries []entry
	var columns []field // of a table with its labels in the first row
	gap := false
	for n, line := range lines {
		if strings.TrimSpace(line) == "" {
			gap = true
			continue
		}
		if heading := readHeading(line); heading != nil {
			columns = heading
			continue
		}
		found := readRow(line, columns)
		if found == nil {
			columns, found = nil, splitLine(consentAsField(strings.TrimSpace(line)))
		}
		found[0].afterGap, found[0].hasMargin, gap = gap, strings.HasPrefix(line, "\t"), false
		for i := range found {
			found[i].first, found[i].last = n, n
		}
		entries = append(entries, found...)
	}
	entries = joinWrappedNotes(joinNextLineValues(entries, lines), lines)
	for i, e := range entries {
		// "Einwilligung: keine" is an answer, and "fehlt" without a label is a remark.
		isValue := e.field != prose && e.field != postscript || i > 0 && isRequestField(entries[i-1].field) && entries[i-1].value == ""
		if isBlank(e.value) || isValue && e.field != consent && e.field != note && placeholder.MatchString(e.value) {
			entries[i].value = ""
		}
	}
	return entries
}

// beginsEntry keeps a line with a label from being joined to the one before.
func beginsEntry(line string) bool {
	first := splitLine(line)[0]
	return first.field != prose || strings.Contains(first.value, ":")
}

// isBlank also holds for the dots and rules of a form.
func isBlank(value string) bool { return strings.Trim(value, " ._?/=-") == "" }

// readHeading returns the columns if line is a row of labels alone.
func readHeading(line string) []field {
	const minColumns = 3 // two cells may be a label and its value
	var columns []field
	for cell := range strings.SplitSeq(strings.TrimSpace(line), "\t") {
		f := fieldOf(cell)
		if f == prose || strings.ContainsAny(cell, "0123456789") {
			return nil
		}
		columns = append(columns, f)
	}
	if len(columns) < minColumns {
		return nil
	}
	return columns
}

// readRow returns nil unless line is a row under these columns.
func readRow(line string, columns []field) []entry {
	cells := strings.Split(line, "\t")
	if len(columns) == 0 || len(cells) < len(columns) || strings.Contains(line, ":") || fieldOf(cells[0]) != prose ||
		strings.TrimSpace(strings.Join(cells[len(columns):], "")) != "" {
		return nil
	}
	var row []entry
	for i, f := range columns {
		row = append(row, entry{field: f, value: trimValue(cells[i])})
	}
	return row
}

// splitLine returns at least one entry. The first label must open the line or a
// clause, so that "alte Kasse: AOK" and "Praxis-PLZ: 44227" are not read.
func splitLine(line string) []entry {
	if strings.HasPrefix(line, helpMark) {
		return []entry{{field: help, value: line}}
	}
	if untickedBox.MatchString(line) {
		return []entry{{value: line}}
	}
	var entries []entry
	current, bare, start := prose, false, 0
	for i := nextWord(line, 0); i < len(line) && current != note; i = nextWord(line, i+1) {
		before := line[start:i]
		opens := opensClause(before)
		if !opens && (current == prose || !strings.ContainsAny(line[i-1:i], " (/*_")) {
			continue
		}
		f, rest := cutLabel(line[i:], opens)
		awaitsValue := current != prose && strings.Trim(before, " *_\t") == ""
		if f == prose || awaitsValue && isValueAfterAll(f, line[i:len(line)-len(rest)], rest) {
			continue
		}
		if current != prose || !bullet.MatchString(before) {
			entries = append(entries, newEntry(current, bare, strings.TrimRight(before, " /-(")))
		}
		current, start = f, len(line)-len(rest)
		bare = !strings.ContainsAny(line[i:start], ":=\t")
		i = start - 1
	}
	return append(entries, newEntry(current, bare, line[start:]))
}

// isValueAfterAll reports whether what looks like a label directly after
// another is that one's value, as in "Vorname: Kim" and "Kasse: Krankenkasse X".
func isValueAfterAll(f field, label, rest string) bool {
	return !strings.ContainsAny(label, ":=") && (rest == "" || f == insurer || !isRequestField(f))
}

// nextWord returns where the first word at or after from begins.
func nextWord(line string, from int) int {
	inWord := from > 0 && from <= len(line) && (line[from-1] >= 0x80 || unicode.IsLetter(rune(line[from-1])))
	for i, r := range line[min(from, len(line)):] {
		if unicode.IsLetter(r) && !inWord {
			return from + i
		}
		inWord = unicode.IsLetter(r) || r == unicode.ReplacementChar
	}
	return len(line)
}

func opensClause(before string) bool {
	before = strings.TrimRight(before, " *_")
	return strings.ContainsAny(before[max(0, len(before)-1):], ",;.!|\t") || len(before) < maxLabelSize && bullet.MatchString(before)
}

func newEntry(f field, bare bool, value string) entry {
	switch {
	case f == prose:
		f = classify(strings.TrimRight(value, " ,;|\t"))
	case f == insurer && strings.HasPrefix(fold(trimValue(value))+" ", "alle "): // "Kasse: alle und privat"
		f = practice
	}
	return entry{field: f, bare: bare, value: trimValue(value)}
}

// trimValue removes separators, quotation marks and the marks by which a text
// version shows bold, underlined and italic type.
func trimValue(value string) string {
	value = strings.Trim(strings.Join(strings.Fields(value), " "), ` *_",;|`)
	if len(value) > 1 && strings.HasPrefix(value, "/") {
		value = strings.Trim(value, "/ ")
	}
	if !strings.Contains(value, "(") {
		value = strings.TrimRight(value, ") ")
	}
	return value
}

// joinNextLineValues gives an empty label the text of the following line.
func joinNextLineValues(entries []entry, lines []string) []entry {
	var joined []entry
	habit := false // of writing values under their labels
	for i := 0; i < len(entries); i++ {
		e := entries[i]
		if e.value == "" && (isRequestField(e.field) || e.field == note || e.field == patientNumber) && i+1 < len(entries) {
			labelFollows := i+2 < len(entries) && isRequestField(entries[i+2].field)
			next := entries[i+1]
			inList := e.bare && isListItem(lines[e.first]) && isListItem(lines[next.first])
			if !inList && isValueFor(e.field, next, habit || labelFollows) {
				e.value, e.last, habit = next.value, next.last, true
				i++
			}
		}
		joined = append(joined, e)
	}
	return joined
}

func isListItem(line string) bool {
	return strings.IndexAny(strings.TrimLeft(line, " \t"), "-•·") == 0
}

// isValueFor is wary after a blank line, where a signature may begin.
func isValueFor(f field, next entry, amidFields bool) bool {
	switch {
	case next.field != prose || isBlank(next.value) || strings.Contains(next.value, ":"):
		return false
	case !next.afterGap:
		return true
	case f == note:
		return false
	case f == postalCode && !amidFields:
		return len(next.value) == len("01067")
	case shapes[f] != nil:
		return shapes[f].MatchString(next.value)
	}
	return amidFields
}

func isRequestField(f field) bool {
	return slices.Contains([]field{
		insurer, ik, kvnr, consent, family, given, name, title, nobility, particle, birthDate, postalCode, country, serviceDate,
	}, f)
}
