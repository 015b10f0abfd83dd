package mimetree

import "strings"

// lexer takes a structured header value apart. Whatever is left open ends with the value.
type lexer struct {
	rest    string
	comment string // the last one that was skipped
}

// skipSpace skips white space and comments, and reports whether there were any.
func (l *lexer) skipSpace() bool {
	before := len(l.rest)
	for l.rest = strings.TrimLeft(l.rest, " \t"); l.peek() == '('; l.rest = strings.TrimLeft(l.rest, " \t") {
		l.comment = l.enclosed(')')
	}
	return len(l.rest) < before
}

// peek returns the next byte, or 0 at the end.
func (l *lexer) peek() byte {
	if l.rest == "" {
		return 0
	}
	return l.rest[0]
}

// accept skips c if it comes next.
func (l *lexer) accept(c byte) bool {
	if l.rest == "" || l.rest[0] != c {
		return false
	}
	l.rest = l.rest[1:]
	return true
}

// until reads up to the first of the given bytes.
func (l *lexer) until(stops string) string {
	end := strings.IndexAny(l.rest, stops)
	if end < 0 {
		end = len(l.rest)
	}
	text := l.rest[:end]
	l.rest = l.rest[end:]
	return text
}

// enclosed reads a quoted string or a comment and returns its text.
func (l *lexer) enclosed(closer byte) string {
	var text strings.Builder
	opener, depth := l.rest[0], 1
	for i := 1; i < len(l.rest); i++ {
		switch c := l.rest[i]; {
		case c == '\\' && i+1 < len(l.rest):
			i++
		case c == closer:
			if depth--; depth == 0 {
				l.rest = l.rest[i+1:]
				return text.String()
			}
		case c == opener:
			depth++
		}
		text.WriteByte(l.rest[i])
	}
	l.rest = ""
	return text.String()
}

// words reads atoms and quoted strings up to one of the given bytes. It returns them as a phrase,
// and as the half of an address, which has no white space between them.
func (l *lexer) words(stops string) (phrase, joined string) {
	var spaced, tight strings.Builder
	atomStops := stops + " \t(\""
	for {
		space := l.skipSpace()
		if l.rest == "" || strings.IndexByte(stops, l.peek()) >= 0 {
			return spaced.String(), tight.String()
		}
		if space && spaced.Len() > 0 {
			spaced.WriteByte(' ')
		}
		var word string
		if l.peek() == '"' {
			word = l.enclosed('"')
		} else {
			word = l.until(atomStops)
		}
		if spaced.Len() == 0 && (l.rest == "" || strings.IndexByte(stops, l.peek()) >= 0) {
			return word, word // as most values are, and without a copy
		}
		spaced.WriteString(word)
		tight.WriteString(word)
	}
}
