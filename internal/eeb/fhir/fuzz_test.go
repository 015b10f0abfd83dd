package fhir

import "testing"

func FuzzParse(f *testing.F) {
	f.Add(must(sampleRequest().XML()))
	f.Add(withExtensions(suspension(""), personalContainer("A123456780", "<Nachname>Muster</Nachname>")))
	f.Add(sampleDenial(issue("fatal", "100", "")))
	f.Fuzz(func(t *testing.T, document []byte) {
		kind := KindOf(document)
		if c, err := ParseCertificate(document); err == nil && (kind != KindCertificate || c.Patient.KVNR+c.Patient.Family == "") {
			t.Errorf("a certificate of kind %q about %+v", kind, c.Patient)
		}
		if r, err := ParseDenial(document); err == nil && (kind != KindDenial || r.Code != "" && !errorCodeForm.MatchString(r.Code)) {
			t.Errorf("a denial of kind %q with code %q", kind, r.Code)
		}
		_, err := ParseRequest(document)
		r, problems := CheckRequest(document, samplePractice())
		if (r == nil) == (problems == nil) || r != nil && (err != nil || !r.Consent || r.Practice.BSNR != samplePractice().BSNR) {
			t.Errorf("request %+v with problems %q and error %v", r, problems, err)
		}
	})
}

// Whatever XML accepts must pass our own check, and read back as it was meant.
func FuzzXML(f *testing.F) {
	f.Add("Müller & Söhne", "von", "Am Weg", "2 a")
	f.Add("Meier,", "von,", "Am Weg", "2")
	f.Fuzz(func(t *testing.T, family, particle, street, number string) {
		r := sampleRequest()
		r.Patient.Family, r.Patient.Particle, r.Practice.Street, r.Practice.HouseNumber = family, particle, street, number
		bundle, err := r.XML()
		if err != nil {
			return
		}
		got, problems := CheckRequest(bundle, r.Practice)
		if problems != nil || got.Patient.Family != oneLine(family) || got.Practice.Street != oneLine(street) {
			t.Errorf("%q\n%s", problems, bundle)
		}
	})
}

func BenchmarkXML(b *testing.B) {
	for r := sampleRequest(); b.Loop(); {
		must(r.XML())
	}
}
