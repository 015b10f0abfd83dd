// Package policy holds the proxy's decisions as pure functions: which mail is a
// request or an answer, who may request, and which verdict the evidence gives.
package policy

// Status is the verdict on a received eEB mail, as in its X-EEB-Status header.
type Status string

const (
	// Valid is a certificate with a good signature by an insurer.
	Valid Status = "valid"
	// Inconclusive would be Valid, but the Konnektor could not tell for certain.
	Inconclusive Status = "inconclusive"
	// Invalid has a bad or missing signature, or a bad certificate.
	Invalid Status = "invalid"
	// WrongIssuer has a good signature by someone who is no insurer.
	WrongIssuer Status = "wrong-issuer"
	// Unreadable has no usable container, or its content is no certificate.
	Unreadable Status = "unreadable"
	// Unchecked arrived while the Konnektor could not be asked, or with a passing fault of the client module.
	Unchecked Status = "unchecked"
	// Refused is an insurer's error mail, which carries no signature of its own.
	Refused Status = "refused"
)
