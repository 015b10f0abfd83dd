package vzdsim

import (
	"slices"
	"strings"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// matches evaluates a search filter. All attributes compare without regard to
// case. Ordering, approximate and extensible filters match nothing.
func (r Record) matches(filter *ber.Packet) bool {
	operands := filter.Children
	switch filter.Tag {
	case ldap.FilterAnd:
		return !slices.ContainsFunc(operands, func(f *ber.Packet) bool { return !r.matches(f) })
	case ldap.FilterOr:
		return slices.ContainsFunc(operands, r.matches)
	case ldap.FilterNot:
		return len(operands) == 1 && !r.matches(operands[0])
	case ldap.FilterPresent:
		return r.hasValue(text(filter), func(string) bool { return true })
	case ldap.FilterEqualityMatch:
		return len(operands) == 2 && r.hasValue(text(operands[0]), func(v string) bool {
			return strings.EqualFold(v, text(operands[1]))
		})
	case ldap.FilterSubstrings:
		return len(operands) == 2 && r.hasValue(text(operands[0]), func(v string) bool {
			return hasSubstrings(strings.ToLower(v), operands[1].Children)
		})
	default:
		return false
	}
}

func (r Record) hasValue(attribute string, match func(string) bool) bool {
	return slices.ContainsFunc(r.Attributes, func(a Attribute) bool {
		return strings.EqualFold(a.Name, attribute) && slices.ContainsFunc(a.Values, match)
	})
}

func hasSubstrings(value string, parts []*ber.Packet) bool {
	for _, part := range parts {
		var found bool
		switch want := strings.ToLower(text(part)); part.Tag {
		case ldap.FilterSubstringsInitial:
			value, found = strings.CutPrefix(value, want)
		case ldap.FilterSubstringsFinal:
			value, found = strings.CutSuffix(value, want)
		default:
			_, value, found = strings.Cut(value, want)
		}
		if !found {
			return false
		}
	}
	return true
}
