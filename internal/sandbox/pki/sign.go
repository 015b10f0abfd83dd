package pki

import (
	"crypto/rsa"
	"crypto/sha256"
	"time"

	"eeb-proxy/internal/base/ber"
)

// chunkSize is that of the encoder which insurers use.
const chunkSize = 1000

// SignOptions vary a container in the ways that real ones vary.
type SignOptions struct {
	Chunked           bool        // indefinite-length BER with chunked content, as insurers send it
	ExtraCertificates [][]byte    // DER, placed before the signer's
	CoSigners         []*Identity // sign as well
	Time              time.Time   // the signing time; zero: now
}

// Sign returns an enveloping CAdES signature of content.
func (id *Identity) Sign(content []byte, options SignOptions) ([]byte, error) {
	if options.Time.IsZero() {
		options.Time = time.Now()
	}
	var certificates, signers []part
	for _, extra := range options.ExtraCertificates {
		certificates = append(certificates, raw(extra))
	}
	for _, signer := range append([]*Identity{id}, options.CoSigners...) {
		info, err := signer.signerInfo(content, options.Time)
		if err != nil {
			return nil, err
		}
		certificates, signers = append(certificates, raw(signer.certificate)), append(signers, info)
	}
	der, err := sequence(oid(oidSignedData), explicit(0, sequence(
		marshal(1),
		set(sha256Algorithm),
		sequence(oid(oidData), explicit(0, marshal(content))),
		explicit(0, certificates...),
		set(signers...),
	))).encode()
	if err != nil || !options.Chunked {
		return der, err
	}
	return stream(der)
}

func (id *Identity) signerInfo(content []byte, at time.Time) (part, error) {
	contentHash, certificateHash := sha256.Sum256(content), sha256.Sum256(id.certificate)
	attributes := []part{ // by length, which is the order DER demands
		sequence(oid(oidContentType), set(oid(oidData))),
		sequence(oid(oidSigningTime), set(marshal(at.UTC()))),
		sequence(oid(oidMessageDigest), set(marshal(contentHash[:]))),
		sequence(oid(oidSigningCertificateV2), set(sequence(sequence(sequence(marshal(certificateHash[:])))))),
	}
	signedBytes, err := set(attributes...).encode()
	if err != nil {
		return nil, err
	}
	signature, err := sign(id.key, signedBytes)
	if err != nil {
		return nil, err
	}
	algorithm := ecdsaWithSHA256
	if _, isRSA := id.key.(*rsa.PrivateKey); isRSA {
		algorithm = pssWithSHA256
	}
	name := sequence(raw(id.issuer), marshal(id.serial))
	return sequence(marshal(1), name, sha256Algorithm, explicit(0, attributes...), algorithm, marshal(signature)), nil
}

func stream(der []byte) ([]byte, error) {
	root, err := ber.Parse(der)
	if err != nil {
		return nil, err
	}
	// The way from the ContentInfo through SignedData to the content's octets.
	return root.Streamed(chunkSize, 1, 0, 2, 1, 0), nil
}
