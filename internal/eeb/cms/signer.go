package cms

import (
	"bytes"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/base/ber"
)

// MaxCertificates bounds the certificates in a container. Real ones hold one to three.
const MaxCertificates = 64

// findSigner returns the certificate that id names, and counts the others that could sign documents.
// An unreadable certificate is an error, since the Konnektor might find the signer in it.
func findSigner(encoded []ber.Value, id ber.Value) (signer *certificate, rivals int, err error) {
	if len(encoded) > MaxCertificates {
		return nil, 0, fmt.Errorf("more than %d certificates", MaxCertificates)
	}
	for _, value := range encoded {
		if value.Tag != ber.Sequence {
			continue // an attribute certificate, which has no key
		}
		cert, err := parseCertificate(value.DER())
		if err != nil {
			return nil, 0, err
		}
		switch {
		case !cert.isNamedBy(id):
			if !cert.isCA {
				rivals++
			}
		case signer == nil:
			signer = cert
		case !bytes.Equal(signer.DER, cert.DER):
			return nil, 0, errors.New("two certificates claim the signer's name")
		}
	}
	if signer == nil {
		return nil, 0, errors.New("it is not in the container")
	}
	return signer, rivals, nil
}

func (c *certificate) isNamedBy(id ber.Value) bool {
	if id.Tag == ber.Primitive0 {
		return len(id.Bytes) > 0 && bytes.Equal(id.Bytes, c.keyID)
	}
	return id.Is(ber.Sequence, ber.Sequence, ber.Integer) &&
		bytes.Equal(bytes.TrimLeft(id.Children[1].Bytes, "\x00"), bytes.TrimLeft(c.serial, "\x00")) &&
		foldName(id.Children[0].DER()) == foldName(c.issuer)
}

// foldName makes names equal that a lenient reader takes as equal: it ignores string type, case, spacing and order.
func foldName(der []byte) string {
	var name pkix.RDNSequence
	if _, err := asn1.Unmarshal(der, &name); err != nil {
		return string(der)
	}
	var parts []string
	for _, attr := range slices.Concat(name...) {
		words := strings.Fields(strings.ToLower(fmt.Sprint(attr.Value)))
		parts = append(parts, fmt.Sprintf("%v=%q", attr.Type, words))
	}
	slices.Sort(parts)
	return strings.Join(parts, ",")
}
