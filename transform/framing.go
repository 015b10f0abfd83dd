package transform

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// Mail programs differ in how they split a malformed mail. But each of them needs a label to make
// an attachment of some bytes. So labels must be unambiguous, and may stand only in the headers that we read.

// labelFields say what a part is.
var labelFields = []string{"Content-Type", "Content-Transfer-Encoding", "Content-Disposition"}

var plainMultiparts = []string{"multipart/mixed", "multipart/alternative", "multipart/related", "multipart/signed"}

var (
	// labelLine begins a label, or a uuencoded or yEnc file, which mail clients also offer as an attachment.
	labelLine = regexp.MustCompile(`^(?:(?i:` + strings.Join(labelFields, "|") + `)[ \t]*:|begin(?:-base64)? [0-7]{3,4} |=ybegin )`)
	// possibleDelimiter is a line that some reader may take for a MIME boundary. PEM's armour is excepted.
	possibleDelimiter = regexp.MustCompile(`[\r\n]--(?:[^-]|-[^-]|--[^-]|---[^BE])`)
)

// hasLabel takes a lone CR for a line end, as some readers do.
func hasLabel(data []byte) bool {
	for line := range bytes.FieldsFuncSeq(data, func(r rune) bool { return r == '\r' || r == '\n' }) {
		if labelLine.Match(line) {
			return true
		}
	}
	return false
}

// isClearHeader reports whether all readers find the same labels in a header, or none. Some end a header
// at its first malformed line, so no such line may stand between labels. In a part, none may follow them either,
// as it would begin the content. The whole mail's header is mended before delivery.
func isClearHeader(header rawmail.Header, ofWholeMail bool) bool {
	labels, cutShort := map[string]string{}, false
	for _, field := range header.Fields {
		malformed := !fieldName.Match(field) || loneCR.Match(field)
		cutShort = cutShort || malformed && len(labels) > 0
		if malformed || !slices.ContainsFunc(labelFields, field.Is) {
			if !isInert(field) {
				return false
			}
			continue
		}
		name := strings.ToLower(field.Name())
		if earlier, repeated := labels[name]; cutShort || repeated && !strings.EqualFold(earlier, field.Value()) {
			return false
		}
		labels[name] = field.Value()
	}
	return !cutShort || ofWholeMail
}

// hasClearFraming reports whether a multipart has one boundary, and only inert text around its parts.
func hasClearFraming(part mimetree.Entity, mail []byte) bool {
	otherBoundary := func(p mimetree.Param) bool {
		return strings.HasPrefix(strings.ToLower(p.Name), "boundary") && p.Value != part.Params.Get("boundary")
	}
	if !slices.Contains(plainMultiparts, part.MediaType) || slices.ContainsFunc(part.Params, otherBoundary) {
		return false
	}
	from := part.Part.BodyStart
	for _, child := range part.Part.Children {
		if !isInert(mail[from:child.Start]) {
			return false
		}
		from = child.End
	}
	return isInert(mail[from:part.Part.End])
}
