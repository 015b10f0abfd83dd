package summary

import (
	"cmp"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/policy"
)

// maxName lies above the 45 characters that the VSD allow for each name, with their affixes.
const maxName = 90

// Headline names a person for a list of mails: Mustermann, Erika, 12.08.1964.
func Headline(p eeb.Person) string {
	name := join(", ", plain(p.FamilyName(), maxName), plain(p.Given, maxName))
	name, _ = policy.NeutraliseSubject(name)
	return join(", ", cmp.Or(name, prefixed("KVNR ", plain(p.KVNR, maxName))), p.BirthDate.German())
}

// AskedFor is the Headline of the person in a request, with what its draft said beside the KVNR.
func AskedFor(request *journal.Entry) string { return Headline(request.Asked()) }
