package vzd

import (
	"regexp"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// insurerFilter leaves out practices, whose site numbers look like IKs, and the
// insurers' ePA identities.
const insurerFilter = "(entryType=5)"

// stemLength is how much of each word the wide filter asks for.
const stemLength = 3

// variableSpelling matches what the directory may spell another way.
var variableSpelling = regexp.MustCompile(`ae|oe|ue|ss|[^a-z0-9]`)

func ikFilter(iks []string) string {
	var filter string
	for _, ik := range iks {
		filter += "(domainID=" + ldap.EscapeFilter(ik) + ")"
	}
	if len(iks) > 1 {
		filter = "(|" + filter + ")"
	}
	return "(&" + filter + insurerFilter + ")"
}

// wideNameFilter asks for the start of each word only, so that "nordwest" also
// finds "Nord-West". The caller sorts out what it finds in excess.
func wideNameFilter(words []string) string {
	var stems []string
	for _, word := range words {
		if parts := stableParts(word); len(parts) > 0 {
			stems = append(stems, parts[0][:min(stemLength, len(parts[0]))])
		}
	}
	return containsFilter(stems)
}

// narrowNameFilter asks for all of each word that has only one spelling.
func narrowNameFilter(words []string) string {
	return containsFilter(stableParts(strings.Join(words, " ")))
}

func stableParts(text string) []string {
	return strings.Fields(variableSpelling.ReplaceAllString(text, " "))
}

// containsFilter gives each part a pattern of its own, because patterns with
// several parts are reported to find nothing through some Konnektors.
func containsFilter(parts []string) string {
	var filter strings.Builder
	for _, part := range parts {
		filter.WriteString("(displayName=*" + ldap.EscapeFilter(part) + "*)")
	}
	return "(&" + filter.String() + insurerFilter + ")"
}
