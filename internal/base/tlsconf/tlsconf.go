// Package tlsconf builds the TLS settings for Konnektor, directory and KIM client module,
// and explains failed handshakes to the technician who must mend them.
package tlsconf

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"slices"

	"eeb-proxy/internal/base/lang"
)

// Options say which server to trust and how to identify to it. The zero value trusts the system's roots.
type Options struct {
	// Fingerprints pin the server's own certificate by SHA-256; a second one bridges a renewal.
	// A pin alone decides: issuer, host name and expiry are not looked at.
	Fingerprints []string
	// CAFile holds the authorities to trust instead of the system's, as PEM or DER. With a pin, both must hold.
	// The host name is always checked, because one authority vouches for many practices' devices.
	CAFile string
	// ServerName is the name expected in the certificate where that is not the host dialled.
	// A Konnektor's certificate usually says konnektor.konlan.
	ServerName string

	// CertFile and KeyFile hold a client certificate as PEM. KeyFile may be left out if CertFile has both.
	CertFile, KeyFile string
	// PKCS12File holds a client certificate as a Konnektor exports it.
	PKCS12File, PKCS12Password string
}

// Config reads the files and returns the client configuration.
func (o Options) Config() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: o.ServerName}
	if err := errors.Join(o.setPins(config), o.setRoots(config), o.setIdentity(config)); err != nil {
		return nil, err
	}
	return config, nil
}

func (o Options) setPins(config *tls.Config) error {
	if len(o.Fingerprints) == 0 {
		return nil
	}
	pins := make([][sha256.Size]byte, len(o.Fingerprints))
	for i, text := range o.Fingerprints {
		var err error
		if pins[i], err = ParseFingerprint(text); err != nil {
			return err
		}
	}
	config.InsecureSkipVerify = o.CAFile == ""
	config.CipherSuites = pinnedSuites()
	// Unlike VerifyPeerCertificate, this also runs for resumed sessions.
	config.VerifyConnection = func(state tls.ConnectionState) error {
		leaf := state.PeerCertificates[0].Raw
		if !slices.Contains(pins, sha256.Sum256(leaf)) {
			return lang.Errorf("%w; its fingerprint is %s", ErrNotPinned, Fingerprint(leaf))
		}
		return nil
	}
	return nil
}

// pinnedSuites adds RSA key exchange to Go's choice, for old devices that have nothing
// else. It lacks forward secrecy, so Go offers it last.
func pinnedSuites() []uint16 {
	var suites []uint16
	for _, suite := range tls.CipherSuites() {
		suites = append(suites, suite.ID)
	}
	return append(suites, tls.TLS_RSA_WITH_AES_128_GCM_SHA256, tls.TLS_RSA_WITH_AES_256_GCM_SHA384,
		tls.TLS_RSA_WITH_AES_128_CBC_SHA, tls.TLS_RSA_WITH_AES_256_CBC_SHA)
}

func (o Options) setRoots(config *tls.Config) error {
	if o.CAFile == "" {
		return nil
	}
	data, err := readPEM(o.CAFile)
	if err != nil {
		return lang.Errorf("CA file: %w", err)
	}
	config.RootCAs = x509.NewCertPool()
	if config.RootCAs.AppendCertsFromPEM(data) {
		return nil
	}
	root, err := x509.ParseCertificate(firstDER(data))
	switch {
	case isUnsupportedCurve(err):
		return lang.Errorf("CA file %s has a brainpool key, which Go's TLS cannot use: "+
			"leave the CA file out, and pin the fingerprint of the server's own certificate", o.CAFile)
	case err != nil:
		return lang.Errorf("CA file %s holds no certificate as PEM or DER", o.CAFile)
	}
	config.RootCAs.AddCert(root)
	return nil
}

func (o Options) setIdentity(config *tls.Config) error {
	var (
		identity tls.Certificate
		err      error
	)
	switch {
	case o.PKCS12File != "" && (o.CertFile != "" || o.KeyFile != ""):
		return lang.Errorf("the client certificate is given both as PEM and as PKCS#12: keep one")
	case o.PKCS12File != "":
		identity, err = loadPKCS12(o.PKCS12File, o.PKCS12Password)
	case o.CertFile != "":
		identity, err = loadPEM(o.CertFile, o.KeyFile)
	case o.KeyFile != "":
		return lang.Errorf("a client key is given without its certificate")
	default:
		return nil
	}
	if err != nil {
		return lang.Errorf("client certificate: %w", err)
	}
	present(config, identity)
	return nil
}

// present offers the identity whichever issuers the server lists. By itself Go would then send
// none, and the server's complaint would point the wrong way.
func present(config *tls.Config, identity tls.Certificate) {
	config.Certificates = []tls.Certificate{identity}
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &identity, nil }
}
