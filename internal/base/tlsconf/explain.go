package tlsconf

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"strings"

	"eeb-proxy/internal/base/lang"
)

var (
	brainpoolRemedy = lang.T("have the administrator install a server certificate with a NIST P-256 key (secp256r1) " +
		"or RSA-3072 on the device, and pin that")
	orBrainpool             = lang.T("or it has only a brainpool certificate, which Go's TLS cannot use (%s, or use stunnel as `eeb-proxy doctor` shows)", brainpoolRemedy)
	clientCertificateRemedy = lang.T("the server demands a client certificate that it knows: configure one, or register ours there")
)

// A HandshakeError is a TLS failure that waiting will not mend.
type HandshakeError struct {
	Err    error
	Remedy lang.Text
}

func (e *HandshakeError) Error() string { return e.Text().String() }
func (e *HandshakeError) Unwrap() error { return e.Err }

// Text is the failure and its remedy.
func (e *HandshakeError) Text() lang.Text { return lang.T("%v: %s", e.Err, e.Remedy) }

// ErrNotPinned fails the handshake with a server whose certificate matches no pin.
var ErrNotPinned = lang.Errorf("the server's certificate is not the pinned one")

// alertRemedies go by text, because crypto/tls does not export the alerts that it receives.
var alertRemedies = []struct {
	alert  string
	remedy lang.Text
}{
	{"certificate required", lang.T("the server demands a client certificate: configure one")},
	{"bad certificate", clientCertificateRemedy},
	{"unknown certificate", clientCertificateRemedy},
	{"unsupported certificate", clientCertificateRemedy},
	{"revoked certificate", clientCertificateRemedy},
	{"access denied", clientCertificateRemedy},
	{"expired certificate", lang.T("the client certificate has expired: have a new one issued")},
	// A server with nothing but a brainpool certificate has no alert to say so, and picks one of these.
	{"handshake failure", lang.T("either the server demands a client certificate (configure one that it knows), %s", orBrainpool)},
	{"protocol version", lang.T("either the server offers neither TLS 1.2 nor 1.3 (update it), %s", orBrainpool)},
}

// Explain turns the error of a failed handshake into a *HandshakeError, which names the remedy.
// Other errors, and those already explained, are returned unchanged.
func Explain(err error) error {
	if _, explained := errors.AsType[*HandshakeError](err); err == nil || explained {
		return err
	}
	if remedy := remedyFor(err); !remedy.IsZero() {
		return &HandshakeError{Err: err, Remedy: remedy}
	}
	return err
}

func remedyFor(err error) lang.Text {
	if errors.Is(err, ErrNotPinned) {
		return lang.T("if the device got a new certificate, compare this with the fingerprint that the device itself shows, and pin it")
	}
	if failure, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return verificationRemedy(failure)
	}
	text := err.Error()
	if isUnsupportedCurve(err) {
		return lang.T("the server's certificate, or a CA's that it sends along, is a brainpool certificate, which Go's TLS cannot use: " +
			"`eeb-proxy doctor` tells which, and prints a configuration for stunnel")
	}
	if strings.Contains(text, "negative serial number") {
		return lang.T("the server's certificate has a negative serial number: have the device make a new one, or set GODEBUG=x509negativeserial=1")
	}
	if strings.Contains(text, "does not look like a TLS handshake") || strings.Contains(text, "HTTP response to HTTPS client") {
		return lang.T("this port does not speak TLS: check the port and the URL's scheme")
	}
	for _, known := range alertRemedies {
		if strings.Contains(text, "remote error: tls: "+known.alert) {
			return known.remedy
		}
	}
	return lang.Text{}
}

func verificationRemedy(failure *tls.CertificateVerificationError) lang.Text {
	pin := lang.T("pin its fingerprint")
	if len(failure.UnverifiedCertificates) > 0 {
		pin = lang.T("pin its fingerprint %s after comparing it on the device", Fingerprint(failure.UnverifiedCertificates[0].Raw))
	}
	if mismatch, ok := errors.AsType[x509.HostnameError](failure.Err); ok {
		if names := mismatch.Certificate.DNSNames; len(names) > 0 {
			return lang.T("the certificate is for another name: set the server name to %q, or %s", names[0], pin)
		}
		return lang.T("the certificate is not for this host: %s", pin)
	}
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](failure.Err); ok && invalid.Reason == x509.Expired {
		return lang.T("check this machine's clock, and have the server's certificate renewed")
	}
	return lang.T("the server's certificate is not trusted: name its CA file, or %s", pin)
}

// isUnsupportedCurve recognises how crypto/x509 turns down brainpool certificates and keys.
func isUnsupportedCurve(err error) bool {
	return err != nil && (strings.Contains(err.Error(), "x509: unsupported elliptic curve") ||
		strings.Contains(err.Error(), "x509: unknown elliptic curve"))
}
