package proxy

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

// The sandbox cannot play production, so this choice is tested without the binary.
func TestWhoGetsACertificate(t *testing.T) {
	practices := []config.Practice{
		{Accounts: []string{"a@kim.test", "a2@kim.test"}, KIMServer: "mail.test", HandoverFolder: "a", GDT: config.GDT{Folder: "gdt"}},
		{Accounts: []string{"b@kim.test"}, KIMServer: "mail.test", HandoverFolder: "b"},
		{Accounts: []string{"c@kim.test"}, KIMServer: "mail.test"},
	}
	const both = "{a@kim.test gdt}{a@kim.test folder}"
	for _, c := range []struct {
		user                 string
		production, testMail bool
		want                 string
	}{
		{"a@kim.test#mail.test:995", true, false, both},
		{"a@kim.test#mail.test:995", true, true, ""},
		{"a@kim.test#mail.test:995", false, true, both},
		{"A2@kim.test#mail.test:995", true, false, both},
		{"a@kim.test#other.test:995", true, false, ""},
		{"b@kim.test#mail.test:995", true, false, "{b@kim.test folder}"},
		{"c@kim.test#mail.test:995", true, false, ""},
		{"d@kim.test#mail.test:995", true, false, ""},
	} {
		p := &Proxy{config: &config.Config{Practices: practices}, log: slog.New(slog.DiscardHandler)}
		if c.production {
			p.config.Environment = config.Production
		}
		report := summary.Report{Status: policy.Valid, Certificate: &fhir.Certificate{}, Request: &journal.Entry{PatientNumber: "1"}}
		result := transform.Result{Verified: &summary.Verified{Report: report, TestMail: c.testMail}}
		handovers, err := p.handoversOf(policy.ParseLogin(c.user+"#M1#eeb#W1"), result, strings.NewReader("mail"))
		var got string
		for _, h := range handovers {
			got += fmt.Sprint(h.HandoverRoute)
		}
		if err != nil || got != c.want {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
}
