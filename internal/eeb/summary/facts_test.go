package summary

import (
	"encoding/json"
	"strings"
	"testing"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/fhir"
)

// flatten returns the JSON's strings by their dotted keys, and insists that all values are strings.
func flatten(t *testing.T, i Inspection) map[string]string {
	t.Helper()
	flat := map[string]string{}
	var walk func(prefix string, raw json.RawMessage)
	walk = func(prefix string, raw json.RawMessage) {
		var object map[string]json.RawMessage
		var text string
		switch {
		case prefix == ".warnings" && raw[0] == '[':
			flat["warnings"] = string(raw)
		case raw[0] == '"' && json.Unmarshal(raw, &text) == nil:
			flat[prefix[1:]] = text
		case raw[0] == '{' && json.Unmarshal(raw, &object) == nil:
			for key, value := range object {
				walk(prefix+"."+key, value)
			}
		default:
			t.Errorf("%s is %s", prefix, raw)
		}
	}
	raw, err := json.Marshal(i)
	if err != nil {
		t.Fatal(err)
	}
	walk("", raw)
	return flat
}

func TestFacts(t *testing.T) {
	const contract = "kind coverage_type patient.family patient.given patient.birth_date patient.kvnr patient.street patient.postal_code " +
		"patient.city insurer.ik insurer.billing_ik insurer.name period.start period.end error.code warnings"
	r := fullReport("")
	r.Certificate.Warnings = []string{"Achtung."}
	request := &fhir.Request{InsurerIK: "109999994", Patient: eeb.Person{KVNR: "A123456780"}, ServiceDate: day(7, 1)}
	for _, test := range []struct {
		facts Inspection
		want  map[string]string
	}{
		{Facts(fhir.KindCertificate, r.Certificate, nil, nil), map[string]string{
			"kind": "certificate", "verified": "false", "coverage_type": "GKV", "patient.family": "Mustermann-Beispielhausen",
			"patient.birth_date": "1964-08", "patient.street": "Bürgermeister-Mustermann-Straße 123 a", "insurer.billing_ik": "109999983",
			"period.start": "2026-07-01", "period.end": "2026-09-30", "coverage.dmp": "58,99", "coverage.copayment_exempt": "true",
			"coverage.suspension_period.end": "2026-08-01", "card.check_error": "12101", "warnings": `["Achtung."]`,
		}},
		{Facts(fhir.KindDenial, nil, r.Denial, nil), map[string]string{"kind": "error", "error.code": "110", "error.text": "Mehrere Treffer."}},
		{Facts(fhir.KindRequest, nil, nil, request), map[string]string{
			"patient.kvnr": "A123456780", "insurer.ik": "109999994", "request.service_date": "2026-07-01", "request.consent": "false",
		}},
		{Facts(fhir.KindUnknown, nil, nil, nil), map[string]string{"warnings": "[]"}},
	} {
		got := flatten(t, test.facts)
		for key := range strings.FieldsSeq(contract) {
			if _, ok := got[key]; !ok {
				t.Errorf("%q has no %s", test.facts.Kind, key)
			}
		}
		for key, want := range test.want {
			if got[key] != want {
				t.Errorf("%q: %s is %q, want %q", test.facts.Kind, key, got[key], want)
			}
		}
	}
}
