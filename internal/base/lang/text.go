// Package lang is the catalogue of what the commands say to a technician, in English and German.
//
// The English format at the call site is the key. Its German stands in this package, in one
// german_*.go file for each area. A test reads the source and fails if an entry is missing,
// unused, or has other verbs. So a format must be a constant, or the parameter of a function
// in the same package whose callers pass constants. One without words needs no entry.
//
// String, Error and JSON always give English. Only Local and Sprintf follow the chosen language.
package lang

import (
	"errors"
	"fmt"
	"strings"
)

// Text is something said in both languages. The zero value is empty.
type Text struct{ english, german string }

// T formats as fmt.Sprintf does. Arguments that are a Text or an error follow the language.
func T(format string, args ...any) Text {
	return Text{fmt.Sprintf(format, args...), inGerman(format, args)}
}

// Plain is text that is the same in both languages, such as a name or a device's words.
func Plain(text string) Text { return Text{text, text} }

// Sprintf is T for text that is shown at once, in the chosen language.
func Sprintf(format string, args ...any) string { return T(format, args...).Local() }

// Join is strings.Join for texts.
func Join(texts []Text, separator string) Text {
	english, german := make([]string, len(texts)), make([]string, len(texts))
	for i, text := range texts {
		english[i], german[i] = text.english, text.german
	}
	return Text{strings.Join(english, separator), strings.Join(german, separator)}
}

// Map applies change to the text in each language.
func (t Text) Map(change func(string) string) Text { return Text{change(t.english), change(t.german)} }

// In returns the text in that language.
func (t Text) In(language Language) string {
	if language == German {
		return t.german
	}
	return t.english
}

// Local returns the text in the chosen language.
func (t Text) Local() string { return t.In(Chosen()) }

// String returns the English text.
func (t Text) String() string { return t.english }

// IsZero reports whether the text is empty. It serves JSON's omitzero.
func (t Text) IsZero() bool { return t == Text{} }

// MarshalText gives JSON and logs the English text.
func (t Text) MarshalText() ([]byte, error) { return []byte(t.english), nil }

// UnmarshalText reads a text back, which then has no German of its own.
func (t *Text) UnmarshalText(text []byte) error {
	*t = Plain(string(text))
	return nil
}

// catalogue maps English formats to German ones. Only init functions write to it.
var catalogue = map[string]string{}

func add(entries map[string]string) {
	for english, german := range entries {
		catalogue[english] = german
	}
}

func inGerman(format string, args []any) string {
	if german, ok := catalogue[format]; ok {
		format = german
	}
	translated := make([]any, len(args))
	for i, arg := range args {
		switch arg := arg.(type) {
		case Text:
			translated[i] = errors.New(arg.german)
		case error:
			translated[i] = errors.New(Of(arg).german)
		default:
			translated[i] = arg
		}
	}
	return fmt.Errorf(format, translated...).Error() // Errorf and errors, since the format may hold %w
}
