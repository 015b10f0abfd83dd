package mailtext

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// maxLogoSize tells a signature's logo from a pasted photo or scan.
const maxLogoSize = 256 << 10

// linkOrPicture is what a text version has for a link's target, and in place of a picture.
var linkOrPicture = regexp.MustCompile(`<(tel|mailto|https?|x-apple-data-detectors):[^<>]*>|\[(cid|image|https?):[^\[\]]*\]`)

// IsClientExtra reports whether the mail client adds such a part to every mail
// by itself, so that its writer does not mean to send it.
func (p Part) IsClientExtra() bool {
	switch strings.Replace(p.MediaType, "/x-", "/", 1) {
	case "text/vcard", "text/directory", "application/pgp-keys":
		return true
	case "application/pkcs7-signature", "application/pgp-signature":
		return p.ParentType == "multipart/signed"
	}
	embedded := p.ParentType == "multipart/related" || p.Header.Get("Content-Id") != nil && !p.Attached
	return strings.HasPrefix(p.MediaType, "image/") && embedded && len(p.Body) <= maxLogoSize
}

// BeyondRich returns a test for lines of the plain version: whether one has a word that the
// rich version lacks. A table only looks different there, and a picture is described.
func (t Text) BeyondRich() func(line string) bool {
	words := func(text string) []string {
		return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	}
	inRich := map[string]bool{}
	for _, word := range words(Normalize(t.Rich)) {
		inRich[word] = true
	}
	return func(line string) bool {
		describesPicture := strings.HasPrefix(line, "[") || strings.HasSuffix(line, "]")
		return !describesPicture && slices.ContainsFunc(words(line), func(word string) bool { return !inRich[word] })
	}
}
