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
		strings.Fields("text/plain text/html text/enriched text/vcard text/directory application/pgp-signature"),
		strings.Fields(".txt .log .htm .html .vcf .asc"),
		isPlainText,
	},
	{[]string{"application/pdf"}, []string{".pdf"}, pdfscan.IsPDF},
	{
		strings.Fields("image/png image/jpeg image/jpg image/pjpeg image/gif image/bmp image/ms-bmp image/webp image/tiff image/icon"),
		strings.Fields(".png .jpg .jpeg .jpe .jfif .gif .bmp .webp .tif .tiff .ico"),
		isPicture,
	},
}

func isExpectedKind(part mimetree.Entity, content []byte) bool {
	names, mediaType := fileNames(part), strings.Replace(part.MediaType, "/x-", "/", 1)
	return slices.ContainsFunc(expectedKinds, func(kind partKind) bool {
		otherExtension := func(name string) bool { // "Bericht vom 24.12.2026" has none.
			return !digitsOrNone.MatchString(extension(name)) && !slices.Contains(kind.extensions, extension(name))
		}
		return (mediaType == "application/octet-stream" || slices.Contains(kind.mediaTypes, mediaType)) &&
			!slices.ContainsFunc(names, otherExtension) && kind.fits(content)
	})
}

var digitsOrNone = regexp.MustCompile(`^(?:\.\d+)?$`)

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

func isPicture(content []byte) bool {
	isTIFF := bytes.HasPrefix(content, []byte("II*\x00")) || bytes.HasPrefix(content, []byte("MM\x00*"))
	return isTIFF || strings.HasPrefix(http.DetectContentType(content), "image/")
}

// notProse is a FHIR document, a script, or a file within a link. Mail signatures have
// pictures in that form, whose first bytes the group matches.
var notProse = regexp.MustCompile(`xmlns[:\w]*\s*=\s*["']http://` + regexp.QuoteMeta(fhirMark) +
	`|(?i:<script|=\s*["']?\s*data:(?:image/[\w;=.-]+;base64,([a-z0-9+/\s]{0,40}))?)`)

// maxControls allows for strays, as when a footer with "?id=12" is appended to quoted-printable.
// Binary data as long as a signed eEB, however well packed, has several times as many.
const maxControls = 20

// isPlainText accepts what is written for people: no binary data, no FHIR document, and no HTML that yields a file.
func isPlainText(content []byte) bool {
	text := strings.ReplaceAll(string(content), "\x00", "") // Enough to read the ASCII in UTF-16.
	if strings.HasPrefix(text, "\xff\xfe") {
		text = rawmail.DecodeCharset(content, "utf-16")
	}
	controls := 0
	for _, r := range text {
		if r < ' ' && !strings.ContainsRune("\t\n\v\f\r\x1b", r) {
			controls++
		}
	}
	isNoPicture := func(match []string) bool {
		return !isPicture(decodeDigits([]byte(strings.Join(strings.Fields(match[1]), ""))))
	}
	return controls <= maxControls && !slices.ContainsFunc(notProse.FindAllStringSubmatch(html.UnescapeString(text), -1), isNoPicture)
}

// maxUnpacked bounds what all of a mail's PDFs unpack to. A whole A4 page at 300 dpi has 25 MiB.
const maxUnpacked = 32 << 20

// carriesFiles looks into content that is a PDF, whatever its labels say.
func (f *eebParts) carriesFiles(content []byte) bool {
	if !pdfscan.IsPDF(content) {
		return false
	}
	streams, err := pdfscan.Streams(content, maxUnpacked-f.unpacked)
	return err != nil || slices.ContainsFunc(streams, func(stream []byte) bool {
		f.unpacked += len(stream)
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
