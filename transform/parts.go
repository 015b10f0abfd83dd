package transform

import (
	"bytes"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"strings"

	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/mail/mimetree"
)

// eebParts are the decoded parts of a mail that matter to eEB. They are told by content,
// because senders label them in many ways. Attached mails are not looked into:
// what they hold was not sent by this mail's sender.
type eebParts struct {
	Containers     [][]byte               // CMS
	Documents      map[fhir.Kind][][]byte // unsigned FHIR
	DeliveryStatus []byte                 // a DSN's machine-readable part
	ReturnedHeader []byte                 // a DSN's copy of the header it is about
}

// findParts reads a mail. With an error, it also returns what came before the fault.
func findParts(mail []byte) (eebParts, error) {
	found := eebParts{Documents: map[fhir.Kind][][]byte{}}
	root, err := mimetree.Open(mail)
	if err == nil {
		err = found.add(root)
	}
	return found, err
}

func (f *eebParts) add(part mimetree.Entity) error {
	if part.IsMultipart() {
		return part.Each(f.add)
	}
	data, err := part.Content()
	container, isContainer := asContainer(data)
	switch {
	case err != nil && !errors.Is(err, mimetree.ErrBadContent):
		return err
	case part.ParentType == "multipart/signed" && strings.HasSuffix(part.MediaType, "pkcs7-signature"):
		// The mail client's own S/MIME signature.
	case isContainer && err != nil:
		return errors.New("the signed attachment is cut short or badly encoded")
	case isContainer:
		f.Containers = append(f.Containers, container)
	case strings.HasSuffix(part.MediaType, "delivery-status"):
		f.DeliveryStatus = data
	case part.MediaType == "text/rfc822-headers", part.MediaType == "message/rfc822":
		f.ReturnedHeader = data
	case bytes.Contains(data, []byte("hl7.org/fhir")):
		if kind := fhir.KindOf(data); kind != fhir.KindUnknown {
			f.Documents[kind] = append(f.Documents[kind], data)
		}
	}
	return nil
}

var signedDataOID = []byte{0x06, 0x09, 0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 0x01, 0x07, 0x02}

// asContainer reports whether data begins like a CMS signature, and returns it in
// binary. Some systems save the Konnektor's base64 or PEM as it is.
func asContainer(data []byte) ([]byte, bool) {
	if text := bytes.TrimSpace(data); bytes.HasPrefix(text, []byte("-----BEGIN ")) {
		if block, rest := pem.Decode(text); block != nil && len(rest) == 0 {
			data = block.Bytes
		}
	} else if bytes.HasPrefix(text, []byte("MI")) {
		if decoded, err := base64.StdEncoding.AppendDecode(nil, text); err == nil {
			data = decoded
		}
	}
	const tagAndLength = 6
	start := data[:min(len(data), tagAndLength+len(signedDataOID))]
	return data, bytes.HasPrefix(start, []byte{0x30}) && bytes.Contains(start, signedDataOID)
}
