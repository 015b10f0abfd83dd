package transform

import (
	"bytes"
	"errors"
	"path"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// maxMailFiles bounds the encoded mails in one mail, each of which is searched anew.
const maxMailFiles = 4

// eebParts are the decoded parts of a mail that matter to eEB. They are told by content,
// because senders label them in many ways.
type eebParts struct {
	Containers     [][]byte               // CMS, each once
	Stray          bool                   // some other reader might find a further container
	Documents      map[fhir.Kind][][]byte // unsigned FHIR
	DeliveryStatus []byte                 // a DSN's machine-readable part
	ReturnedHeader rawmail.Header         // a DSN's copy of the header it is about
	Defect         error                  // why the mail was not searched

	parts, mailFiles int
}

// findParts reads a mail, with the mails enclosed in it. With an error, it returns nothing.
func findParts(mail []byte) (eebParts, error) {
	found := eebParts{Documents: map[fhir.Kind][][]byte{}}
	if err := found.search(mail); err != nil {
		return eebParts{}, err
	}
	return found, nil
}

func (f *eebParts) severalContainers() bool {
	return len(f.Containers) > 1 || len(f.Containers) == 1 && f.Stray
}

// search does not count on other readers splitting a mail as we do. It strikes out the
// containers that it has read, and then looks through all that is left, whatever its framing.
func (f *eebParts) search(mail []byte) error {
	root, err := mimetree.Open(mail)
	if err != nil {
		return err
	}
	rest := bytes.Clone(mail)
	for part := range root.All() {
		if f.parts++; f.parts > mimetree.MaxParts {
			return mimetree.ErrTooComplex
		}
		if part.IsEnclosedMail() && f.ReturnedHeader.Fields == nil {
			f.ReturnedHeader = part.Header
		}
		// The splitter cannot look into an enclosed mail that is in base64.
		at := part.Part
		if part.IsMultipart() || at.Message != nil && at.Encoding != "base64" {
			continue
		}
		read, err := f.add(part, mail[at.BodyStart:at.End])
		if err != nil {
			return err
		}
		if read > 0 {
			clear(rest[at.BodyStart:][:read])
			strikeLabels(rest[at.Start:at.BodyStart], part.Header)
		}
	}
	f.Stray = f.Stray || mayHideContainer(rest)
	return nil
}

// add takes in a part that holds no others. read is how many of body's bytes it has accounted for.
func (f *eebParts) add(part mimetree.Entity, body []byte) (read int, err error) {
	container, size := containerIn(part.Part.Encoding, body)
	if container != nil && (part.ParentType == "" || isUnambiguous(part.Header)) && !possibleDelimiter.Match(body[:size]) {
		if !isMailSignature(part, container) && !slices.ContainsFunc(f.Containers, func(c []byte) bool { return bytes.Equal(c, container) }) {
			f.Containers = append(f.Containers, container)
		}
		return size, nil
	}
	content, err := mimetree.Decode(part.Part.Encoding, body)
	switch {
	case err != nil:
		return 0, err
	case isMailFile(part) && (bytes.Equal(content, body) || part.Part.Encoding == "base64" && size == len(bytes.TrimRight(body, "= \t\r\n"))):
		if f.mailFiles++; f.mailFiles > maxMailFiles {
			return 0, mimetree.ErrTooComplex
		}
		f.Stray = f.Stray || slices.ContainsFunc(part.Header.Fields, labelsContainer)
		return size, f.search(content)
	case strings.HasSuffix(part.MediaType, "delivery-status"):
		f.DeliveryStatus = content
	case part.MediaType == "text/rfc822-headers":
		f.ReturnedHeader = rawmail.HeaderOf(content)
	case bytes.Contains(content, []byte("hl7.org/fhir")):
		if kind := fhir.KindOf(content); kind != fhir.KindUnknown {
			f.Documents[kind] = append(f.Documents[kind], content)
		}
	}
	f.Stray = f.Stray || hasSignedData(content)
	return 0, nil
}

func isMailFile(part mimetree.Entity) bool {
	return part.Part.Message != nil || strings.EqualFold(path.Ext(part.Filename), ".eml")
}

// isMailSignature recognises S/MIME's signature on the mail itself, which holds no content.
func isMailSignature(part mimetree.Entity, container []byte) bool {
	if part.ParentType != "multipart/signed" {
		return false
	}
	_, err := cms.Parse(container)
	return errors.Is(err, cms.ErrDetached)
}

// isUnambiguous reports whether all readers agree on where a header ends and how its body is encoded.
func isUnambiguous(header rawmail.Header) bool {
	encodings := header.All("Content-Transfer-Encoding")
	return !slices.ContainsFunc(encodings, func(f rawmail.Field) bool { return !strings.EqualFold(f.Value(), encodings[0].Value()) }) &&
		!slices.ContainsFunc(header.Fields, func(f rawmail.Field) bool { return !fieldName.Match(f) || loneCR.Match(f) })
}

// strikeLabels makes the fields that label a container unrecognisable in raw, which holds header.
func strikeLabels(raw []byte, header rawmail.Header) {
	for _, field := range header.Fields {
		if labelsContainer(field) {
			raw[0] = 0
		}
		raw = raw[len(field):]
	}
}
