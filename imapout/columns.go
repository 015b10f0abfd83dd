package imapout

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/mail/rawmail"
)

// column is a kind of value that is derived from a mail's bytes and cached.
// When a value would come out differently, its column needs a new name.
type column struct {
	name   string
	derive func(*mail) ([]byte, error)
}

func ofHeader(name string, derive func(rawmail.Header) []byte) column {
	return column{name, func(m *mail) ([]byte, error) {
		header, err := m.header()
		return derive(header), err
	}}
}

var (
	envelopeColumn = ofHeader("envelope", func(h rawmail.Header) []byte { return appendEnvelope(nil, h) })
	headerColumn   = ofHeader("header", packHeader)
)

func (form structureForm) column() column {
	return column{fmt.Sprintf("structure extended=%t rev2=%t", form.extended, form.rev2), form.describe}
}

// searchedFields are those with a column of their own, because mail clients search them.
var searchedFields = []string{"Subject", "From", "To", "Cc", "Bcc"}

func searchColumn(field string) column {
	return ofHeader("search "+strings.ToLower(field), func(h rawmail.Header) []byte { return searchText(h, field) })
}

// transportFields make up most of a header, and no list of mails shows them. They are not cached.
var transportFields = []string{
	"Received", "DKIM-Signature", "Authentication-Results", "ARC-Seal", "ARC-Message-Signature", "ARC-Authentication-Results",
}

func isTransportField(name string) bool { return isAmong(name, transportFields) }

// packedHeader is a header from which fields can be chosen without parsing it. Each field
// is its name in lower case and its bytes, both after their sizes. The blank line comes last,
// under the name ":", which no field can have.
type packedHeader []byte

const endOfHeader = ":"

func packHeader(h rawmail.Header) (packed []byte) {
	pack := func(name string, field []byte) {
		packed = append(binary.AppendUvarint(packed, uint64(len(name))), name...)
		packed = append(binary.AppendUvarint(packed, uint64(len(field))), field...)
	}
	for _, field := range h.Fields {
		if name := field.Name(); !isTransportField(name) {
			pack(strings.ToLower(name), field)
		}
	}
	pack(endOfHeader, h.End)
	return packed
}

// appendFields writes the fields that have one of the names, which are in lower case, and the blank line.
func (h packedHeader) appendFields(b []byte, names []string) []byte {
	for len(h) > 0 {
		name, field := h.take(), h.take()
		if string(name) == endOfHeader || slices.Contains(names, string(name)) {
			b = append(b, field...)
		}
	}
	return b
}

// only returns the fields of one name, which is in lower case.
func (h packedHeader) only(name string) (header rawmail.Header) {
	for len(h) > 0 {
		if have, field := h.take(), h.take(); string(have) == name {
			header.Fields = append(header.Fields, field)
		}
	}
	return header
}

// take removes the first piece, or all that is left if that is broken.
func (h *packedHeader) take() (piece []byte) {
	size, n := binary.Uvarint(*h)
	if n <= 0 || size > uint64(len(*h)-n) {
		*h = nil
		return nil
	}
	piece, *h = (*h)[n:n+int(size)], (*h)[n+int(size):]
	return piece
}
