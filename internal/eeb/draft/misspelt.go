package draft

import (
	"strings"

	"eeb-proxy/internal/base/typo"
)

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
		if len(key) <= len(known)+allowed && len(key) >= len(known)-allowed && typo.Distance(key, known) <= allowed {
			return labels[known]
		}
	}
	return prose
}
