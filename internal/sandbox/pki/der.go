package pki

import (
	"crypto/x509"

	"golang.org/x/crypto/cryptobyte"
	tag "golang.org/x/crypto/cryptobyte/asn1"
)

const (
	oidData                 = "1.2.840.113549.1.7.1"
	oidSignedData           = "1.2.840.113549.1.7.2"
	oidContentType          = "1.2.840.113549.1.9.3"
	oidMessageDigest        = "1.2.840.113549.1.9.4"
	oidSigningTime          = "1.2.840.113549.1.9.5"
	oidSigningCertificateV2 = "1.2.840.113549.1.9.16.2.47"
	oidMGF1                 = "1.2.840.113549.1.1.8"
	oidRSAPSS               = "1.2.840.113549.1.1.10"
	oidECPublicKey          = "1.2.840.10045.2.1"
	oidECDSAWithSHA256      = "1.2.840.10045.4.3.2"
	oidBrainpoolP256r1      = "1.3.36.3.3.2.8.1.1.7"
	oidAdmission            = "1.3.36.8.3.3"
	oidKeyUsage             = "2.5.29.15"
	oidSHA256               = "2.16.840.1.101.3.4.2.1"
)

var (
	sha256Algorithm = sequence(oid(oidSHA256))
	ecdsaWithSHA256 = sequence(oid(oidECDSAWithSHA256))
	pssWithSHA256   = sequence(oid(oidRSAPSS), sequence(
		explicit(0, sha256Algorithm),
		explicit(1, sequence(oid(oidMGF1), sha256Algorithm)),
		explicit(2, marshal(32)), // the salt's length
	))
)

// A part writes a piece of DER, so that structures can be spelled out as their RFCs show them.
type part func(*cryptobyte.Builder)

func (p part) encode() ([]byte, error) {
	var b cryptobyte.Builder
	p(&b)
	return b.Bytes()
}

func wrap(t tag.Tag, parts ...part) part {
	return func(b *cryptobyte.Builder) {
		b.AddASN1(t, func(inner *cryptobyte.Builder) {
			for _, p := range parts {
				p(inner)
			}
		})
	}
}

func sequence(parts ...part) part { return wrap(tag.SEQUENCE, parts...) }
func set(parts ...part) part      { return wrap(tag.SET, parts...) }

func explicit(number tag.Tag, parts ...part) part {
	return wrap(number.ContextSpecific().Constructed(), parts...)
}

func raw(der []byte) part {
	return func(b *cryptobyte.Builder) { b.AddBytes(der) }
}

func bitString(data []byte) part {
	return func(b *cryptobyte.Builder) { b.AddASN1BitString(data) }
}

// marshal takes whatever encoding/asn1 does.
func marshal(value any) part {
	return func(b *cryptobyte.Builder) { b.MarshalASN1(value) }
}

func oid(dotted string) part {
	parsed, err := x509.ParseOID(dotted)
	if err != nil {
		return func(b *cryptobyte.Builder) { b.SetError(err) }
	}
	encoded, _ := parsed.MarshalBinary() // never fails
	return wrap(tag.OBJECT_IDENTIFIER, raw(encoded))
}
