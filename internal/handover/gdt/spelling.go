package gdt

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// doubt says how unlikely a character is at its place in a name. It tells code pages apart.
type doubt int

const (
	likely     doubt = 0
	unlikely   doubt = 1
	impossible doubt = 10
)

// doubts judges each character of a text. ASCII is the same in all code pages, and always likely.
func doubts(text []rune) []doubt {
	all := make([]doubt, len(text))
	for start := 0; start < len(text); {
		length := slices.IndexFunc(text[start:], func(r rune) bool { return r <= unicode.MaxASCII && !unicode.IsLetter(r) })
		if length < 0 {
			length = len(text) - start
		}
		for i := range length {
			all[start+i] = word(text[start : start+length]).doubt(i)
		}
		start += length + 1
	}
	return all
}

// occursInNames reports whether any name or address has a character. ƒ is a letter only to Unicode.
func occursInNames(r rune) bool {
	letter := unicode.In(r, unicode.Lu, unicode.Ll) && unicode.Is(unicode.Latin, r) && r != 'ƒ'
	return r <= unicode.MaxASCII || letter || unicode.IsMark(r) || strings.ContainsRune("’´–\u00a0", r)
}

type word []rune

// at returns the character at i, or zero outside the word.
func (w word) at(i int) rune {
	if i < 0 || i >= len(w) {
		return 0
	}
	return w[i]
}

// is reports whether the letter at i is one of these, whatever its case and accents.
func (w word) is(i int, letters string) bool {
	return strings.ContainsRune(letters, []rune(norm.NFD.String(string(unicode.ToLower(w.at(i)))))[0])
}

func (w word) vowel(i int) bool { return w.is(i, "aeiouy") }

func (w word) doubt(i int) doubt {
	r, before := w[i], w.at(i-1)
	switch {
	case r <= unicode.MaxASCII:
		return likely
	case !occursInNames(r), r == '´' && i == 0, unicode.IsUpper(r) && unicode.IsLower(before):
		return impossible
	case len(w) > maxText, len(w) > 2 && slices.Min(w) > unicode.MaxASCII: // no name, or another script
		return impossible
	case r == '\u00a0', w.breaksCase(i), w.breaksSound(i):
		return unlikely
	}
	return likely
}

// breaksCase finds "šnal", "MšLLER" and "DŽAngelo". Umlauts stay small in many a name typed in capitals.
func (w word) breaksCase(i int) bool {
	if unicode.IsUpper(w[i]) {
		return unicode.IsLetter(w.at(i-1)) && (unicode.IsLower(w.at(i+1)) || unicode.IsUpper(w.at(i+1)) && unicode.IsLower(w.at(i+2)))
	}
	return unicode.IsLower(w[i]) && !strings.ContainsRune("äöüß", w[i]) &&
		(i == 0 || unicode.IsUpper(w.at(i+1)) || unicode.IsUpper(w.at(i-1)) && unicode.IsUpper(w.at(i-2)))
}

// breaksSound decides the two bytes that are a vowel in one code page and a consonant
// of the same case in the other: á or ß, and Ä or Ž.
func (w word) breaksSound(i int) bool {
	last := len(w) - 1
	secondSyllable := w.vowel(i-1) || w.vowel(i-2) || w.vowel(i-3) || w.vowel(i-4)
	afterGlide := w.is(i-1, "iu") && i >= 2 && !w.vowel(i-2) // as in Suárez and Adrián, but not in Weiß
	switch w[i] {
	case 'á':
		mayFollowVowel := afterGlide && w.is(i+1, "rs") || i+1 == last && w.is(last, "ns") // as in Seán, but not in Kißner
		return w.vowel(i-1) && !mayFollowVowel || secondSyllable && w.is(i+1, "e")
	case 'ß':
		if !w.vowel(i - 1) { // Janßen, but not Gonzßlez
			return !secondSyllable || !w.is(i-1, "lnr") || i < last && !w.vowel(i+1)
		}
		return afterGlide && w.is(i+1, "r") || i+1 == last && !w.vowel(last) && !w.is(last, "lt")
	case 'Ä':
		return w.vowel(i+1) && (i == 0 || !w.is(i+1, "u"))
	case 'Ž':
		return i > 0 && !w.vowel(i-1) && (!w.vowel(i+1) || w.is(i+1, "u") && !w.is(i-1, "d")) // HÄUSER, but DŽUBA
	}
	return false
}
