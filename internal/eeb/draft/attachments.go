package draft

import (
	"bytes"
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
)

// maxLogoSize tells a signature's logo from a pasted photo or scan.
const maxLogoSize = 256 << 10

// bundleStart also matches a bundle that is cut off or malformed further down,
// so that it is refused as such and not relayed unsigned.
var bundleStart = regexp.MustCompile(`(?s)^\x{feff}?\s*(<\?.*?\?>\s*|<!.*?>\s*)*<(\w+:)?Bundle\s[^>]*["']http://hl7\.org/fhir["']`)

// add takes in one part and returns its text, if it is part of the mail's text.
func (c *content) add(p part) (string, error) {
	switch {
	case p.isClientExtra():
	case p.isBundle():
		c.bundles = append(c.bundles, p.body)
	case p.isContainer():
		c.hasContainer = true
		c.opaque = c.opaque || p.parentType == "" && strings.Contains(p.mediaType, "pkcs7-mime") || strings.EqualFold(p.filename, "smime.p7m")
		c.problemf("Die Mail enthält signierte oder verschlüsselte Daten (%s); bitte entfernen Sie diesen Anhang oder schalten Sie S/MIME für diese Mail aus.", p.name())
	case strings.HasSuffix(p.mediaType, "ms-tnef") || strings.EqualFold(p.filename, "winmail.dat"):
		c.problemf(`Outlook hat die Mail als Rich-Text (winmail.dat) verpackt; bitte wählen Sie unter "Text formatieren" das Format "Nur Text" oder "HTML".`)
	case p.isText("text/html"):
		text, err := htmlText(decodeHTML(p.body, p.params.Get("charset")))
		c.textSize += len(text)
		return text, err
	case p.isText("text/plain"):
		text := decodeText(p.body, p.params.Get("charset"))
		if c.textSize += len(text); c.textSize <= maxTextSize && strings.EqualFold(p.params.Get("format"), "flowed") {
			text = unflow(text, strings.EqualFold(p.params.Get("delsp"), "yes"))
		}
		return text, nil
	case p.parentType == "multipart/alternative" && strings.HasPrefix(p.mediaType, "text/") && !p.attached:
		// One more rendering of the same text.
	default:
		c.problemf("Der Anhang %s kann nicht mit einer Anfrage gesendet werden; bitte entfernen Sie ihn und schreiben Sie die Angaben in den Text der Mail.", p.name())
	}
	return "", nil
}

func (c *content) problemf(format string, args ...any) {
	if problem := fmt.Sprintf(format, args...); !slices.Contains(c.problems, problem) {
		c.problems = append(c.problems, problem)
	}
}

func (c *content) attachmentProblems() []string {
	problems := c.problems
	if len(problems) > maxListed {
		problems = append(problems[:maxListed], "Bitte entfernen Sie auch alle weiteren Anhänge.")
	}
	if len(c.bundles) > 1 {
		problems = append(problems, "Die Mail enthält mehrere FHIR-Bundles; bitte senden Sie jede Anfrage in einer eigenen Mail.")
	}
	return problems
}

// isClientExtra reports whether the mail client adds such a part to every mail
// by itself: nobody means to send it to the insurer, so leaving it out loses
// nothing.
func (p part) isClientExtra() bool {
	switch strings.Replace(p.mediaType, "/x-", "/", 1) {
	case "text/vcard", "text/directory", "application/pgp-keys":
		return true
	case "application/pkcs7-signature", "application/pgp-signature":
		return p.parentType == "multipart/signed"
	}
	embedded := p.parentType == "multipart/related" || p.hasID && !p.attached
	return strings.HasPrefix(p.mediaType, "image/") && embedded && len(p.body) <= maxLogoSize
}

func (p part) isText(mediaType string) bool {
	return p.mediaType == mediaType && !p.attached && p.filename == ""
}

// isBundle goes by content: practice systems label XML in many ways.
func (p part) isBundle() bool {
	const prolog = 16 << 10 // room for a licence comment
	return bundleStart.MatchString(decodeText(p.body[:min(len(p.body), prolog)], ""))
}

func (p part) isContainer() bool {
	const pkcs7OID, header = "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07", 16
	extension := strings.ToLower(path.Ext(p.filename))
	return strings.Contains(p.mediaType, "pkcs7") || extension == ".p7s" || extension == ".p7m" ||
		bytes.Contains(p.body[:min(len(p.body), header)], []byte(pkcs7OID))
}

func (p part) name() string { return quote(cmp.Or(p.filename, p.mediaType)) }
