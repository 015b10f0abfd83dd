package handover

import (
	"encoding/json"
	"maps"
	"regexp"
	"testing"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/eeb/vsd"
)

func TestNameIsNeverAPathOrAPerson(t *testing.T) {
	const id = "796ca3a6-0000-4000-8000-00000000abcd"
	for given, want := range map[string]string{
		id: id, "": "[0-9a-f]{32}", "../" + id: "[0-9a-f]{32}", id + "\n": "[0-9a-f]{32}", "mustermann": "[0-9a-f]{32}",
	} {
		v := &summary.Verified{Report: summary.Report{Certificate: &fhir.Certificate{ID: given}}}
		if name := newHandover(route, v, nil).Name; !regexp.MustCompile("^" + want + "$").MatchString(name) {
			t.Errorf("%q is named %q", given, name)
		}
	}
}

func TestKVDTFields(t *testing.T) {
	person := map[string]string{
		"3100": "Freifrau", "3101": "Muster", "3102": "Erika", "3103": "19640800", "3104": "Dr.", "3107": "Weg", "3109": "1 a", "3110": "W",
		"3112": "12345", "3113": "Ort", "3114": "D", "3115": "Hof", "3119": "A123456780", "3120": "von",
	}
	billing := map[string]string{
		"3108": "1", "3116": "38", "4111": "104077501", "4112": "1", "4131": "00", "4132": "00", "4133": "20010203", "4134": "Kasse Nord",
	}
	for name, c := range map[string]struct {
		change func(*fhir.Certificate)
		differ map[string]string // "" for a field that is absent
	}{
		"statutory":     {func(*fhir.Certificate) {}, nil},
		"no billing IK": {func(c *fhir.Certificate) { c.Insurer.BillingIK = "" }, map[string]string{"4111": "101575519", "4134": "Kasse"}},
		"newborn": {
			func(c *fhir.Certificate) { c.Patient.KVNR, c.SubstituteNumber, c.Patient.Sex = "", "123456", "" },
			map[string]string{"3119": "", "3110": ""},
		},
		"street withheld": {func(c *fhir.Certificate) { c.StreetOmitted = true }, map[string]string{"3107": "", "3109": "", "3115": ""}},
		"group, DMP and end": {
			func(c *fhir.Certificate) {
				c.Group, c.Programmes, c.Membership.End = "09", []vsd.Programme{{DMP: "01"}}, civil.Date{Year: 2030, Month: 1, Day: 31}
			},
			map[string]string{"4131": "09", "4132": "01", "4110": "20300131"},
		},
		"two DMPs": {func(c *fhir.Certificate) { c.Programmes = []vsd.Programme{{DMP: "01"}, {DMP: "03"}} }, map[string]string{"4132": ""}},
		"private": {
			func(c *fhir.Certificate) { c.CoverageType = fhir.PKV },
			map[string]string{"3108": "", "3116": "", "4111": "", "4112": "", "4131": "", "4132": "", "4133": "", "4134": ""},
		},
	} {
		certificate := &fhir.Certificate{
			CoverageType: fhir.GKV, Start: civil.Date{Year: 2026, Month: 7, Day: 1}, End: civil.Date{Year: 2026, Month: 9, Day: 30},
			Patient: fhir.Patient{
				Person: eeb.Person{
					KVNR: "A123456780", Title: "Dr.", Given: "Erika", Nobility: "Freifrau", Particle: "von", Family: "Muster",
					BirthDate: civil.Date{Year: 1964, Month: 8}, PostalCode: "12345",
				},
				Sex: "W", Street: "Weg", HouseNumber: "1 a", AddressExtra: "Hof", City: "Ort", Country: "DE",
			},
			Insurer: fhir.Insurer{IK: "101575519", Name: "Kasse", BillingIK: "104077501", BillingName: "Kasse Nord"},
			General: vsd.General{Membership: vsd.Period{Start: civil.Date{Year: 2001, Month: 2, Day: 3}}, MemberType: "1", Region: "38"},
		}
		c.change(certificate)
		want := maps.Clone(person)
		maps.Copy(want, billing)
		maps.Copy(want, c.differ)
		maps.DeleteFunc(want, func(_, value string) bool { return value == "" })

		var got map[string]string
		data, err := json.Marshal(kvdtOf(certificate))
		if err == nil {
			err = json.Unmarshal(data, &got)
		}
		if err != nil || !maps.Equal(got, want) {
			t.Errorf("%s: got %v, %v\nwant %v", name, got, err, want)
		}
	}
}
