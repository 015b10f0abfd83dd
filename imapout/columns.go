package imapout

import (
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/mail/rawmail"
)

// cacheVersion is part of each column's name. It must change whenever a released version has cached
// a value that would now come out differently; TestCachedValuesKeepTheirForm notices that.
const cacheVersion = 1

// column is a kind of value that is derived from a mail's bytes and cached.
type column struct {
	name   string
	derive func(*mail) ([]byte, error)
	// ofShortHeader, if set, gives the same from what shortHeaderColumn holds.
	ofShortHeader func(rawmail.Header) []byte
	listed        bool // clients ask for it to list a folder
}

func newColumn(name string, derive func(*mail) ([]byte, error)) column {
	return column{name: fmt.Sprint(name, " ", cacheVersion), derive: derive}
}

func ofHeader(name string, derive func(rawmail.Header) []byte) column {
	return newColumn(name, func(m *mail) ([]byte, error) {
		header, err := m.header()
		return derive(header), err
	})
}

func ofShortHeader(name string, derive func(rawmail.Header) []byte) column {
	col := ofHeader(name, derive)
	col.ofShortHeader = derive
	return col
}

func (c column) forListing() column {
	c.listed = true
	return c
}

var (
	wholeHeaderColumn = ofHeader("whole header", rawmail.Header.Bytes).forListing()
	shortHeaderColumn = ofHeader("short header", func(h rawmail.Header) []byte { return appendFields(nil, h, transportFields, false) }).forListing()
	envelopeColumn    = ofShortHeader("envelope", func(h rawmail.Header) []byte { return appendEnvelope(nil, h) }).forListing()
)

// transportFields make up most of a header, and few clients ask for them.
var transportFields = []string{
	"Received", "DKIM-Signature", "Authentication-Results", "ARC-Seal", "ARC-Message-Signature", "ARC-Authentication-Results",
}

// headerColumn returns the smallest column that holds all fields of these names. No names means all.
func headerColumn(names ...string) column {
	if len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return isAmong(name, transportFields) }) {
		return wholeHeaderColumn
	}
	return shortHeaderColumn
}

func (form structureForm) column() column {
	return newColumn(fmt.Sprintf("structure extended=%t rev2=%t", form.extended, form.rev2), form.describe)
}

// searchedFields are those with a column of their own, because mail clients search them.
var searchedFields = []string{"Subject", "From", "To", "Cc", "Bcc"}

// searchColumn returns a column for use by one command.
func searchColumn(field string) column {
	derive := func(h rawmail.Header) []byte { return searchText(h, field) }
	if isAmong(field, addressFields) {
		derive = remembering(field, derive)
	}
	return ofShortHeader("search "+strings.ToLower(field), derive)
}

// remembering derives a value once for each wording of a field, as a folder's mail comes from few addresses.
func remembering(field string, derive func(rawmail.Header) []byte) func(rawmail.Header) []byte {
	const maxWordings, maxWordingSize = 1000, 256
	known, names := map[string][]byte{}, []string{field}
	var wording []byte
	return func(h rawmail.Header) []byte {
		wording = appendFields(wording[:0], h, names, true)
		value, ok := known[string(wording)]
		if !ok {
			if value = derive(h); len(known) < maxWordings && len(wording) <= maxWordingSize {
				known[string(wording)] = value
			}
		}
		return value
	}
}
