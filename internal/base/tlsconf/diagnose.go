package tlsconf

import (
	"context"
	"crypto/x509"
	"slices"

	"eeb-proxy/internal/base/lang"
)

// An Obstacle is what keeps Go from shaking hands with a server that speaks TLS.
type Obstacle struct {
	Cause, Remedy lang.Text
	// NeedsTunnel means that no setting of ours helps, but a tunnel such as stunnel does.
	NeedsTunnel bool
	// Certificate is the server's own, as DER, and unverified.
	Certificate []byte
	// AsksForClientCertificate is known only where a tunnel is needed.
	AsksForClientCertificate bool
}

// Diagnose looks for the cause of a failed handshake, which the failure itself
// seldom tells. It returns nil if the algorithms of the server at addr are not the cause.
func Diagnose(ctx context.Context, addr string) *Obstacle {
	if seen, _ := peek(ctx, addr, nil, nil); seen != nil {
		return nil
	}
	if seen, _ := Peek(ctx, addr, nil); seen != nil {
		return &Obstacle{
			Cause:       lang.T("the server offers RSA key exchange only, which is used only where the certificate is pinned"),
			Remedy:      lang.T("pin its fingerprint %s after comparing it on the device, or switch on ECDHE there", Fingerprint(seen.Raw)),
			Certificate: seen.Raw,
		}
	}
	hello, err := greet(ctx, addr)
	if err != nil || len(hello.chain) == 0 {
		return nil
	}
	o := &Obstacle{NeedsTunnel: true, Certificate: hello.chain[0], AsksForClientCertificate: hello.asksForCertificate}
	switch _, err := x509.ParseCertificate(hello.chain[0]); {
	case isUnsupportedCurve(err):
		o.Cause, o.Remedy = lang.T("the server has a brainpool certificate, which Go's TLS cannot use"), brainpoolRemedy
	case err != nil:
		o.Cause, o.Remedy = lang.T("Go's TLS cannot read the server's certificate (%v)", err), lang.T("have the device make a new one")
	case slices.ContainsFunc(hello.chain[1:], isUnreadable):
		o.Cause = lang.T("the server's own certificate is fine, but it sends a CA certificate along that Go's TLS cannot read, such as a brainpool one")
		o.Remedy = lang.T("have the server send its own certificate alone, without the CA's")
	default:
		o.Cause = lang.T("the server's certificate is fine, but it exchanges keys only by DHE or on brainpool curves, " +
			"or encrypts only by AES-CBC with SHA-2, none of which the proxy does")
		o.Remedy = lang.T("allow ECDHE with a NIST curve and AES-GCM on the device")
	}
	return o
}

func isUnreadable(der []byte) bool {
	_, err := x509.ParseCertificate(der)
	return err != nil
}
