package konnektorsim

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/sandbox/pki"
)

// StaleOCSP makes what would be VALID as of now INCONCLUSIVE, as an old embedded OCSP response does.
const StaleOCSP Failure = "stale-ocsp"

const staleResponse code = 1050

func (s *Server) verifyDocument(req request) (markup, code) {
	if s.fails(Offline) {
		return "", tunnelDown
	}
	at, kind := time.Now(), "SYSTEM_TIMESTAMP"
	var finding code
	switch signed, err := cms.Parse(req.binary("SignatureObject/Base64Signature")); {
	case errors.Is(err, cms.ErrMalformed), errors.Is(err, cms.ErrDetached):
		return "", malformedSignature
	case errors.Is(err, cms.ErrNoSigner):
		return "", noSignature
	case errors.Is(err, cms.ErrSignerCertificate):
		finding = signerNotFound
	case err != nil || !signed.Checked:
		finding = wrongSignature
	default:
		asOfNow := req.FindElement("OptionalInputs/UseVerificationTime/CurrentTime") != nil
		if !asOfNow && !signed.SigningTime.IsZero() {
			at, kind = signed.SigningTime, "SIGNATURE_EMBEDDED_TIMESTAMP"
		}
		if finding = s.judge(signed.Signer, at); finding == none && asOfNow && s.fails(StaleOCSP) {
			finding = staleResponse
		}
	}
	return xmlf(`%s<VerificationResult><HighLevelResult>%s</HighLevelResult>`+
		`<TimestampType>%s</TimestampType><Timestamp>%s</Timestamp></VerificationResult>`,
		finding.status(), verdict(finding), kind, timestamp(at)), none
}

func (s *Server) verifyCertificate(req request) (markup, code) {
	if s.fails(Offline) {
		return "", tunnelDown
	}
	cert, err := cms.ParseCertificate(req.binary("X509Certificate"))
	at := time.Now()
	if given := req.text("VerificationTime"); given != "" && err == nil {
		at, err = time.Parse(time.RFC3339, given)
	}
	if err != nil {
		return "", syntaxError
	}
	finding := s.judge(cert, at)
	var reason, roles markup
	if finding != none {
		reason = finding.report("Warning")
	}
	for _, role := range cert.Roles {
		roles += xmlf(`<Role>%s</Role>`, role)
	}
	if roles == "" {
		roles = `<Role/>` // the schema demands one
	}
	return xmlf(`%s<VerificationStatus><VerificationResult>%s</VerificationResult>%s</VerificationStatus><RoleList>%s</RoleList>`,
		none.status(), verdict(finding), reason, roles), none
}

// judge returns what speaks against a certificate.
func (s *Server) judge(cert cms.Certificate, at time.Time) code {
	var err error
	if !slices.ContainsFunc(s.options.Trusted, func(der []byte) bool { return bytes.Equal(der, cert.DER) }) {
		err = s.options.Authority.VerifyCertificate(cert, at)
	}
	switch {
	case errors.Is(err, pki.ErrExpired):
		return certificateExpired
	case errors.Is(err, pki.ErrUnknownIssuer):
		return unknownAuthority
	case s.fails(OCSPDown): // which hides a revocation too
		return ocspFailed
	case err != nil:
		return certificateRevoked
	}
	return none
}

func verdict(finding code) string {
	switch finding {
	case none:
		return "VALID"
	case ocspFailed, staleResponse:
		return "INCONCLUSIVE"
	}
	return "INVALID"
}
