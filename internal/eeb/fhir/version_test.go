package fhir

import (
	"strings"
	"testing"
)

func TestAnUnknownVersionOrProfileIsWarnedOf(t *testing.T) {
	const secondPayor = `<payor><identifier><value value="105177505"/></identifier></payor></Coverage>`
	for _, c := range []struct{ version, profile, warning string }{
		{"2", "EEBCoverageVSDM", ""},
		{"2.0", "EEBCoverageVSDM|1.2.0", ""},
		{"2.1", "EEBCoverageVSDM", ""},
		{"2.2", "EEBCoverageVSDM", "versionEEB"},
		{"3", "EEBCoverageVSDM", "versionEEB"},
		{"", "EEBCoverageVSDM", "versionEEB"},
		{"2", "EEBCoverageVSDM2", "Coverage-Profil"},
	} {
		got := must(ParseCertificate(sampleCertificate(
			"<MessageHeader>", "<MessageHeader>"+ext(extVersion, val("valueCode", c.version)), "EEBCoverageNoEgk", c.profile, "</Coverage>", secondPayor)))
		warnings := strings.Join(got.Warnings, " ")
		if !strings.Contains(warnings, c.warning) || (warnings == "") != (c.warning == "") || got.Insurer.BillingIK != "105177505" {
			t.Errorf("%+v: bills %q, warns %q", c, got.Insurer.BillingIK, warnings)
		}
	}
}
