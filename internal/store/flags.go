package store

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Flags is a set of IMAP flags and keywords, separated by spaces. Case does not matter in them.
type Flags string

// The system flags.
const (
	Answered Flags = `\Answered`
	Deleted  Flags = `\Deleted`
	Draft    Flags = `\Draft`
	Flagged  Flags = `\Flagged`
	Seen     Flags = `\Seen`

	SystemFlags = Answered + " " + Deleted + " " + Draft + " " + Flagged + " " + Seen
)

// verdictPrefix begins the keywords that carry a verdict. Only Deliver and Replace set or clear them.
const verdictPrefix = "$EEB"

// Limits on the flags of one message.
const (
	MaxFlags       = 100
	maxKeywordSize = 255
)

// Reasons why flags are refused.
var (
	ErrBadFlag      = errors.New("not a valid flag or keyword")
	ErrTooManyFlags = fmt.Errorf("a message can have at most %d flags and keywords", MaxFlags)
)

// NewFlags makes a set of the given flags and keywords.
func NewFlags[S ~string](names ...S) (Flags, error) {
	var flags Flags
	for _, name := range names {
		flag := Flags(name)
		if !flag.isKeyword() && !SystemFlags.Has(flag) {
			return "", ErrBadFlag
		}
		flags = flags.With(flag)
		if err := flags.checkCount(); err != nil {
			return "", err
		}
	}
	return flags, nil
}

func (f Flags) isKeyword() bool {
	return f != "" && len(f) <= maxKeywordSize && !strings.ContainsFunc(string(f), func(r rune) bool {
		return r <= ' ' || r > '~' || strings.ContainsRune(`(){%*"\]`, r)
	})
}

func (f Flags) checkCount() error {
	if strings.Count(string(f), " ") >= MaxFlags {
		return ErrTooManyFlags
	}
	return nil
}

// All yields each flag of the set.
func (f Flags) All() iter.Seq[Flags] {
	return func(yield func(Flags) bool) {
		for rest := string(f); rest != ""; {
			var flag string
			if flag, rest, _ = strings.Cut(rest, " "); !yield(Flags(flag)) {
				return
			}
		}
	}
}

// Has reports whether one flag is in the set.
func (f Flags) Has(flag Flags) bool {
	for have := range f.All() {
		if len(have) == len(flag) && strings.EqualFold(string(have), string(flag)) {
			return true
		}
	}
	return false
}

// With returns the union of two sets.
func (f Flags) With(other Flags) Flags {
	added := other.Without(f)
	if added == "" {
		return f
	}
	names := strings.Fields(string(f + " " + added))
	slices.Sort(names)
	return Flags(strings.Join(names, " "))
}

// Without returns the flags that are not in other.
func (f Flags) Without(other Flags) Flags {
	return f.filter(func(flag Flags) bool { return !other.Has(flag) })
}

// Verdicts returns the keywords of the set that carry a verdict.
func (f Flags) Verdicts() Flags {
	return f.filter(func(flag Flags) bool {
		return len(flag) >= len(verdictPrefix) && strings.EqualFold(string(flag[:len(verdictPrefix)]), verdictPrefix)
	})
}

// withVerdicts returns the set with its verdicts exchanged for the given ones.
func (f Flags) withVerdicts(verdicts Flags) Flags { return f.Without(f.Verdicts()).With(verdicts) }

func (f Flags) filter(keep func(Flags) bool) Flags {
	var kept []string
	for flag := range f.All() {
		if keep(flag) {
			kept = append(kept, string(flag))
		}
	}
	return Flags(strings.Join(kept, " "))
}
