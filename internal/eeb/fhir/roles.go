package fhir

import (
	"cmp"
	"slices"
	"strings"
)

// servedProfessions end the OIDs that the release notes of gematik's eEB guide list.
var servedProfessions = []string{"30", "31", "45", "46", "47", "50", "51", "52", "53", "57"}

// Profession returns the OID that the practice's requests name. Check must have passed.
func (p Practice) Profession() string {
	return cmp.Or(oneLine(p.ProfessionOID), p.numbers()[0].profession)
}

// ServedRole returns the first of a card's roles whose requests insurers answer, or "".
func ServedRole(roles []string) string {
	for _, role := range roles {
		if last, ok := strings.CutPrefix(role, professionArc); ok && slices.Contains(servedProfessions, last) {
			return role
		}
	}
	return ""
}
