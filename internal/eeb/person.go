// Package eeb holds what all parts of an eEB have in common: the person whom it is
// about, and the check digits of insurance numbers. Its subfolders read and write the rest.
package eeb

import (
	"strings"

	"eeb-proxy/internal/base/civil"
)

// Person identifies a patient by KVNR, or by name, birth date and postal code.
type Person struct {
	KVNR       string
	Title      string // academic title: Dr.
	Given      string
	Nobility   string // Namenszusatz: Freifrau
	Particle   string // Vorsatzwort: von der
	Family     string // without Nobility and Particle
	BirthDate  civil.Date
	PostalCode string
}

// FamilyName returns the family name with all that belongs before it.
func (p Person) FamilyName() string { return join(p.Nobility, p.Particle, p.Family) }

// FullName returns the name as on a letter.
func (p Person) FullName() string { return join(p.Title, p.Given, p.FamilyName()) }

func join(parts ...string) string {
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}
