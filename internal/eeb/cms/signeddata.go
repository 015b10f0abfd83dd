package cms

import (
	"crypto"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"

	"go.mozilla.org/pkcs7"

	"eeb-proxy/internal/base/ber"
)

var errStructure = errors.New("unexpected structure")

type signedData struct {
	contentType  []byte // an encoded OID
	content      []byte
	detached     bool
	certificates []ber.Value
	signers      []signerInfo
}

type signerInfo struct {
	id          ber.Value // issuer and serial number, or a key identifier
	digest      crypto.Hash
	attributes  []ber.Value
	signedBytes []byte // the attributes as the signature covers them; nil if it covers the content itself
	algorithm   pkix.AlgorithmIdentifier
	signature   []byte
}

// readSignedData hands pkcs7 only what it reads rightly. Left to itself it cuts chunked content short
// without an error, fails on brainpool certificates, and overlooks signers named by key identifier.
func readSignedData(container []byte) (*signedData, error) {
	body, err := unwrap(container)
	if err != nil {
		return nil, err
	}
	var data signedData
	if err := data.lift(body); err != nil {
		return nil, err
	}
	oid, _ := asn1.Marshal(pkcs7.OIDSignedData) // cannot fail for a valid OID
	flat := ber.Value{Tag: ber.Sequence, Bytes: oid, Children: []ber.Value{ber.New(ber.Context0, *body)}}
	parsed, err := pkcs7.Parse(flat.DER())
	if err != nil || len(parsed.Signers) != len(data.signers) {
		return nil, errStructure
	}
	data.content = parsed.Content
	for i, signer := range parsed.Signers {
		data.signers[i].digest = digests[signer.DigestAlgorithm.Algorithm.String()]
		data.signers[i].algorithm = signer.DigestEncryptionAlgorithm
		data.signers[i].signature = signer.EncryptedDigest
	}
	return &data, nil
}

// unwrap returns the SignedData inside the outer ContentInfo.
func unwrap(container []byte) (*ber.Value, error) {
	if len(container) > MaxSize {
		return nil, fmt.Errorf("larger than %d MiB", MaxSize>>20)
	}
	root, err := ber.Parse(container)
	if err != nil {
		return nil, err
	}
	if !root.Is(ber.Sequence, ber.ObjectID, ber.Context0) || !root.Children[1].Is(ber.Context0, ber.Sequence) {
		return nil, errStructure
	}
	if objectID(root.Children[0]) != pkcs7.OIDSignedData.String() {
		return nil, errors.New("its type is not SignedData")
	}
	return &root.Children[1].Children[0], nil
}

// lift takes certificates and revocation data out of body. It tolerates no surplus field,
// for that is where a second content could hide from one of two readers.
func (d *signedData) lift(body *ber.Value) error {
	rest := fields(body.Children)
	version, algorithms, content := rest.take(ber.Integer), rest.take(ber.Set), rest.take(ber.Sequence)
	if certificates := rest.take(ber.Context0); certificates != nil {
		d.certificates = certificates.Children
	}
	rest.take(ber.Context1)
	signers := rest.take(ber.Set)
	if version == nil || algorithms == nil || content == nil || signers == nil || len(rest) > 0 {
		return errStructure
	}
	d.detached = content.Is(ber.Sequence, ber.ObjectID)
	enveloping := content.Is(ber.Sequence, ber.ObjectID, ber.Context0) && content.Children[1].Is(ber.Context0, ber.OctetString)
	if !d.detached && !enveloping {
		return errStructure
	}
	d.contentType = content.Children[0].DER()
	for i := range signers.Children {
		signer, err := liftSigner(&signers.Children[i])
		if err != nil {
			return err
		}
		d.signers = append(d.signers, signer)
	}
	body.Children = []ber.Value{*version, *algorithms, *content, *signers}
	return nil
}

// anonymous stands in for the signer's name, of which pkcs7 knows only one form.
var anonymous = ber.New(ber.Sequence, ber.New(ber.Sequence), ber.Value{Tag: ber.Integer, Bytes: []byte{0}})

// liftSigner takes name and attributes out of a SignerInfo.
func liftSigner(info *ber.Value) (signerInfo, error) {
	rest := fields(info.Children)
	version := rest.take(ber.Integer)
	id := rest.take(ber.Primitive0)
	if id == nil {
		id = rest.take(ber.Sequence)
	}
	digest, attributes := rest.take(ber.Sequence), rest.take(ber.Context0)
	algorithm, signature := rest.take(ber.Sequence), rest.take(ber.OctetString)
	rest.take(ber.Context1)
	if version == nil || id == nil || digest == nil || algorithm == nil || signature == nil || len(rest) > 0 {
		return signerInfo{}, errStructure
	}
	signer := signerInfo{id: *id}
	if attributes != nil {
		signer.attributes = attributes.Children
		signer.signedBytes = ber.New(ber.Set, attributes.Children...).DER()
	}
	info.Children = []ber.Value{*version, anonymous, *digest, *algorithm, *signature}
	return signer, nil
}

// fields are the values of a sequence that have not been read yet.
type fields []ber.Value

// take returns the next field if it has the tag, else nil.
func (f *fields) take(tag ber.Tag) *ber.Value {
	if len(*f) == 0 || (*f)[0].Tag != tag {
		return nil
	}
	next := &(*f)[0]
	*f = (*f)[1:]
	return next
}

// objectID returns an OID in dotted form, or "" if v is none.
func objectID(v ber.Value) string {
	var oid asn1.ObjectIdentifier
	if _, err := asn1.Unmarshal(v.DER(), &oid); err != nil {
		return ""
	}
	return oid.String()
}
