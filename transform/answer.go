package transform

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

// answer is an insurer's mail with the verdict on it.
type answer struct {
	summary.Report
	references []string // ids of the request it may belong to, the most reliable first
	testMail   bool
	cause      error
}

// judge decides on a certificate or a denial. found holds the mail's parts.
func (s Setup) judge(ctx context.Context, verifier Verifier, kind policy.Kind, header rawmail.Header, found eebParts) *answer {
	configured := len(s.Practices) > 0 // Else a file is inspected offline, in no environment.
	a := &answer{Report: summary.Report{CheckedAt: s.now(), TestEnvironment: configured && !s.Production}}
	transport := incomingFacts(header).Transport()
	var verdict policy.Verdict
	if kind == policy.Refusal {
		if verdict = policy.JudgeRefusal(transport); verdict.Status == policy.Refused {
			a.Denial = readDenial(header, found)
			a.references = []string{a.Denial.RequestID, a.Denial.MessageID}
		}
	} else {
		e := examine(ctx, verifier, found)
		verdict = policy.Judge(transport, e.Evidence)
		a.Signer, a.cause, a.testMail = e.signer.CommonName, e.cause, isTestMail(header, e.signer)
		a.Retrying = verdict.Status == policy.Unchecked || verdict.Status == policy.Inconclusive && e.transient
		if verdict.Status.ShowsData() {
			a.show(e.bundle, found)
		}
	}
	a.Status, a.Reason = verdict.Status, verdict.Reason
	a.references = append(a.references, header.Get("In-Reply-To").MessageID())
	return a
}

func (a *answer) show(certificate *fhir.Certificate, found eebParts) {
	a.Certificate, a.references = certificate, []string{certificate.RequestID}
	a.Warnings = slices.Clone(certificate.Warnings)
	if len(found.Documents[fhir.KindCertificate]) > 0 {
		a.Warnings = append(a.Warnings, "Die Nachricht enthält außerdem eine unsignierte Bescheinigung. Bitte verwenden Sie diese nicht.")
	}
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

func isTestMail(header rawmail.Header, signer cms.Certificate) bool {
	return strings.HasPrefix(strings.TrimSpace(header.Get("Subject").Text()), "TEEB0_") ||
		strings.HasSuffix(strings.ToLower(firstAddress(header.Get("From"))), ".telematik-test") ||
		strings.Contains(signer.CommonName+signer.Organization, "TEST-ONLY")
}

// relate adds what follows from the day and from the request, if that is known.
func (a *answer) relate(request *journal.Entry) {
	c := policy.Circumstances{Today: civil.Of(a.CheckedAt), Production: !a.TestEnvironment, TestMail: a.testMail}
	if request != nil {
		a.Asked = &summary.Asked{Patient: request.Patient, Insurer: request.InsurerName, SentAt: request.SentAt}
		c.Asked, c.ServiceDate = &request.Patient, request.ServiceDate
	}
	if a.Certificate == nil {
		return
	}
	c.Patient = a.Certificate.Patient.Person
	if !a.Certificate.CoverageType.Private() {
		c.Start, c.End = a.Certificate.Start, a.Certificate.End
	}
	a.Warnings = append(c.Warnings(), a.Warnings...)
}
