package fhir

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/emersion/go-message/mail"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
)

// recordedAttachment returns the part that follows the text of a published mail.
func recordedAttachment(t *testing.T, name string) []byte {
	reader := must(mail.CreateReader(bytes.NewReader(testenv.ReadShared(t, "real", "mails", name))))
	must(reader.NextPart())
	return must(io.ReadAll(must(reader.NextPart()).Body))
}

func TestRecordedCertificate(t *testing.T) {
	const want = "GKV|Peter TK-eAU-Müller|1992-01-01|T029653290|Speditionstr. 19|Düsseldorf|101575519/104077501|2023-04-17..2023-06-30|1/38|2020-01-01"
	c := must(ParseCertificate(must(cms.Parse(recordedAttachment(t, "certificate.eml"))).Content))
	if brief(c) != want || c.RequestID != "90c9ae58-5a9d-4861-b77d-665d10b2789d" || c.Warnings != nil {
		t.Errorf("%+v", c)
	}
}

func TestRecordedDenial(t *testing.T) {
	r := must(ParseDenial(recordedAttachment(t, "error.eml")))
	if r.Code != "101" || r.MessageID != "561160987.8.1671194866195@localhost" || !strings.Contains(r.Text, "Prolog") {
		t.Errorf("%+v", r)
	}
}

func TestRecordedRequestIsReadableButOutdated(t *testing.T) {
	bundle := must(cms.Parse(recordedAttachment(t, "request.eml"))).Content
	r := must(ParseRequest(bundle))
	if _, problems := CheckRequest(bundle, r.Practice); r.Patient.KVNR != "T029653290" || len(problems) != 2 {
		t.Errorf("%+v: %q", r, problems)
	}
}
