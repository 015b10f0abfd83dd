package transform

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
)

// examination is what was found out about a certificate mail.
type examination struct {
	policy.Evidence
	signed     cms.Signed
	eeb        *fhir.Certificate // from the signed content only
	transient  bool              // the Konnektor may know more later
	unexpected string            // the name of the part that a valid mail may not have
	cause      error             // what stood in the way, for the technician
}

func examine(ctx context.Context, verifier Verifier, found eebParts) examination {
	e := examination{cause: found.Defect}
	switch {
	case errors.Is(found.Defect, errTooLarge), errors.Is(found.Defect, mimetree.ErrTooComplex):
		e.Container = policy.TooLarge
	case len(found.Containers) > 1:
		e.Container = policy.SeveralContainers
	case len(found.Containers) == 1 && found.Unexpected != nil:
		e.Container, e.cause, e.unexpected = policy.UnexpectedPart, found.Unexpected, found.Unexpected.name
	case len(found.Containers) == 1:
		e.open(ctx, verifier, found.Containers[0])
	case len(found.Documents[fhir.KindCertificate]) > 0:
		e.Container = policy.Unsigned
	}
	return e
}

func (e *examination) verdict() policy.Verdict {
	verdict := policy.Judge(policy.Intact, e.Evidence)
	if e.unexpected != "" {
		verdict.Reason += fmt.Sprintf(" Es geht um „%s“.", asQuoted(e.unexpected))
	}
	return verdict
}

// asQuoted keeps a name that the sender chose from passing for words of ours. Of a long one it keeps the end, with the extension.
func asQuoted(name string) string {
	const maxLength = 60
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) && !unicode.Is(unicode.Lm, r) || unicode.IsDigit(r) || strings.ContainsRune(" ./+-", r) {
			return r
		}
		return '_'
	}, name))
	if len(runes) > maxLength {
		return "…" + string(runes[len(runes)-maxLength:])
	}
	return string(runes)
}

func (e *examination) open(ctx context.Context, verifier Verifier, container []byte) {
	signed, err := parseContainer(container)
	if e.Container, e.cause = containerState(err), err; err != nil {
		return
	}
	e.signed = *signed
	e.eeb, e.cause = fhir.ParseCertificate(signed.Content)
	e.ReadableContent = e.cause == nil

	e.Signature = e.check(verifier.VerifyDocument(ctx, container))
	if e.Signature == policy.Passed || e.Signature == policy.Undecided {
		verification, err := verifier.VerifyCertificate(ctx, signed.Signer.DER)
		e.Signer, e.Roles = e.check(verification, err), verification.Roles
	}
}

var errUnknownAlgorithm = errors.New("the signature uses a digest or signature algorithm that we cannot check")

// parseContainer is cms.Parse with an error for all that it has not checked.
func parseContainer(container []byte) (*cms.Signed, error) {
	signed, err := cms.Parse(container)
	if err == nil && !signed.Checked {
		err = errUnknownAlgorithm
	}
	return signed, err
}

func containerState(parseErr error) policy.Container {
	switch {
	case parseErr == nil:
		return policy.OneSigner
	case errors.Is(parseErr, errUnknownAlgorithm):
		return policy.UnknownAlgorithm
	case errors.Is(parseErr, cms.ErrNoSigner):
		return policy.Unsigned
	case errors.Is(parseErr, cms.ErrSeveralSigners):
		return policy.SeveralSigners
	case errors.Is(parseErr, cms.ErrMalformed), errors.Is(parseErr, cms.ErrDetached):
		return policy.NoContainer
	default:
		return policy.BrokenSignature
	}
}

func (e *examination) check(verification konnektor.Verification, err error) policy.Check {
	if err != nil {
		e.cause = err
		switch konnektor.CauseOf(err) {
		case konnektor.CauseBadSignature:
			return policy.Failed
		case konnektor.CauseRejected:
			return policy.Declined
		default:
			return policy.NotAnswered
		}
	}
	if verification.Result == konnektor.Valid {
		return policy.Passed
	}
	var codes []int
	for _, trace := range verification.Traces {
		codes = append(codes, trace.Code)
	}
	e.cause = fmt.Errorf("the Konnektor says %s, with the codes %v", verification.Result, codes)
	if verification.Result == konnektor.Inconclusive || verification.Transient() {
		e.transient = e.transient || verification.Transient()
		return policy.Undecided
	}
	return policy.Failed
}
