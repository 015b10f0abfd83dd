package lang

import (
	"errors"
	"fmt"
	"strings"
)

// Error is an error that can be shown in either language. A type of error joins in by having the method.
type Error interface {
	error
	Text() Text
}

type textError struct {
	error  // English, with whatever it wraps
	german string
}

func (e *textError) Text() Text    { return Text{e.Error(), e.german} }
func (e *textError) Unwrap() error { return e.error }

// Errorf is fmt.Errorf for an error that Of can also give in German.
func Errorf(format string, args ...any) error {
	return &textError{fmt.Errorf(format, args...), inGerman(format, args)}
}

// Of returns an error's message. What came from Errorf is translated, however
// deeply it is wrapped or joined. The words of other errors stay as they are.
func Of(err error) Text {
	if err == nil {
		return Text{}
	}
	if known, ok := err.(Error); ok { //nolint:errorlint // a wrapper's own words would be lost
		return known.Text()
	}
	causes := []error{errors.Unwrap(err)}
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		causes = joined.Unwrap()
	}
	var german strings.Builder
	rest := err.Error()
	for _, cause := range causes {
		inner := Of(cause)
		if before, after, found := strings.Cut(rest, inner.english); found {
			german.WriteString(before + inner.german)
			rest = after
		}
	}
	return Text{err.Error(), german.String() + rest}
}
