package transform

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// maxMailFiles bounds the encoded mails in one mail, each of which is split anew.
const maxMailFiles = 4

// eebParts are the decoded parts of a mail that matter to eEB. They are told by content,
// because senders label them in many ways.
type eebParts struct {
	Containers     [][]byte               // CMS, each once
	Unexpected     *unexpectedPart        // the first that a valid mail may not have
	Documents      map[fhir.Kind][][]byte // unsigned FHIR
	BadDocument    error                  // why an unsigned one could not be read
	DeliveryStatus []byte                 // a DSN's machine-readable part
	ReturnedHeader rawmail.Header         // a DSN's copy of the header it is about
	Defect         error                  // why the mail was not read

	parts, mailFiles int
	copies           int // of containers, counting identical ones
	unpacked         int // bytes, from PDFs
}

// unexpectedPart is an error that is safe to log, as it keeps the sender's words to itself.
type unexpectedPart struct {
	number int    // in the mail's order, in which the whole mail is the first
	name   string // its file name, or else its media type
}

func (u *unexpectedPart) Error() string {
	return fmt.Sprintf("MIME part %d is malformed, or is not plain text, a PDF report, a picture or a gateway's signature", u.number)
}

// findParts reads a mail, with the mails enclosed in it. With an error, it returns nothing.
func findParts(mail []byte) (eebParts, error) {
	found := eebParts{Documents: map[fhir.Kind][][]byte{}}
	if err := found.readMail(mail); err != nil {
		return eebParts{}, err
	}
	return found, nil
}

func (f *eebParts) readMail(mail []byte) error {
	root, err := mimetree.Open(mail)
	if err != nil {
		return err
	}
	return f.read(root, mail)
}

// read takes in a part and all within it. Each byte of the mail is accounted for: it belongs to
// a container, to a clear header, or to content of an expected kind. Else the part is noted.
func (f *eebParts) read(part mimetree.Entity, mail []byte) (err error) {
	if f.parts++; f.parts > mimetree.MaxParts {
		return mimetree.ErrTooComplex
	}
	if part.IsEnclosedMail() && f.ReturnedHeader.Fields == nil {
		f.ReturnedHeader = part.Header
	}
	number, copies, at := f.parts, f.copies, part.Part
	body := mail[at.BodyStart:at.End]
	var expected bool
	switch {
	case part.IsMultipart():
		err = f.readInner(part, mail)
		expected = hasClearFraming(part, mail)
	case at.Message != nil && at.Encoding != "base64":
		err = f.readInner(part, mail)
		expected = !at.IsEncoded() && f.copies > copies // An enclosed mail is expected only as the eEB's wrapper.
	default:
		expected, err = f.readContent(part, body)
	}
	if f.Unexpected == nil && (!expected || !isClearHeader(part.Header, number == 1)) {
		f.Unexpected = &unexpectedPart{number, cmp.Or(part.Filename, part.MediaType)}
	}
	return err
}

func (f *eebParts) readInner(part mimetree.Entity, mail []byte) error {
	for inner := range part.Inner() {
		if err := f.read(inner, mail); err != nil {
			return err
		}
	}
	return nil
}

// readContent takes in a part that the splitter does not divide.
func (f *eebParts) readContent(part mimetree.Entity, body []byte) (expected bool, err error) {
	content, err := mimetree.Decode(part.Part.Encoding, body)
	if err != nil {
		return false, nil
	}
	if container, size := containerIn(part.Part.Encoding, body); container != nil {
		if !isMailSignature(part, container) {
			f.addContainer(container)
		}
		// What follows a container is a footer, and even a sound container has room for unsigned bytes.
		footer, isPrefix := bytes.CutPrefix(content, container)
		return isInert(body[size:]) && isPlainText(body[size:]) && (!isPrefix || isInert(footer)) &&
			!possibleDelimiter.Match(body[:size]) && !hasLabel(content) && !hasArchive(content), nil
	}
	switch {
	case isMailFile(part):
		return f.readMailFile(part, body, content)
	case strings.HasSuffix(part.MediaType, "delivery-status"):
		f.DeliveryStatus = content
	case part.MediaType == "text/rfc822-headers":
		f.ReturnedHeader = rawmail.HeaderOf(content)
	case bytes.Contains(content, []byte(fhirMark)):
		if kind := fhir.KindOf(content); kind != fhir.KindUnknown {
			f.Documents[kind] = append(f.Documents[kind], content)
		} else {
			f.BadDocument = fhir.WhyUnknown(content)
		}
	}
	return f.Unexpected == nil && // One is enough, and looking costs time.
		isInert(body) && isInert(content) && isExpectedKind(part, withoutFooter(part.Part.Encoding, body, content)) && !f.carriesFiles(content), nil
}

func (f *eebParts) addContainer(container []byte) {
	f.copies++
	if !slices.ContainsFunc(f.Containers, func(c []byte) bool { return bytes.Equal(c, container) }) {
		f.Containers = append(f.Containers, container)
	}
}

// readMailFile expects an attached mail only as the eEB's wrapper, and only if all readers decode it alike.
func (f *eebParts) readMailFile(part mimetree.Entity, body, content []byte) (expected bool, err error) {
	if _, end := leadingBase64(body, len(body)); part.Part.IsEncoded() && (part.Part.Encoding != "base64" || len(bytes.Trim(body[end:], "= \t\r\n")) > 0) {
		return false, nil
	}
	if f.mailFiles++; f.mailFiles > maxMailFiles {
		return false, mimetree.ErrTooComplex
	}
	copies := f.copies
	err = f.readMail(content)
	return f.copies > copies, err
}

func isMailFile(part mimetree.Entity) bool {
	return part.Part.Message != nil || extension(part.Filename) == ".eml"
}

// isMailSignature recognises S/MIME's signature on the mail itself, which holds no content.
func isMailSignature(part mimetree.Entity, container []byte) bool {
	if part.ParentType != "multipart/signed" {
		return false
	}
	_, err := cms.Parse(container)
	return errors.Is(err, cms.ErrDetached)
}
