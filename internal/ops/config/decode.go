package config

import (
	"fmt"
	"log/slog"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/typo"
)

// table is TOML as parsed. The library would fill the structs too, but stops at
// the first value of a wrong type.
type table = map[string]any

type decoder struct {
	dir      string
	problems *Error
}

func (d decoder) table(prefix string, values table, target reflect.Value) {
	fields := map[string][]int{}
	for _, field := range reflect.VisibleFields(target.Type()) {
		if name := field.Tag.Get("toml"); name != "" {
			fields[name] = field.Index
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if index, known := fields[name]; known {
			d.value(prefix+name, values[name], target.FieldByIndex(index))
		} else {
			d.problems.addf(prefix+name, "unknown key: %s", suggestion(name, slices.Sorted(maps.Keys(fields))))
		}
	}
}

func (d decoder) value(key string, value any, target reflect.Value) {
	switch field := target.Addr().Interface().(type) {
	case *string:
		*field = d.text(key, value)
	case *Path:
		if *field = Path(d.text(key, value)); *field != "" && !filepath.IsAbs(string(*field)) {
			*field = Path(filepath.Join(d.dir, string(*field)))
		}
	case *bool:
		*field = typed[bool](d, key, value, lang.T("true or false, without quotes"))
	case **bool:
		*field = new(typed[bool](d, key, value, lang.T("true or false, without quotes")))
	case *int:
		*field = int(typed[int64](d, key, value, lang.T("a whole number, without quotes")))
	case *time.Duration:
		var err error
		if *field, err = time.ParseDuration(strings.ReplaceAll(d.text(key, value), " ", "")); err != nil {
			d.problems.addf(key, `must be a time with its unit, such as "30s", "5m" or "2h"`)
		}
	case *slog.Level:
		if field.UnmarshalText([]byte(d.text(key, value))) != nil {
			d.problems.addf(key, `must be "debug", "info", "warn" or "error"`)
		}
	case *[]string:
		list, isList := value.([]any)
		if !isList {
			list = []any{value}
		}
		for _, item := range list {
			*field = append(*field, d.text(key, item))
		}
	case *map[string]string:
		*field = map[string]string{}
		for name, item := range typed[table](d, key, value, lang.T("a section, begun with [%s]", key)) {
			(*field)[name] = d.text(key+"."+name, item)
		}
	case *[]Practice:
		*field = sections(d, key, value, defaultPractice())
	case *[]Login:
		*field = sections(d, key, value, Login{})
	default:
		d.table(key+".", typed[table](d, key, value, lang.T("a section, begun with [%s]", key)), target)
	}
}

// sections reads a section that may be repeated. Each begins as a copy of defaults.
func sections[T Practice | Login](d decoder, key string, value any, defaults T) (list []T) {
	for i, item := range typed[[]any](d, key, value, lang.T("begun with double brackets: [[%s]]", key)) {
		list = append(list, defaults)
		d.value(numbered(key, i), item, reflect.ValueOf(&list[i]).Elem())
	}
	return list
}

// numbered names one of a repeated section, counting from 1.
func numbered(key string, index int) string { return fmt.Sprintf("%s[%d]", key, index+1) }

func typed[T any](d decoder, key string, value any, want lang.Text) T {
	result, ok := value.(T)
	if !ok {
		d.problems.addf(key, "must be %s", want)
	}
	return result
}

// text also takes a number, since people leave the quotes off a BSNR.
func (d decoder) text(key string, value any) string {
	if number, ok := value.(int64); ok {
		return strconv.FormatInt(number, 10)
	}
	text := typed[string](d, key, value, lang.T("text in quotes"))
	if strings.HasSuffix(key, "password") {
		if strings.ContainsFunc(text, unicode.IsControl) {
			d.problems.addf(key, "holds a control character: put a password with a backslash in single quotes")
		}
		return text
	}
	if strings.ContainsFunc(text, unicode.IsControl) {
		d.problems.addf(key, "holds a control character; %s", lang.T(backslashAdvice))
	}
	return Tidy(text)
}

// Tidy drops what pasting brings along: invisible characters, no-break twins,
// decomposed accents and spaces at the ends.
func Tidy(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Cf, r):
			return -1
		case unicode.Is(unicode.Zs, r):
			return ' '
		case r == '\u2011':
			return '-'
		default:
			return r
		}
	}, norm.NFC.String(text)))
}

func suggestion(unknown string, known []string) lang.Text {
	const maxSlips = 2
	slips := func(key string) int { return typo.Distance(strings.ToLower(unknown), key) }
	nearest := slices.MinFunc(known, func(a, b string) int { return slips(a) - slips(b) })
	if slips(nearest) <= min(maxSlips, len(nearest)/2) {
		return lang.T("did you mean %s?", nearest)
	}
	return lang.T("remove it, or move it to its section; known here are %s", strings.Join(known, ", "))
}
