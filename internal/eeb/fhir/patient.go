package fhir

import (
	"cmp"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/vsd"
)

const (
	extOfficialSex   = baseDE + "gender-amtlich-de"
	extCodedCountry  = baseHL7 + "iso21090-codedString"
	systemSubstitute = "http://fhir.de/sid/gkv/kvk-versichertennummer"
)

// kvnrSystems holds today's name for the KVNR, and those of bundle version 1.0.
var kvnrSystems = []string{kindKVNR.system, "http://fhir.de/sid/pkv/kvid-10", "http://fhir.de/NamingSystem/gkv/kvid-10"}

// readPatient reads a Patient resource.
func readPatient(resource node) Patient {
	p := Patient{
		Person: readName(cmp.Or(resource.where("name", "use", "official"), resource.at("name"))),
		Sex:    readSex(resource.at("gender")),
	}
	p.BirthDate = resource.date("birthDate")
	for _, system := range kvnrSystems {
		p.KVNR = cmp.Or(p.KVNR, strings.ToUpper(resource.where("identifier", "system", system).value("value")))
	}
	var home, box node
	for _, address := range resource.all("address") {
		if address.value("type") == "postal" && address.at("line").extension(extPOBox).exists() {
			box = cmp.Or(box, address)
		} else {
			home = cmp.Or(home, address)
		}
	}
	readHome(home, &p)
	p.POBox = vsd.POBox{Number: linePart(box, extPOBox), PostalCode: box.value("postalCode"), City: box.value("city")}
	return p
}

func readName(name node) eeb.Person {
	family := name.at("family")
	p := eeb.Person{
		Title:    joinValues(name.all("prefix")),
		Given:    joinValues(name.all("given")),
		Nobility: family.extension(extNobility).value("valueString"),
		Particle: family.extension(extParticle).value("valueString"),
		Family:   family.extension(extOwnName).value("valueString"),
	}
	// Some insurers fill the parts wrongly. The whole name is what their systems show.
	words := func(name string) []string { return strings.Fields(strings.ReplaceAll(name, ",", " ")) }
	lost := func(word string) bool { return !slices.Contains(words(p.FamilyName()), word) }
	if whole := family.value(); p.Family == "" || slices.ContainsFunc(words(whole), lost) {
		p.Nobility, p.Particle, p.Family = "", "", whole
	}
	return p
}

func joinValues(nodes []node) string {
	values := make([]string, len(nodes))
	for i, n := range nodes {
		values[i] = n.value()
	}
	return oneLine(strings.Join(values, " "))
}

func readSex(gender node) vsd.Sex {
	switch gender.value() {
	case "male":
		return "M"
	case "female":
		return "W"
	default:
		return vsd.Sex(gender.extension(extOfficialSex).value("valueCoding", "code"))
	}
}

func readHome(address node, p *Patient) {
	p.Street = linePart(address, extStreet)
	p.HouseNumber = linePart(address, extHouseNumber)
	p.AddressExtra = linePart(address, extAddressExtra)
	if line := address.value("line"); p.Street == "" && line != p.AddressExtra {
		p.Street, p.HouseNumber = line, ""
	}
	p.PostalCode, p.City = address.value("postalCode"), address.value("city")
	country := address.at("country")
	p.Country = cmp.Or(country.extension(extCodedCountry).value("valueCoding", "code"), country.value())
}

func linePart(address node, url string) string {
	for _, line := range address.all("line") {
		if part := line.extension(url); part.exists() {
			return part.value("valueString")
		}
	}
	return ""
}
