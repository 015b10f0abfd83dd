package fhir

import (
	"testing"

	"eeb-proxy/internal/eeb/vsd"
)

func readSample(content string) Patient {
	return readPatient(must(parse([]byte(`<Patient xmlns="` + namespace + `">` + content + `</Patient>`))))
}

func stringPart(url, value string) string { return ext(url, val("valueString", value)) }

func TestNoPartOfAFamilyNameIsLost(t *testing.T) {
	own, particle := stringPart(extOwnName, "Muster"), stringPart(extParticle, "von")
	for _, test := range []struct{ whole, parts, particle, family string }{
		{"von Muster", particle + own, "von", "Muster"},
		{"Muster, von", particle + own, "von", "Muster"},
		{"Muster", particle + own, "von", "Muster"},
		{"von Muster", own, "", "von Muster"},
		{"von Muster", particle, "", "von Muster"},
		{"Anders", own, "", "Anders"},
	} {
		maiden := "<name>" + val("use", "maiden") + val("family", "Früher") + "</name>"
		got := readSample(maiden + "<name>" + val("use", "official") + `<family value="` + test.whole + `">` + test.parts + "</family></name>")
		if got.Particle != test.particle || got.Family != test.family {
			t.Errorf("%+v: %+v", test, got.Person)
		}
	}
}

func TestAddressesAndSex(t *testing.T) {
	got := readSample(`<gender value="other">` + coded(extOfficialSex, "D") + "</gender>" +
		"<address>" + val("type", "postal") + `<line value="7">` + stringPart(extPOBox, "7") + "</line>" + val("postalCode", "12340") + "</address>" +
		"<address>" + val("line", "Weg 1") + `<line value="Hof">` + stringPart(extAddressExtra, "Hof") + "</line>" + val("postalCode", "1234") +
		`<country value="AT">` + coded(extCodedCountry, "A") + "</country></address>")
	want := Patient{Sex: "D", Street: "Weg 1", AddressExtra: "Hof", Country: "A", POBox: vsd.POBox{Number: "7", PostalCode: "12340"}}
	if want.PostalCode = "1234"; got != want {
		t.Errorf("%+v", got)
	}
}
