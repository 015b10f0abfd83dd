package lang

import (
	"cmp"
	"os"
	"strings"
	"sync/atomic"
)

// Language is one that the catalogue has.
type Language string

// The languages.
const (
	English Language = "en"
	German  Language = "de"
)

// Variable is the environment variable that asks for a language.
const Variable = "EEB_PROXY_LANG"

var germanChosen atomic.Bool

// Choose sets the program's language. Until then, and so in tests, it is English.
func Choose(language Language) { germanChosen.Store(language == German) }

// Chosen returns the program's language.
func Chosen() Language {
	if germanChosen.Load() {
		return German
	}
	return English
}

// Parse reads a language's name or a locale's: "de", "Deutsch", "de_AT.UTF-8", "en-GB".
func Parse(name string) (language Language, ok bool) {
	name = strings.ToLower(strings.TrimSpace(name))
	if end := strings.IndexAny(name, "_-.@"); end >= 0 {
		name = name[:end]
	}
	switch name {
	case "de", "deutsch", "german":
		return German, true
	case "en", "english", "englisch":
		return English, true
	}
	return English, false
}

// Preferred returns the language that Variable asks for, or else the system's.
func Preferred() Language { return preferred(os.Getenv, displayLanguage()) }

// preferred follows gettext: LANGUAGE outranks the locale, unless that is C.
func preferred(getenv func(string) string, display string) Language {
	names := []string{getenv(Variable)}
	locale := cmp.Or(getenv("LC_ALL"), getenv("LC_MESSAGES"), getenv("LANG"))
	if locale != "C" && locale != "POSIX" {
		names = append(names, strings.Split(getenv("LANGUAGE"), ":")...)
	}
	for _, name := range append(names, cmp.Or(locale, display)) {
		if language, ok := Parse(name); ok {
			return language
		}
	}
	return English
}
