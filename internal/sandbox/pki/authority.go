// Package pki is the sandbox's certificate authority. It issues the cards of made-up practices and
// insurers, with keys that exist only in memory, and signs with them as a Konnektor would.
package pki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"sync"
	"time"

	"eeb-proxy/internal/eeb/cms"
)

// lifetimeYears reaches back as well as forward, so that tests can date signatures freely.
const lifetimeYears = 10

// Why the authority does not vouch for a certificate.
var (
	ErrUnknownIssuer = errors.New("the certificate is not from this authority")
	ErrRevoked       = errors.New("the certificate is revoked")
	ErrExpired       = errors.New("the certificate is not valid at that time")
)

// An Authority issues identities and knows their state. It is safe for concurrent use.
type Authority struct {
	key  *ecdsa.PrivateKey
	root *x509.Certificate

	mu      sync.Mutex
	revoked map[string]bool // has every issued certificate, by its DER
}

// NewAuthority makes an authority with a new key.
func NewAuthority() (*Authority, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject:               pkix.Name{Country: []string{"DE"}, CommonName: "eeb-proxy Sandbox CA TEST-ONLY"},
		NotBefore:             time.Now().AddDate(-lifetimeYears, 0, 0),
		NotAfter:              time.Now().AddDate(lifetimeYears, 0, 0),
		KeyUsage:              x509.KeyUsageCertSign,
		IsCA:                  true,
		BasicConstraintsValid: true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	root, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	return &Authority{key: key, root: root, revoked: map[string]bool{}}, nil
}

// CertificatePEM returns the authority's own certificate.
func (a *Authority) CertificatePEM() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: a.root.Raw})
}

// Revoke withdraws an identity of this authority, with effect for the past too.
func (a *Authority) Revoke(id *Identity) { a.record(id, true) }

func (a *Authority) record(id *Identity, revoked bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.revoked[string(id.certificate)] = revoked
}

// Verify checks a container's signature, and that its signer is in good standing now.
// The error is one of cms.Parse or of VerifyCertificate; content may come with it.
func (a *Authority) Verify(container []byte) (*cms.Signed, error) {
	signed, err := cms.Parse(container)
	switch {
	case err != nil:
		return signed, err
	case !signed.Checked:
		return signed, cms.ErrBadSignature
	}
	return signed, a.VerifyCertificate(signed.Signer, time.Now())
}

// VerifyCertificate returns nil, ErrUnknownIssuer, ErrRevoked or ErrExpired.
func (a *Authority) VerifyCertificate(cert cms.Certificate, at time.Time) error {
	a.mu.Lock()
	revoked, issued := a.revoked[string(cert.DER)]
	a.mu.Unlock()
	switch {
	case !issued:
		return ErrUnknownIssuer
	case revoked:
		return ErrRevoked
	case at.Before(cert.NotBefore), at.After(cert.NotAfter):
		return ErrExpired
	}
	return nil
}
