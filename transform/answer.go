package transform

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

var errPassingFault = errors.New("the client module reports a fault that may pass; the mail will be fetched again")

// answer is an insurer's mail with the verdict on it.
type answer struct {
	summary.Report
	mail       received
	references []string // ids of the request it may belong to, the most reliable first
	bundle     []byte   // the signed content
	testMail   bool
	cause      error // of a verdict other than valid, for the technician
}

// judge decides on an eEB or a denial. found holds the mail's parts.
func (s Setup) judge(ctx context.Context, practice Practice, mail received, found eebParts) *answer {
	configured := len(s.Practices) > 0 // Else a file is inspected offline, in no environment.
	a := &answer{mail: mail}
	a.CheckedAt, a.TestEnvironment, a.Care = s.now(), configured && !s.Production, summary.CareOf(practice.Details)
	if mail.forwarded && mail.transport == policy.Intact {
		a.ForwardedAs, _ = policy.NeutraliseSubject(mail.header.Get("Subject").Text())
	}
	var verdict policy.Verdict
	switch {
	case mail.transport != policy.Intact: // Nothing in such a mail is believed, so the Konnektor is not asked.
		if verdict = policy.Judge(mail.transport, policy.Evidence{}); mail.transport == policy.Unconfirmed {
			a.Retrying, a.cause = true, errPassingFault
		}
	case mail.kind == policy.Refusal:
		verdict, a.Denial = policy.JudgeRefusal(mail.transport), readDenial(mail.header, found)
		a.references = []string{a.Denial.RequestID, a.Denial.MessageID}
	default:
		verdict = a.judgeEEB(examine(ctx, practice.Verifier, found))
	}
	a.Status, a.Reason = verdict.Status, verdict.Reason
	for _, header := range mail.headers() {
		a.references = append(a.references, header.Get("In-Reply-To").MessageID())
	}
	return a
}

func (a *answer) judgeEEB(e examination) policy.Verdict {
	verdict := e.verdict()
	a.Signer, a.cause, a.testMail = e.signed.Signer.CommonName, e.cause, isTestMail(a.mail, e.signed.Signer)
	a.Retrying = verdict.Status == policy.Unchecked || verdict.Status == policy.Inconclusive && e.transient
	if !verdict.Status.ShowsData() {
		return verdict
	}
	a.Certificate, a.bundle, a.references = e.eeb, e.signed.Content, []string{e.eeb.RequestID}
	a.Warnings = slices.Clone(e.eeb.Warnings)
	return verdict
}

var errorCode = regexp.MustCompile(`^[0-9A-Za-z]{1,16}$`)

// readDenial falls back on the header, which also names the code.
func readDenial(header rawmail.Header, found eebParts) *fhir.Denial {
	denial := &fhir.Denial{}
	for _, document := range found.Documents[fhir.KindDenial] {
		if parsed, err := fhir.ParseDenial(document); err == nil {
			denial = parsed
			break
		}
	}
	denial.Code = cmp.Or(denial.Code, errorCode.FindString(header.Get("X-KIM-Fehlercode").Value()))
	return denial
}

func isTestMail(mail received, signer cms.Certificate) bool {
	return strings.Contains(signer.CommonName+signer.Organization, "TEST-ONLY") ||
		slices.ContainsFunc(mail.headers(), func(header rawmail.Header) bool {
			return strings.Contains(header.Get("Subject").Text(), "TEEB0_") ||
				strings.HasSuffix(strings.ToLower(firstAddress(header.Get("From"))), ".telematik-test")
		})
}
