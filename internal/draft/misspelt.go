package draft

import "strings"

// misspelt returns an unknown label that resembles this field's, if there is one.
func (f *form) misspelt(label field) string {
	for _, text := range valuesOf(f.entries, prose) {
		typed, _, ok := strings.Cut(text, ":")
		bare, _, _ := strings.Cut(typed, "(")
		if ok && (resembledField(bare) == label || fieldOf(bare) == label) {
			return typed
		}
	}
	return ""
}

// resembledField returns the field whose label is a typing error away from label.
func resembledField(label string) field {
	key := labelKey(label)
	for _, known := range []string{
		"leistungsdatum", "leistungstag", "behandlungsdatum", "behandlungstag", "geburtsdatum",
		"einwilligung", "nachname", "vorname", "postleitzahl", "krankenkasse", "kasse", "kvnr", "versichertennummer",
	} {
		const lettersPerError = 4
		allowed := min(len(known)/lettersPerError, 3)
		if len(key) <= len(known)+allowed && editDistance(key, known) <= allowed {
			return labels[known]
		}
	}
	return prose
}

// editDistance counts the bytes to insert, delete, change or swap.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
