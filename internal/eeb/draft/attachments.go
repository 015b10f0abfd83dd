package draft

import (
	"bytes"
	"cmp"
	"path"
	"regexp"
	"strings"

	"eeb-proxy/internal/mail/mailtext"
)

// bundleStart also matches a bundle that is cut off or malformed further down,
// so that it is refused as such and not relayed unsigned.
var bundleStart = regexp.MustCompile(`(?s)^\x{feff}?\s*(<\?.*?\?>\s*|<!.*?>\s*)*<(\w+:)?Bundle\s[^>]*["']http://hl7\.org/fhir["']`)

// content is what a mail holds.
type content struct {
	mailtext.Text
	bundles      [][]byte
	opaque       bool     // S/MIME hides the mail's text
	hasContainer bool     // a CMS container
	problems     problems // one for each part that has no place in a request
}

// readContent returns what it has read so far even with an error.
func readContent(mail []byte) (c *content, err error) {
	c = new(content)
	c.Text, err = mailtext.Reader{Claim: c.claim, BeginsAnew: beginsEntry, MaxSize: maxTextSize}.Read(mail)
	return c, err
}

// claim takes every part that is not the mail's text.
func (c *content) claim(p mailtext.Part) bool {
	switch name := quote(cmp.Or(p.Filename, p.MediaType)); {
	case p.IsClientExtra():
	case isBundle(p):
		c.bundles = append(c.bundles, p.Body)
	case isContainer(p):
		c.hasContainer = true
		c.opaque = c.opaque || p.ParentType == "" && strings.Contains(p.MediaType, "pkcs7-mime") || strings.EqualFold(p.Filename, "smime.p7m")
		c.problems.add(badAttachment, "Die Mail enthält signierte oder verschlüsselte Daten (%s); bitte entfernen Sie diesen Anhang oder schalten Sie S/MIME für diese Mail aus.", name)
	case strings.HasSuffix(p.MediaType, "ms-tnef") || strings.EqualFold(p.Filename, "winmail.dat"):
		c.problems.add(badAttachment, `Outlook hat die Mail als Rich-Text (winmail.dat) verpackt; bitte wählen Sie unter "Text formatieren" das Format "Nur Text" oder "HTML".`)
	case p.IsText():
		return false
	case p.ParentType == "multipart/alternative" && strings.HasPrefix(p.MediaType, "text/") && !p.Attached:
		// One more rendering of the same text.
	default:
		c.problems.add(badAttachment, "Der Anhang %s kann nicht mit einer Anfrage gesendet werden; bitte entfernen Sie ihn und schreiben Sie die Angaben in den Text der Mail.", name)
	}
	return true
}

func (c *content) attachmentProblems() problems {
	found := c.problems
	if len(found) > maxListed {
		found = append(found[:maxListed], Problem{badAttachment, "Bitte entfernen Sie auch alle weiteren Anhänge."})
	}
	if len(c.bundles) > 1 {
		found.add(badAttachment, "Die Mail enthält mehrere FHIR-Bundles; bitte senden Sie jede Anfrage in einer eigenen Mail.")
	}
	return found
}

// isBundle goes by content: practice systems label XML in many ways.
func isBundle(p mailtext.Part) bool {
	const prolog = 16 << 10 // room for a licence comment
	return bundleStart.MatchString(mailtext.Decode(p.Body[:min(len(p.Body), prolog)], ""))
}

func isContainer(p mailtext.Part) bool {
	const pkcs7OID, header = "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07", 16
	extension := strings.ToLower(path.Ext(p.Filename))
	return strings.Contains(p.MediaType, "pkcs7") || extension == ".p7s" || extension == ".p7m" ||
		bytes.Contains(p.Body[:min(len(p.Body), header)], []byte(pkcs7OID))
}
