package policy

import (
	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// These aliases let other programs name the types in this package's signatures.
type (
	// Person identifies a patient.
	Person = eeb.Person
	// Mention is something in a draft that names a person beside the KVNR.
	Mention = eeb.Mention
	// Date is a day in Germany, without a time.
	Date = civil.Date
)
