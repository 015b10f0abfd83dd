package cms

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rsa"
	_ "crypto/sha1" // the hashes of digests
	_ "crypto/sha256"
	_ "crypto/sha3"
	_ "crypto/sha512"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"math/big"

	"github.com/ProtonMail/go-crypto/brainpool"
)

// maxRSABits bounds the work that a forged key can cause. Cards have 2048 bits.
const maxRSABits = 8192

const (
	oidRSA    = "1.2.840.113549.1.1.1"
	oidMGF1   = "1.2.840.113549.1.1.8"
	oidRSAPSS = "1.2.840.113549.1.1.10"
	oidEC     = "1.2.840.10045.2.1"
)

var errUnknownAlgorithm = errors.New("unknown algorithm")

// digests includes weak ones: whether an algorithm is good enough is a matter of trust.
var digests = map[string]crypto.Hash{
	"1.3.14.3.2.26":           crypto.SHA1,
	"2.16.840.1.101.3.4.2.1":  crypto.SHA256,
	"2.16.840.1.101.3.4.2.2":  crypto.SHA384,
	"2.16.840.1.101.3.4.2.3":  crypto.SHA512,
	"2.16.840.1.101.3.4.2.4":  crypto.SHA224,
	"2.16.840.1.101.3.4.2.8":  crypto.SHA3_256,
	"2.16.840.1.101.3.4.2.9":  crypto.SHA3_384,
	"2.16.840.1.101.3.4.2.10": crypto.SHA3_512,
}

var curves = map[string]func() elliptic.Curve{
	"1.2.840.10045.3.1.7":   elliptic.P256,
	"1.3.132.0.34":          elliptic.P384,
	"1.3.132.0.35":          elliptic.P521,
	"1.3.36.3.3.2.8.1.1.7":  brainpool.P256r1,
	"1.3.36.3.3.2.8.1.1.11": brainpool.P384r1,
	"1.3.36.3.3.2.8.1.1.13": brainpool.P512r1,
}

// A scheme is a signature algorithm. Without a hash of its own it uses the signer's digest algorithm.
type scheme struct {
	verify func(key publicKeyInfo, hash crypto.Hash, digest, signature []byte) error
	hash   crypto.Hash
}

var schemes = map[string]scheme{
	oidRSA:                  {verifyPKCS1, 0},
	"1.2.840.113549.1.1.5":  {verifyPKCS1, crypto.SHA1},
	"1.2.840.113549.1.1.11": {verifyPKCS1, crypto.SHA256},
	"1.2.840.113549.1.1.12": {verifyPKCS1, crypto.SHA384},
	"1.2.840.113549.1.1.13": {verifyPKCS1, crypto.SHA512},
	"1.2.840.113549.1.1.14": {verifyPKCS1, crypto.SHA224},
	oidEC:                   {verifyECDSA, 0},
	"1.2.840.10045.4.1":     {verifyECDSA, crypto.SHA1},
	"1.2.840.10045.4.3.1":   {verifyECDSA, crypto.SHA224},
	"1.2.840.10045.4.3.2":   {verifyECDSA, crypto.SHA256},
	"1.2.840.10045.4.3.3":   {verifyECDSA, crypto.SHA384},
	"1.2.840.10045.4.3.4":   {verifyECDSA, crypto.SHA512},
}

// verify returns nil, ErrBadSignature or errUnknownAlgorithm.
func verify(key publicKeyInfo, signer signerInfo, message []byte) error {
	chosen := schemes[signer.algorithm.Algorithm.String()]
	if signer.algorithm.Algorithm.String() == oidRSAPSS {
		chosen = pssScheme(signer.algorithm.Parameters.FullBytes)
	}
	if chosen.verify == nil || signer.digest == 0 {
		return errUnknownAlgorithm
	}
	if chosen.hash == 0 {
		chosen.hash = signer.digest
	}
	return chosen.verify(key, chosen.hash, sum(chosen.hash, message), signer.signature)
}

func sum(hash crypto.Hash, data []byte) []byte {
	h := hash.New()
	h.Write(data)
	return h.Sum(nil)
}

// pssScheme knows the usual form only, in which message and mask use the same, named hash.
func pssScheme(encoded []byte) scheme {
	var params struct {
		Hash pkix.AlgorithmIdentifier `asn1:"explicit,tag:0"`
		Mask struct {
			Function asn1.ObjectIdentifier
			Hash     pkix.AlgorithmIdentifier
		} `asn1:"explicit,tag:1"`
	}
	_, err := asn1.Unmarshal(encoded, &params)
	hash := digests[params.Hash.Algorithm.String()]
	if err != nil || hash == 0 || params.Mask.Function.String() != oidMGF1 || !params.Mask.Hash.Algorithm.Equal(params.Hash.Algorithm) {
		return scheme{}
	}
	return scheme{verifyPSS, hash}
}

func verifyPKCS1(info publicKeyInfo, hash crypto.Hash, digest, signature []byte) error {
	key := info.rsa()
	return errorUnless(key != nil && rsa.VerifyPKCS1v15(key, hash, digest, signature) == nil)
}

func verifyPSS(info publicKeyInfo, hash crypto.Hash, digest, signature []byte) error {
	key := info.rsa()
	return errorUnless(key != nil && rsa.VerifyPSS(key, hash, digest, signature, nil) == nil)
}

// rsa returns nil for any other key.
func (info publicKeyInfo) rsa() *rsa.PublicKey {
	if kind := info.Algorithm.Algorithm.String(); kind != oidRSA && kind != oidRSAPSS {
		return nil
	}
	key, err := x509.ParsePKCS1PublicKey(info.Key.Bytes)
	if err != nil || key.N.BitLen() > maxRSABits {
		return nil
	}
	return key
}

func verifyECDSA(info publicKeyInfo, _ crypto.Hash, digest, signature []byte) error {
	const uncompressed = 4
	if info.Algorithm.Algorithm.String() != oidEC {
		return ErrBadSignature
	}
	var name asn1.ObjectIdentifier
	_, err := asn1.Unmarshal(info.Algorithm.Parameters.FullBytes, &name)
	newCurve, point := curves[name.String()], info.Key.Bytes
	if err != nil || newCurve == nil || len(point) == 0 || point[0] != uncompressed {
		return errUnknownAlgorithm
	}
	curve := newCurve()
	size := (curve.Params().BitSize + 7) / 8
	if len(point) != 1+2*size {
		return ErrBadSignature
	}
	x, y := new(big.Int).SetBytes(point[1:1+size]), new(big.Int).SetBytes(point[1+size:])
	//nolint:staticcheck // the successors of this API know NIST curves only
	return errorUnless(curve.IsOnCurve(x, y) && ecdsa.VerifyASN1(&ecdsa.PublicKey{Curve: curve, X: x, Y: y}, digest, signature))
}

func errorUnless(right bool) error {
	if !right {
		return ErrBadSignature
	}
	return nil
}
