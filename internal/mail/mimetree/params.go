package mimetree

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"eeb-proxy/internal/mail/rawmail"
)

// maxParams bounds the parameters of one field; further ones are ignored.
const maxParams = 256

// Param is a parameter of Content-Type or Content-Disposition. A value with a charset (RFC 2231)
// stays encoded, and its name ends in "*".
type Param struct{ Name, Value string }

// Params are the parameters of one field.
type Params []Param

// Get returns the first value of this name, in any case.
func (ps Params) Get(name string) string {
	for _, p := range ps {
		if strings.EqualFold(p.Name, name) {
			return p.Value
		}
	}
	return ""
}

// Text returns a value as a mail client would show it (RFC 2231, 4, and RFC 2047).
func (ps Params) Text(name string) string {
	if extended := strings.SplitN(ps.Get(name+"*"), "'", 3); len(extended) == 3 {
		text, _ := url.PathUnescape(extended[2])
		return rawmail.DecodeCharset([]byte(cmp.Or(text, extended[2])), extended[0])
	}
	return rawmail.Field(":" + cmp.Or(ps.Get(name), ps.Get(name+"*"))).Text()
}

// ParseParams splits a value such as `Text/Plain; charset="utf-8"` into its first token, in lower
// case, and its parameters. Unlike mime.ParseMediaType it keeps their order and never gives up.
func ParseParams(value string) (string, Params) {
	l := lexer{rest: value}
	_, token := l.words(";")
	var params Params
	for len(params) < maxParams && l.accept(';') {
		_, name := l.words("=;")
		if !l.accept('=') {
			continue
		}
		if text := l.paramValue(); name != "" {
			params = append(params, Param{name, text})
		}
	}
	return strings.ToLower(token), joinSections(params)
}

func (l *lexer) paramValue() string {
	if l.skipSpace(); l.peek() == '"' {
		defer l.until(";")
		return l.enclosed('"')
	}
	// Senders leave out the quotes even around file names with spaces and brackets,
	// so only what stands apart at the very end counts as a comment.
	text := strings.TrimSpace(l.until(";"))
	if start := strings.Index(text, " ("); start >= 0 && strings.HasSuffix(text, ")") {
		return strings.TrimSpace(text[:start])
	}
	return text
}

// section is one piece of a value that RFC 2231 has split up: name*0, name*1*, ...
type section struct {
	Param
	number  int
	encoded bool
}

// joinSections puts split values together again, after the other parameters.
func joinSections(params Params) Params {
	var sections []section
	params = slices.DeleteFunc(params, func(p Param) bool {
		name, suffix, _ := strings.Cut(p.Name, "*")
		digits, encoded := strings.CutSuffix(suffix, "*")
		number, err := strconv.Atoi(digits)
		if err == nil {
			sections = append(sections, section{Param{strings.ToLower(name), p.Value}, number, encoded})
		}
		return err == nil
	})
	slices.SortStableFunc(sections, func(a, b section) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.number, b.number))
	})
	for len(sections) > 0 {
		end := 1
		for end < len(sections) && sections[end].Name == sections[0].Name {
			end++
		}
		params, sections = append(params, join(sections[:end])), sections[end:]
	}
	return params
}

func join(sections []section) Param {
	name := sections[0].Name
	var value strings.Builder
	encoded := slices.ContainsFunc(sections, func(s section) bool { return s.encoded })
	if encoded {
		if name += "*"; !sections[0].encoded {
			value.WriteString("''") // no charset, no language
		}
	}
	for _, s := range sections {
		if encoded && !s.encoded {
			s.Value = url.PathEscape(s.Value)
		}
		value.WriteString(s.Value)
	}
	return Param{name, value.String()}
}
