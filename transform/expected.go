package transform

import (
	"bytes"
	"encoding/base64"
	"html"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/pdfscan"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

const fhirMark = "hl7.org/fhir"

// partKind is something that may accompany a valid eEB. A part is of that kind if its media type,
// each of its names and its content all say so, because programs go by any one of the three.
type partKind struct {
	mediaTypes []string // besides application/octet-stream
	extensions []string // besides none
	fits       func(content []byte) bool
}

// expectedKinds is the allow-list. An S/MIME gateway's signature is known by isMailSignature.
var expectedKinds = []partKind{
	{
		[]string{"text/plain", "text/html", "text/vcard", "text/x-vcard", "application/pgp-signature"},
		[]string{".txt", ".log", ".htm", ".html", ".vcf", ".asc"},
		isPlainText,
	},
	{[]string{"application/pdf"}, []string{".pdf"}, isPlainPDF},
	{
		[]string{"image/png", "image/jpeg", "image/jpg", "image/gif", "image/bmp", "image/webp"},
		[]string{".png", ".jpg", ".jpeg", ".gif", ".bmp", ".webp"},
		func(content []byte) bool { return strings.HasPrefix(http.DetectContentType(content), "image/") },
	},
}

func isExpectedKind(part mimetree.Entity, content []byte) bool {
	names := fileNames(part)
	return slices.ContainsFunc(expectedKinds, func(kind partKind) bool {
		otherExtension := func(name string) bool {
			return extension(name) != "" && !slices.Contains(kind.extensions, extension(name))
		}
		return (part.MediaType == "application/octet-stream" || slices.Contains(kind.mediaTypes, part.MediaType)) &&
			!slices.ContainsFunc(names, otherExtension) && kind.fits(content)
	})
}

// fileNames returns every name that a part is given.
func fileNames(part mimetree.Entity) (names []string) {
	_, disposition := mimetree.ParseParams(part.Header.Get("Content-Disposition").Value())
	for _, p := range slices.Concat(part.Params, disposition) {
		if key := strings.ToLower(strings.TrimSuffix(p.Name, "*")); key == "name" || key == "filename" {
			name := mimetree.Params{p}.Text(key)
			names = append(names, name, rawmail.Field(":"+name).Text()) // Some readers decode twice.
		}
	}
	return names
}

func extension(name string) string { return strings.ToLower(path.Ext(name)) }

// activeHTML is a script, or a file within a link. Mail signatures have pictures in that form, which the group matches.
var activeHTML = regexp.MustCompile(`(?i:<script|=\s*["']?\s*data:)(image/\w+;base64,\s*(?:iVBOR|/9j/|R0lG))?`)

// isPlainText accepts what is written for people: no binary data, no FHIR document, and no HTML that yields a file.
func isPlainText(content []byte) bool {
	text := string(content)
	if strings.HasPrefix(text, "\xff\xfe") {
		text = rawmail.DecodeCharset(content, "utf-16")
	}
	isBinary := func(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\n\v\f\r\x1b", r) }
	isNoPicture := func(match []string) bool { return match[1] == "" }
	return !strings.ContainsFunc(text, isBinary) && !strings.Contains(text, fhirMark) &&
		!slices.ContainsFunc(activeHTML.FindAllStringSubmatch(html.UnescapeString(text), -1), isNoPicture)
}

func isPlainPDF(content []byte) bool {
	streams, err := pdfscan.Streams(content, maxAnswerSize)
	return err == nil && !slices.ContainsFunc(streams, func(stream []byte) bool {
		isFont := strings.HasPrefix(http.DetectContentType(stream), "font/") // Those of Windows carry their maker's signature.
		return hasArchive(stream) || hasSignedData(stream) && !isFont
	})
}

// isInert is asked of all bytes outside containers and labels, as they stand and as they decode.
// It reports that no reader finds a further part in them, a container or an archive.
func isInert(data []byte) bool { return !hasLabel(data) && !hasSignedData(data) && !hasArchive(data) }

// hasArchive finds a ZIP, which opens wherever in a file it lies.
func hasArchive(data []byte) bool {
	_, rest, _ := bytes.Cut(data, []byte("PK\x03\x04"))
	return bytes.Contains(rest, []byte("PK\x05\x06"))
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
	digits := slices.DeleteFunc(bytes.Clone(data), func(c byte) bool { return !isBase64Digit(c) })
	return bytes.Contains(data, []byte(signedDataOID)) ||
		slices.ContainsFunc(signedDataInBase64, func(form []byte) bool { return bytes.Contains(digits, form) })
}
