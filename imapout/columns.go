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

var (
	wholeHeaderColumn = ofHeader("whole header", rawmail.Header.Bytes)
	shortHeaderColumn = ofHeader("short header", func(h rawmail.Header) []byte { return appendFields(nil, h, transportFields, false) })
	envelopeColumn    = ofShortHeader("envelope", func(h rawmail.Header) []byte { return appendEnvelope(nil, h) })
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

func searchColumn(field string) column {
	return ofShortHeader("search "+strings.ToLower(field), func(h rawmail.Header) []byte { return searchText(h, field) })
}
