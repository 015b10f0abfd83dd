package konnektor

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"slices"
	"time"

	"github.com/beevik/etree"
)

const (
	opVerifyDocument    = "VerifyDocument"
	opVerifyCertificate = "VerifyCertificate"
)

// A Result is the Konnektor's verdict.
type Result string

// The three verdicts. Any other word in a response is an error.
const (
	Valid        Result = "VALID"
	Inconclusive Result = "INCONCLUSIVE"
	Invalid      Result = "INVALID"
)

// A Verification is the outcome of a check that took place. A bad signature is a result, not an error,
// unless the device refuses to look at it: see [CauseBadSignature].
type Verification struct {
	Result Result
	Roles  []string  // the certificate's profession OIDs; from VerifyCertificate only
	Traces []Trace   // the reasons, where the device gives any
	Time   time.Time // the moment that the verdict refers to; zero if unknown
}

// noRevocationStatusCodes are the OCSP failures that a device does not tolerate, and so may report with INVALID.
var noRevocationStatusCodes = []int{1029, 1032, 1058}

// Transient reports whether asking later may give another result, because the revocation status could not be had.
// INVALID is transient only if that is all that the device holds against the signature.
func (v Verification) Transient() bool {
	switch {
	case v.Result == Valid || hasCode(v.Traces, badSignatureCodes):
		return false
	case v.Result == Invalid:
		return len(v.Traces) > 0 && !slices.ContainsFunc(v.Traces, func(t Trace) bool { return !slices.Contains(noRevocationStatusCodes, t.Code) })
	}
	return hasCode(v.Traces, offlineCodes) || v.Result == Inconclusive && !hasCode(v.Traces, unknownStatusCodes)
}

// VerifyDocument checks an enveloping CMS signature as of now, not as of the time that its signer claims.
// It does not say who signed, or in which role: pass the signer's certificate to [Client.VerifyCertificate].
//
// An embedded OCSP response that is too old for now gives INCONCLUSIVE with 1050 (eEB guide, "Signatur").
// Only then is the signature checked again as of its signing time, which [Verification.Time] shows.
// VerifyCertificate still tells whether the signer has been revoked since.
func (c *Client) VerifyDocument(ctx context.Context, caller Context, container []byte) (Verification, error) {
	const embeddedResponseUnusable = 1050
	v, err := c.verifyDocument(ctx, caller, container, node("OptionalInputs", node("UseVerificationTime", node("dss:CurrentTime"))))
	if err == nil && v.Result == Inconclusive && hasCode(v.Traces, []int{embeddedResponseUnusable}) {
		return c.verifyDocument(ctx, caller, container, nil)
	}
	return v, err
}

func (c *Client) verifyDocument(ctx context.Context, caller Context, container []byte, options *etree.Element) (Verification, error) {
	request := node(opVerifyDocument,
		caller.element(),
		leaf("TvMode", "NONE"),
		options,
		node("dss:SignatureObject", with(leaf("dss:Base64Signature", base64.StdEncoding.EncodeToString(container)), "Type", cmsSignature)),
		leaf("IncludeRevocationInfo", "false"))
	return c.verify(ctx, signatureService, request, func(response *etree.Element) Verification {
		result := child(response, "VerificationResult")
		at, _ := time.Parse(time.RFC3339, text(result, "Timestamp"))
		return Verification{Result: Result(text(result, "HighLevelResult")), Time: at}
	})
}

// VerifyCertificate checks an X.509 certificate, given as DER, for the time at. A zero time means now.
func (c *Client) VerifyCertificate(ctx context.Context, caller Context, der []byte, at time.Time) (Verification, error) {
	request := node(opVerifyCertificate, caller.element(), leaf("certcmn:X509Certificate", base64.StdEncoding.EncodeToString(der)))
	if !at.IsZero() {
		request.AddChild(leaf("VerificationTime", at.UTC().Format(time.RFC3339)))
	}
	return c.verify(ctx, certificateService, request, func(response *etree.Element) Verification {
		status := child(response, "VerificationStatus")
		v := Verification{Result: Result(text(status, "VerificationResult")), Traces: traces(status), Time: cmp.Or(at, time.Now())}
		for _, role := range children(response, "RoleList", "Role") {
			if oid := text(role); oid != "" {
				v.Roles = append(v.Roles, oid)
			}
		}
		return v
	})
}

func (c *Client) verify(ctx context.Context, s *service, request *etree.Element, read func(*etree.Element) Verification) (Verification, error) {
	to, err := c.endpoint(ctx, s)
	if err != nil {
		return Verification{}, err
	}
	var verification Verification
	err = c.call(ctx, to, request, func(response *etree.Element) error {
		v := read(response)
		if !slices.Contains([]Result{Valid, Inconclusive, Invalid}, v.Result) {
			return missing(request.Tag, "known verdict", response)
		}
		if status := text(response, "Status", "Result"); v.Result == Valid && status != "OK" && status != "Warning" {
			return errors.New("the response says VALID without reporting success")
		}
		v.Traces = append(traces(child(response, "Status")), v.Traces...)
		verification = v
		return nil
	})
	return verification, err
}
