package pki

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"math/big"
	"time"

	"github.com/ProtonMail/go-crypto/brainpool"
	tag "golang.org/x/crypto/cryptobyte/asn1"
)

// A KeyType is one of the two kinds of signature that practice cards make.
type KeyType int

// Current cards use Brainpool, which is also much quicker to generate.
const (
	Brainpool KeyType = iota
	RSAPSS
)

const rsaBits = 2048

// A Subject is whom a certificate is for.
type Subject struct {
	Name, TelematikID string
	Role              string // a profession OID; none if empty
	Key               KeyType
	NotAfter          time.Time // zero: in ten years
}

// An Identity is a key with its certificate, as on a card.
type Identity struct {
	key         crypto.Signer
	issuer      []byte
	serial      *big.Int
	certificate []byte
}

// Certificate returns the certificate as DER.
func (id *Identity) Certificate() []byte { return id.certificate }

// Issue makes a key and certifies it. The certificate is built by hand, because crypto/x509 refuses brainpool keys.
func (a *Authority) Issue(subject Subject) (*Identity, error) {
	key, publicKey, err := generateKey(subject.Key)
	if err != nil {
		return nil, err
	}
	serial, err := rand.Int(rand.Reader, new(big.Int).Lsh(big.NewInt(1), 100))
	if err != nil {
		return nil, err
	}
	id := &Identity{key: key, issuer: a.root.RawSubject, serial: serial}
	body, err := id.toBeSigned(subject, publicKey)
	if err != nil {
		return nil, fmt.Errorf("certificate for role %q: %w", subject.Role, err)
	}
	signature, err := sign(a.key, body)
	if err != nil {
		return nil, err
	}
	id.certificate, err = sequence(raw(body), ecdsaWithSHA256, bitString(signature)).encode()
	if err != nil {
		return nil, err
	}
	a.record(id, false)
	return id, nil
}

func generateKey(kind KeyType) (crypto.Signer, part, error) {
	if kind == RSAPSS {
		key, err := rsa.GenerateKey(rand.Reader, rsaBits)
		if err != nil {
			return nil, nil, err
		}
		info, err := x509.MarshalPKIXPublicKey(key.Public())
		return key, raw(info), err
	}
	key, err := ecdsa.GenerateKey(brainpool.P256r1(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	point := make([]byte, 65)
	point[0] = 4 // uncompressed
	key.X.FillBytes(point[1:33])
	key.Y.FillBytes(point[33:])
	return key, sequence(sequence(oid(oidECPublicKey), oid(oidBrainpoolP256r1)), bitString(point)), nil
}

func (id *Identity) toBeSigned(subject Subject, publicKey part) ([]byte, error) {
	const version3 = 2
	notAfter := subject.NotAfter
	if notAfter.IsZero() {
		notAfter = time.Now().AddDate(lifetimeYears, 0, 0)
	}
	notBefore := time.Unix(min(time.Now().Unix(), notAfter.Unix()), 0).AddDate(-lifetimeYears, 0, 0)
	name := pkix.Name{Country: []string{"DE"}, Organization: []string{subject.Name}, CommonName: subject.Name}
	nonRepudiation := marshal(asn1.BitString{Bytes: []byte{0x40}, BitLength: 2})
	extensions := []part{sequence(oid(oidKeyUsage), marshal(true), wrap(tag.OCTET_STRING, nonRepudiation))}
	if subject.Role != "" {
		extensions = append(extensions, sequence(oid(oidAdmission), wrap(tag.OCTET_STRING, admission(subject))))
	}
	return sequence(
		explicit(0, marshal(version3)),
		marshal(id.serial),
		ecdsaWithSHA256,
		raw(id.issuer),
		sequence(marshal(notBefore.UTC()), marshal(notAfter.UTC())),
		marshal(name.ToRDNSequence()),
		publicKey,
		explicit(3, sequence(extensions...)),
	).encode()
}

// admission is the extension of Common PKI in which TI certificates carry role and Telematik-ID.
func admission(subject Subject) part {
	profession := []part{sequence(wrap(tag.UTF8String, raw([]byte("Sandbox")))), sequence(oid(subject.Role))}
	if subject.TelematikID != "" {
		profession = append(profession, wrap(tag.PrintableString, raw([]byte(subject.TelematikID))))
	}
	return sequence(sequence(sequence(sequence(sequence(profession...)))))
}

func sign(key crypto.Signer, message []byte) ([]byte, error) {
	digest := sha256.Sum256(message)
	if _, isRSA := key.(*rsa.PrivateKey); isRSA {
		return key.Sign(rand.Reader, digest[:], &rsa.PSSOptions{SaltLength: sha256.Size, Hash: crypto.SHA256})
	}
	return key.Sign(rand.Reader, digest[:], crypto.SHA256)
}
