package transform

import (
	"bytes"
	"encoding/base64"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

var (
	// possibleDelimiter is a line that some reader may take for a MIME boundary. PEM's armour is excepted.
	possibleDelimiter = regexp.MustCompile(`[\r\n]--(?:[^-]|-[^-]|--[^-]|---[^BE])`)
	// inlineFile begins a uuencoded or yEnc file, which mail clients offer as an attachment.
	inlineFile = regexp.MustCompile(`^(?:begin [0-7]{3,4} |=ybegin )`)
	// anyLine takes a lone CR for a line end, as some readers do, and includes folded lines.
	anyLine        = regexp.MustCompile(`^[^\r\n]*(?:(?:\r\n?|\n)[ \t][^\r\n]*)*`)
	containerType  = regexp.MustCompile(`pkcs-?7|/(?:x-)?cms`)
	containerName  = regexp.MustCompile(`(?i)\.(?:p7[smbc]?|pk7|pkcs7|cms)\.*(?:$|[^\w.])`)
	labellingField = regexp.MustCompile(`(?i)^content-(?:type|disposition)[ \t]*:`)
)

// mayHideContainer reports whether text has a container's label or bytes, wherever its parts
// begin and whichever transfer encoding applies.
func mayHideContainer(text []byte) bool {
	if hasLabel(text) || hasSignedData(text) {
		return true
	}
	if unquoted, _ := mimetree.Decode("quoted-printable", text); hasSignedData(unquoted) {
		return true
	}
	digits := base64Digits(text)
	for skip := range min(len(digits), 4) {
		if hasSignedData(decodeDigits(digits[skip:])) {
			return true
		}
	}
	return hasSignedData(decodePadded(text))
}

// decodePadded reads base64 that goes on after padding. Each piece is aligned by its end,
// since it may begin with other text.
func decodePadded(text []byte) (decoded []byte) {
	for len(text) > 0 {
		piece, rest, _ := bytes.Cut(text, []byte("="))
		after := bytes.TrimLeft(rest, "=")
		digits := base64Digits(piece)
		if len(piece) < len(text) {
			padding := 1 + len(rest) - len(after)
			digits = digits[min(len(digits), (len(digits)+padding)%4):]
		}
		decoded, text = append(decoded, decodeDigits(digits)...), after
	}
	return decoded
}

// hasLabel looks at every line as if it were in a header.
func hasLabel(text []byte) bool {
	for len(text) > 0 {
		if inlineFile.Match(text) {
			return true
		}
		if labellingField.Match(text) && labelsContainer(anyLine.Find(text)) {
			return true
		}
		end := bytes.IndexAny(text, "\r\n")
		if end < 0 {
			break
		}
		text = text[end+1:]
	}
	return false
}

// labelsContainer reports whether a field gives a part the type or the file name of a container.
func labelsContainer(field rawmail.Field) bool {
	if !labellingField.Match(field) {
		return false
	}
	token, params := mimetree.ParseParams(field.Value())
	return containerType.MatchString(token) || containerName.MatchString(field.Text()) ||
		slices.ContainsFunc(params, func(p mimetree.Param) bool {
			return containerName.MatchString(mimetree.Params{p}.Text(strings.TrimSuffix(p.Name, "*")))
		})
}

// signedDataInBase64 has the digits that the OID alone decides, for each of its three alignments.
var signedDataInBase64 = func() (forms [][]byte) {
	for lead := range 3 {
		digits := base64.RawStdEncoding.AppendEncode(nil, append(make([]byte, lead), signedDataOID...))
		forms = append(forms, digits[(lead*8+5)/6:(lead+len(signedDataOID))*8/6])
	}
	return forms
}()

// hasSignedData reports whether a container begins anywhere in data, in binary or in base64.
func hasSignedData(data []byte) bool {
	digits := base64Digits(data)
	return bytes.Contains(data, []byte(signedDataOID)) ||
		slices.ContainsFunc(signedDataInBase64, func(form []byte) bool { return bytes.Contains(digits, form) })
}
