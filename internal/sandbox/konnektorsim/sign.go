package konnektorsim

import (
	"encoding/base64"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"eeb-proxy/internal/sandbox/pki"
)

// rememberedJobs is how many job numbers a Konnektor refuses to see again.
const rememberedJobs = 1000

type jobNumbers struct {
	issued int
	used   []string
}

func (s *Server) getJobNumber(request) (markup, code) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.jobs.issued++
	return xmlf(`<JobNumber>%s</JobNumber>`, fmt.Sprintf("SB%c-%03d", 'A'+s.jobs.issued/1000%26, s.jobs.issued%1000)), none
}

func (s *Server) useJob(number string) code {
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.Contains(s.jobs.used, number) {
		return reusedJobNumber
	}
	s.jobs.used = append(s.jobs.used[max(0, len(s.jobs.used)-rememberedJobs+1):], number)
	return none
}

func (s *Server) signDocument(req request) (markup, code) {
	content := req.binary("SignRequest/Document/Base64Data")
	if fault := checkSignRequest(req, content); fault != none {
		return "", fault
	}
	if fault := s.useJob(req.text("JobNumber")); fault != none {
		return "", fault
	}
	card, fault := s.cardOf(req)
	if fault == none {
		fault = s.checkReadiness(card)
	}
	if fault != none {
		return "", fault
	}
	container, err := card.Identity.Sign(content, pki.SignOptions{Chunked: true})
	if err != nil {
		return "", signingFailed
	}
	return xmlf(`<SignResponse RequestID="%s">%s<dss:SignatureObject>`+
		`<dss:Base64Signature Type="`+cmsSignature+`">%s</dss:Base64Signature></dss:SignatureObject></SignResponse>`,
		req.SelectElement("SignRequest").SelectAttrValue("RequestID", ""), none.status(), base64.StdEncoding.EncodeToString(container)), none
}

// checkSignRequest refuses what devices refuse, though the newest schema allows some of it.
func checkSignRequest(req request, content []byte) code {
	switch {
	case len(content) == 0, req.text("JobNumber") == "", req.text("TvMode") == "",
		req.version == "7.4.0" && req.SelectElement("Crypt") != nil:
		return syntaxError
	case req.text("SignRequest/OptionalInputs/SignatureType") != cmsSignature,
		req.text("SignRequest/OptionalInputs/IncludeEContent") != "true":
		return badSignatureType
	case !utf8.Valid(content):
		return badDocument
	}
	return none
}

func (s *Server) checkReadiness(card insertedCard) code {
	switch {
	case s.fails(PinLocked):
		return pinNotVerified
	case s.fails(PinBlocked):
		return pinBlocked
	case s.fails(Offline):
		return tunnelDown
	case s.options.Authority.VerifyCertificate(card.certificate, time.Now()) != nil:
		return signingFailed
	}
	return none
}
