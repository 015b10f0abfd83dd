package tlsconf

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"slices"

	"software.sslmate.com/src/go-pkcs12"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
)

// ErrWrongPassword means that a PKCS#12 file needs another password.
var ErrWrongPassword = lang.Errorf("the password is wrong")

func loadPKCS12(path, password string) (tls.Certificate, error) {
	data, err := disk.ReadSmall(path)
	if err != nil {
		return tls.Certificate{}, err
	}
	identity, err := decodePKCS12(data, password)
	switch {
	case err == nil:
		return identity, nil
	case errors.Is(err, pkcs12.ErrIncorrectPassword), errors.Is(err, pkcs12.ErrDecryption):
		return identity, lang.Errorf("%s: %w", path, ErrWrongPassword)
	case isUnsupportedCurve(err):
		return identity, lang.Errorf(brainpoolClient, path)
	}
	return identity, lang.Errorf("%s cannot be read as PKCS#12 (%w): export it again, "+
		"or convert it to PEM with `openssl pkcs12 -legacy -nodes`", path, err)
}

func decodePKCS12(data []byte, password string) (tls.Certificate, error) {
	der, err := flattenPKCS12(data, password)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, first, others, err := pkcs12.DecodeChain(der, password)
	if isUnsupportedCurve(err) {
		return decodeUnparsed(der, password)
	}
	if err != nil {
		return tls.Certificate{}, err
	}
	// The file's order is free, but TLS wants the key's own certificate first.
	chain := append([]*x509.Certificate{first}, others...)
	own := slices.IndexFunc(chain, func(cert *x509.Certificate) bool { return belongsTo(cert, key) })
	if own < 0 {
		return tls.Certificate{}, lang.Errorf("no certificate belongs to the key")
	}
	chain[0], chain[own] = chain[own], chain[0]
	identity := tls.Certificate{PrivateKey: key, Leaf: chain[0]}
	for _, cert := range chain {
		identity.Certificate = append(identity.Certificate, cert.Raw)
	}
	return identity, nil
}

// decodeUnparsed reads a file in which only the CA's certificate may be brainpool.
func decodeUnparsed(der []byte, password string) (tls.Certificate, error) {
	blocks, err := pkcs12.ToPEM(der, password) //nolint:staticcheck // The one reader that leaves certificates unparsed.
	if err != nil {
		return tls.Certificate{}, err
	}
	var text []byte
	for _, block := range blocks {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: block.Type, Bytes: block.Bytes})...)
	}
	return keyPair(text, text)
}

func belongsTo(cert *x509.Certificate, key crypto.PrivateKey) bool {
	signer, canSign := key.(crypto.Signer)
	public, canCompare := cert.PublicKey.(interface{ Equal(crypto.PublicKey) bool })
	return canSign && canCompare && public.Equal(signer.Public())
}
