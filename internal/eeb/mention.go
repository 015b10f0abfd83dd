package eeb

import "eeb-proxy/internal/base/civil"

// Mention is something in a draft that names a person beside the KVNR. It is not
// sent, but the answer is compared with it. Either part may be missing.
// The store keeps it as JSON, so the field names are part of its format.
type Mention struct {
	Name      string // the words as typed, in any order
	BirthDate civil.Date
	ShortYear bool // the year was typed with two digits, so its century is a guess
}
