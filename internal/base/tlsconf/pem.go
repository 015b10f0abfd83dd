package tlsconf

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"strings"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/notepad"
)

const brainpoolClient = "%s has a brainpool key, which Go's TLS cannot use: " +
	"have the Konnektor issue a client certificate with a NIST P-256 key (secp256r1), " +
	"or leave it out here and give it to stunnel, as docs/tls.md shows"

func loadPEM(certFile, keyFile string) (tls.Certificate, error) {
	keyFile = cmp.Or(keyFile, certFile)
	cert, err := readPEM(certFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, err := readPEM(keyFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	identity, err := keyPair(cert, key)
	switch {
	case err == nil:
		return identity, nil
	case isUnsupportedCurve(err):
		return identity, lang.Errorf(brainpoolClient, certFile)
	case bytes.Contains(key, []byte("ENCRYPTED")):
		return identity, lang.Errorf("the key in %s is encrypted: decrypt it with `openssl pkey`, or use a PKCS#12 file", keyFile)
	}
	return identity, lang.Errorf("%s with the key from %s: %w", certFile, keyFile, err)
}

// LoadPair reads a certificate and its key from PEM files.
func LoadPair(certFile, keyFile string) (tls.Certificate, error) {
	cert, certErr := readPEM(certFile)
	key, keyErr := readPEM(keyFile)
	if err := cmp.Or(certErr, keyErr); err != nil {
		return tls.Certificate{}, err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		err = lang.Errorf("%s, %s: %w", certFile, keyFile, err)
	}
	return pair, err
}

// LoadCertificate reads a file's first certificate, as PEM or DER.
func LoadCertificate(path string) (*x509.Certificate, error) {
	data, err := readPEM(path)
	if err != nil {
		return nil, err
	}
	cert, err := x509.ParseCertificate(firstDER(data))
	if err != nil {
		err = lang.Errorf("%s: %w", path, err)
	}
	return cert, err
}

// keyPair is tls.X509KeyPair, but passes over a brainpool CA's certificate in front
// of our own. The device that issued ours knows its CA.
func keyPair(certs, key []byte) (tls.Certificate, error) {
	identity, err := tls.X509KeyPair(certs, key)
	if block, rest := pem.Decode(certs); block != nil && isUnsupportedCurve(err) {
		if later, err := keyPair(rest, key); err == nil {
			return later, nil
		}
	}
	return identity, err
}

// readPEM returns PEM as plain text, however an editor has saved it. Any other file, such as DER, comes as it is.
func readPEM(path string) ([]byte, error) {
	if text, err := notepad.Read(path); err == nil && strings.Contains(text, "-----BEGIN ") {
		return []byte(text), nil
	}
	return disk.ReadSmall(path)
}

// firstDER returns the first PEM block's content, or data itself if that is no PEM.
func firstDER(data []byte) []byte {
	if block, _ := pem.Decode(data); block != nil {
		return block.Bytes
	}
	return data
}
