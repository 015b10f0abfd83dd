// Package attachment finds the parts of a mail that matter to eEB. It goes by
// content, because senders label them in many ways.
package attachment

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/emersion/go-message"

	"eeb-proxy/internal/fhir"
	"eeb-proxy/internal/rawmail"
)

// MaxParts bounds the parts of a mail. An insurer's answer has three.
const MaxParts = 200

// Found are the decoded parts of a mail. Attached mails are not looked into:
// what they hold was not sent by this mail's sender.
type Found struct {
	Containers     [][]byte               // CMS
	Documents      map[fhir.Kind][][]byte // unsigned FHIR
	DeliveryStatus []byte                 // a DSN's machine-readable part
	ReturnedHeader []byte                 // a DSN's copy of the header it is about
}

// Find reads a mail. With an error, it also returns what came before the fault.
func Find(mail []byte) (Found, error) {
	f := finder{Found: Found{Documents: map[fhir.Kind][][]byte{}}}
	// go-message would give up at any malformed line, such as a saved mail's "From ".
	body := bufio.NewReader(bytes.NewReader(mail))
	raw, err := rawmail.ReadHeader(body)
	if err != nil {
		return f.Found, err
	}
	var header message.Header
	for _, name := range []string{"Content-Type", "Content-Transfer-Encoding"} {
		header.Set(name, raw.Get(name).Value())
	}
	entity, err := message.New(header, body)
	if err != nil && !message.IsUnknownCharset(err) {
		return f.Found, errors.New("the transfer encoding is unknown")
	}
	err = f.walk(entity, "", 0)
	return f.Found, err
}

type finder struct {
	Found
	parts int
}

func (f *finder) walk(entity *message.Entity, parentType string, depth int) error {
	if f.parts++; f.parts > MaxParts || depth > rawmail.MaxDepth {
		return fmt.Errorf("more than %d MIME parts or %d levels", MaxParts, rawmail.MaxDepth)
	}
	mediaType, _, _ := entity.Header.ContentType()
	parts := entity.MultipartReader()
	if parts == nil {
		return f.leaf(entity, mediaType, parentType)
	}
	for {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // A wrapped EOF is a mail that was cut short.
			return nil
		}
		if err != nil && !message.IsUnknownCharset(err) {
			return errors.New("the MIME structure is broken")
		}
		if err := f.walk(part, mediaType, depth+1); err != nil {
			return err
		}
	}
}

func (f *finder) leaf(entity *message.Entity, mediaType, parentType string) error {
	data, err := io.ReadAll(entity.Body)
	container, isContainer := Container(data)
	switch {
	case parentType == "multipart/signed" && strings.HasSuffix(mediaType, "pkcs7-signature"):
		// The mail client's own S/MIME signature.
	case isContainer && err != nil:
		return errors.New("the signed attachment is cut short or badly encoded")
	case isContainer:
		f.Containers = append(f.Containers, container)
	case strings.HasSuffix(mediaType, "delivery-status"):
		f.DeliveryStatus = data
	case mediaType == "text/rfc822-headers", mediaType == "message/rfc822":
		f.ReturnedHeader = data
	case bytes.Contains(data, []byte("hl7.org/fhir")):
		if kind := fhir.KindOf(data); kind != fhir.KindUnknown {
			f.Documents[kind] = append(f.Documents[kind], data)
		}
	}
	return nil
}

var signedDataOID = []byte{0x06, 0x09, 0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 0x01, 0x07, 0x02}

// Container reports whether data begins like a CMS signature, and returns it in
// binary. Some systems save the Konnektor's base64 or PEM as it is.
func Container(data []byte) ([]byte, bool) {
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
