package fhir

import (
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
)

func sampleDenial(issues string) []byte {
	return []byte(`<OperationOutcome xmlns="http://hl7.org/fhir">` + issues + `</OperationOutcome>`)
}

func issue(severity, code, rest string) string {
	return "<issue>" + val("severity", severity) + "<details><coding>" + val("code", code) + "</coding></details>" + rest + "</issue>"
}

func TestPublishedDenials(t *testing.T) {
	byBundle := must(ParseDenial(testenv.ReadShared(t, "fhir", "examples", "v1.1-error-100-bundle-identifier.xml")))
	if byBundle.Code != "100" || byBundle.RequestID != "79939e34-c5cc-4da6-ba55-f4bd85832760" || byBundle.MessageID != "" {
		t.Errorf("%+v", byBundle)
	}
	byMail := must(ParseDenial(testenv.ReadShared(t, "fhir", "examples", "v1.1-error-311-message-id.xml")))
	if byMail.Code != "311" || byMail.MessageID != "96d6a790-afc2-4556-ab73-301e51a7bf30@kim.de" || !strings.Contains(byMail.Text, "Stacktrace") {
		t.Errorf("%+v", byMail)
	}
}

func TestSloppyDenials(t *testing.T) {
	bracketed := ext(extCause, ext("Message-ID", "<valueIdentifier>"+val("value", "&lt;A@b>")+"</valueIdentifier>"))
	for issues, want := range map[string]Denial{
		issue("warning", "1", "") + issue("error", " 110 ", bracketed):                                                              {Code: "110", MessageID: "A@b"},
		issue("fatal", "999", val("diagnostics", "Bitte&#10;anrufen")):                                                              {Code: "999", Text: "Bitte anrufen"},
		strings.Replace(issue("fatal", "100", val("diagnostics", "Wartung")), "<coding>", "<coding>"+val("system", "urn:other"), 1): {Text: "Wartung"},

		issue("fatal", "1&#13;&#10;X-EEB-Status: valid", ""):               {},
		issue("fatal", strings.Repeat("1", 33), val("diagnostics", "Oje")): {Text: "Oje"},
	} {
		if got := must(ParseDenial(sampleDenial(issues))); *got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	for _, document := range [][]byte{sampleDenial(""), sampleCertificate()} {
		if _, err := ParseDenial(document); err == nil {
			t.Errorf("read as a denial: %s", document)
		}
	}
}

func TestKindOf(t *testing.T) {
	for document, want := range map[string]Kind{
		string(must(sampleRequest().XML())):                 KindRequest,
		string(sampleCertificate()):                         KindCertificate,
		string(sampleDenial("")):                            KindDenial,
		`<f:OperationOutcome xmlns:f="` + namespace + `"/>`: KindDenial,
		`<OperationOutcome/>`:                               KindUnknown,
		`<Bundle xmlns="` + namespace + `"/>`:               KindUnknown,
		`EEBBescheinigungBundle`:                            KindUnknown,
	} {
		if got := KindOf([]byte(document)); got != want {
			t.Errorf("%.40s is %q, want %q", document, got, want)
		}
	}
}
