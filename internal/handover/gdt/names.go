package gdt

import (
	"cmp"
	"path"
	"regexp"
	"strings"
)

// Names are what the two sides have agreed to call their files.
type Names struct {
	Own, System string
	Fixed       bool   // one entry at a time, named .gdt, in place of numbered ones
	Exports     string // a pattern with * and ? for further files to read, or ""
	Entries     string // our files' name without its ending; "" for System and Own
}

var (
	// usualEnding is .gdt or a counter.
	usualEnding = regexp.MustCompile(`(?i)^\.(gdt|\d+)$`)
	// addition is what a system may put after the two names, such as a patient number or a time stamp.
	addition = regexp.MustCompile(`^([\d_. -].*)?$`)
	nameWord = regexp.MustCompile(`[^_. -]+`)
	// numberInName may be a patient's. The single digit of a name like EDV1 is not.
	numberInName = regexp.MustCompile(`[0-9]{2,}`)
)

// splitName returns a file's name in capitals, without its ending, and whether that is a usual one.
func splitName(name string) (stem string, usual bool) {
	ending := path.Ext(name)
	return strings.ToUpper(strings.TrimSuffix(name, ending)), usualEnding.MatchString(ending)
}

func (n Names) entryStem() string { return cmp.Or(n.Entries, n.System+n.Own) }

// isEntry reports whether a file is one that we write.
func (n Names) isEntry(name string) bool {
	stem, usual := splitName(name)
	return usual && stem == strings.ToUpper(n.entryStem())
}

// IsExport reports whether a file is for us to read.
func (n Names) IsExport(name string) bool {
	if n.isEntry(name) || strings.HasPrefix(name, ".") || strings.EqualFold(path.Ext(name), ".pdf") {
		return false
	}
	stem, usual := splitName(name)
	for _, between := range []string{"", "_", "-"} {
		if rest, found := strings.CutPrefix(stem, strings.ToUpper(n.Own+between+n.System)); found && usual && addition.MatchString(rest) {
			return true
		}
	}
	matches, _ := path.Match(strings.ToUpper(n.Exports), strings.ToUpper(name))
	return matches
}

// isForAnotherDevice reports whether a file is named as the system's export to someone else.
func (n Names) isForAnotherDevice(name string) bool {
	stem, usual := splitName(name)
	device, _, found := strings.Cut(stem, strings.ToUpper(n.System))
	return usual && found && device != "" && !strings.Contains(stem, strings.ToUpper(n.Own))
}

// masked returns a file's name with * for each word that might name a patient.
func (n Names) masked(name string) string {
	ending := path.Ext(name)
	if len(ending) > len(".gdt") {
		ending = ""
	}
	const shortName = 4 // letters at most
	return nameWord.ReplaceAllStringFunc(strings.TrimSuffix(name, ending), func(word string) string {
		for _, known := range []string{n.Own, n.System} {
			if strings.Contains(strings.ToUpper(word), strings.ToUpper(known)) && len(word) <= len(known)+shortName {
				return numberInName.ReplaceAllString(word, "*")
			}
		}
		return "*"
	}) + ending
}
