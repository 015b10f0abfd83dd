package tlsconf

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"
)

const (
	brainpoolRemedy = "have the administrator install a server certificate with a NIST P-256 key (secp256r1) " +
		"or RSA-3072 on the device, and pin that"
	orBrainpool             = ", or it has only a brainpool certificate, which Go's TLS cannot use (" + brainpoolRemedy + ", or use stunnel as `eeb-proxy doctor` shows)"
	clientCertificateRemedy = "the server demands a client certificate that it knows: configure one, or register ours there"
)

// A HandshakeError is a TLS failure that waiting will not mend.
type HandshakeError struct {
	Err    error
	Remedy string
}

func (e *HandshakeError) Error() string { return e.Err.Error() + ": " + e.Remedy }
func (e *HandshakeError) Unwrap() error { return e.Err }

// ErrNotPinned fails the handshake with a server whose certificate matches no pin.
var ErrNotPinned = errors.New("the server's certificate is not the pinned one")

// alertRemedies go by text, because crypto/tls does not export the alerts that it receives.
var alertRemedies = []struct{ alert, remedy string }{
	{"certificate required", "the server demands a client certificate: configure one"},
	{"bad certificate", clientCertificateRemedy},
	{"unknown certificate", clientCertificateRemedy},
	{"unsupported certificate", clientCertificateRemedy},
	{"revoked certificate", clientCertificateRemedy},
	{"access denied", clientCertificateRemedy},
	{"expired certificate", "the client certificate has expired: have a new one issued"},
	// A server with nothing but a brainpool certificate has no alert to say so, and picks one of these.
	{"handshake failure", "either the server demands a client certificate (configure one that it knows)" + orBrainpool},
	{"protocol version", "either the server offers neither TLS 1.2 nor 1.3 (update it)" + orBrainpool},
}

// Explain turns the error of a failed handshake into a *HandshakeError, which names the remedy.
// Other errors, and those already explained, are returned unchanged.
func Explain(err error) error {
	if _, explained := errors.AsType[*HandshakeError](err); err == nil || explained {
		return err
	}
	if remedy := remedyFor(err); remedy != "" {
		return &HandshakeError{Err: err, Remedy: remedy}
	}
	return err
}

func remedyFor(err error) string {
	if errors.Is(err, ErrNotPinned) {
		return "if the device got a new certificate, compare this with the fingerprint that the device itself shows, and pin it"
	}
	if failure, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return verificationRemedy(failure)
	}
	text := err.Error()
	if isUnsupportedCurve(err) {
		return "the server's certificate, or a CA's that it sends along, is a brainpool certificate, which Go's TLS cannot use: " +
			"`eeb-proxy doctor` tells which, and prints a configuration for stunnel"
	}
	if strings.Contains(text, "negative serial number") {
		return "the server's certificate has a negative serial number: have the device make a new one, or set GODEBUG=x509negativeserial=1"
	}
	if strings.Contains(text, "does not look like a TLS handshake") || strings.Contains(text, "HTTP response to HTTPS client") {
		return "this port does not speak TLS: check the port and the URL's scheme"
	}
	for _, known := range alertRemedies {
		if strings.Contains(text, "remote error: tls: "+known.alert) {
			return known.remedy
		}
	}
	return ""
}

func verificationRemedy(failure *tls.CertificateVerificationError) string {
	pin := "pin its fingerprint"
	if len(failure.UnverifiedCertificates) > 0 {
		pin = fmt.Sprintf("pin its fingerprint %s after comparing it on the device", Fingerprint(failure.UnverifiedCertificates[0].Raw))
	}
	if mismatch, ok := errors.AsType[x509.HostnameError](failure.Err); ok {
		if names := mismatch.Certificate.DNSNames; len(names) > 0 {
			return fmt.Sprintf("the certificate is for another name: set the server name to %q, or %s", names[0], pin)
		}
		return "the certificate is not for this host: " + pin
	}
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](failure.Err); ok && invalid.Reason == x509.Expired {
		return "check this machine's clock, and have the server's certificate renewed"
	}
	return "the server's certificate is not trusted: name its CA file, or " + pin
}

// isUnsupportedCurve recognises how crypto/x509 turns down brainpool certificates and keys.
func isUnsupportedCurve(err error) bool {
	return err != nil && (strings.Contains(err.Error(), "x509: unsupported elliptic curve") ||
		strings.Contains(err.Error(), "x509: unknown elliptic curve"))
}
