package tlsconf

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"time"
)

const peekTimeout = 15 * time.Second

// Peek returns the certificate of the server at addr, unverified, for a person to confirm and pin.
// It succeeds even if the server then breaks off for want of a client certificate.
func Peek(ctx context.Context, addr string, clientCerts []tls.Certificate) (*x509.Certificate, error) {
	return peek(ctx, addr, clientCerts, pinnedSuites())
}

func peek(ctx context.Context, addr string, clientCerts []tls.Certificate, suites []uint16) (*x509.Certificate, error) {
	ctx, cancel := context.WithTimeout(ctx, peekTimeout)
	defer cancel()

	var seen *x509.Certificate
	config := &tls.Config{
		MinVersion:         tls.VersionTLS12,
		CipherSuites:       suites,
		InsecureSkipVerify: true, // nothing is sent over this connection
		VerifyConnection: func(state tls.ConnectionState) error {
			seen = state.PeerCertificates[0]
			return nil
		},
	}
	if len(clientCerts) > 0 {
		present(config, clientCerts[0])
	}
	conn, err := (&tls.Dialer{Config: config}).DialContext(ctx, "tcp", addr)
	if err == nil {
		_ = conn.Close()
	}
	if seen == nil {
		return nil, Explain(err)
	}
	return seen, nil
}
