package cms

import (
	"bytes"
	"crypto"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
	"time"

	"eeb-proxy/internal/base/ber"
)

const (
	oidContentType          = "1.2.840.113549.1.9.3"
	oidMessageDigest        = "1.2.840.113549.1.9.4"
	oidSigningTime          = "1.2.840.113549.1.9.5"
	oidSigningCertificate   = "1.2.840.113549.1.9.16.2.12"
	oidSigningCertificateV2 = "1.2.840.113549.1.9.16.2.47"
)

var reliedOn = []string{oidContentType, oidMessageDigest, oidSigningTime, oidSigningCertificate, oidSigningCertificateV2}

// attributes are the signed attributes that we rely on, by OID.
type attributes map[string]ber.Value

// readAttributes refuses repetitions: the Konnektor might believe the one and we the other.
func readAttributes(list []ber.Value) (attributes, error) {
	attrs := attributes{}
	for _, attr := range list {
		if !attr.Is(ber.Sequence, ber.ObjectID, ber.Set) {
			return nil, errors.New("a signed attribute is malformed")
		}
		oid, values := objectID(attr.Children[0]), attr.Children[1].Children
		if !slices.Contains(reliedOn, oid) {
			continue
		}
		if _, repeated := attrs[oid]; repeated || len(values) != 1 {
			return nil, fmt.Errorf("signed attribute %s does not have exactly one value", oid)
		}
		attrs[oid] = values[0]
	}
	return attrs, nil
}

func (a attributes) signingTime() time.Time {
	var at time.Time
	if _, err := asn1.Unmarshal(a[oidSigningTime].DER(), &at); err != nil {
		return time.Time{}
	}
	return at
}

// check compares the attributes with the content and the certificate that they speak of.
func (a attributes) check(data *signedData, digest crypto.Hash, certificate []byte) error {
	signedDigest := a[oidMessageDigest]
	if signedDigest.Tag != ber.OctetString || digest != 0 && !bytes.Equal(signedDigest.Bytes, sum(digest, data.content)) {
		return ErrDigestMismatch
	}
	if !bytes.Equal(a[oidContentType].DER(), data.contentType) {
		return fmt.Errorf("%w: it was signed as another type", ErrDigestMismatch)
	}
	for oid, defaultHash := range map[string]crypto.Hash{oidSigningCertificate: crypto.SHA1, oidSigningCertificateV2: crypto.SHA256} {
		if reference, present := a[oid]; present && !refersTo(reference, defaultHash, certificate) {
			return fmt.Errorf("%w: the signed attributes name another one", ErrSignerCertificate)
		}
	}
	return nil
}

// refersTo reads an ESS SigningCertificate (RFC 5035), whose first entry is the signer's.
func refersTo(reference ber.Value, hash crypto.Hash, certificate []byte) bool {
	if len(reference.Children) == 0 || len(reference.Children[0].Children) == 0 {
		return false
	}
	entry := fields(reference.Children[0].Children[0].Children)
	if algorithm := entry.take(ber.Sequence); algorithm != nil && len(algorithm.Children) > 0 {
		hash = digests[objectID(algorithm.Children[0])]
	}
	certHash := entry.take(ber.OctetString)
	return certHash != nil && hash != 0 && bytes.Equal(certHash.Bytes, sum(hash, certificate))
}
