package fhir

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"

	"github.com/beevik/etree"
	"github.com/google/uuid"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// resourceBase is the base of the official examples. It is a name, which nobody fetches.
const resourceBase = "https://gematik.de/fhir/"

// XML returns the bundle. The same request always gives the same bytes.
func (r Request) XML() ([]byte, error) {
	if err := r.validate(); err != nil {
		return nil, fmt.Errorf("request does not fit the eEB profiles: %w", err)
	}
	doc := etree.NewDocument()
	doc.CreateProcInst("xml", `version="1.0" encoding="UTF-8"`)
	bundle := node{doc.CreateElement("Bundle")}
	bundle.CreateAttr("xmlns", namespace)
	bundle.set("id", r.ID)
	bundle.add("meta").set("profile", profileRequest)
	identifier := bundle.add("identifier")
	identifier.set("system", systemURI)
	identifier.set("value", uuidPrefix+oneLine(r.ID))
	bundle.set("type", "message")
	bundle.set("timestamp", r.Created.In(civil.Berlin).Format("2006-01-02T15:04:05.000-07:00"))

	header := r.addResource(bundle, "MessageHeader")
	person := r.addResource(bundle, "Patient")
	organization := r.addResource(bundle, "Organization")
	r.writeHeader(header, person, organization)
	r.writePatient(person)
	r.writeOrganization(organization)

	doc.Indent(2)
	return doc.WriteToBytes()
}

func (r Request) addResource(bundle node, resourceType string) node {
	id := uuid.NewSHA1(uuid.NameSpaceURL, []byte(r.ID+"/"+resourceType)).String()
	entry := bundle.add("entry")
	entry.set("fullUrl", resourceBase+resourceType+"/"+id)
	resource := entry.add("resource").add(resourceType)
	resource.set("id", id)
	return resource
}

func (r Request) writeHeader(header, person, organization node) {
	header.add("meta").set("profile", profileRequestHeader)
	header.addExtension(extServiceDate).set("valueDate", r.ServiceDate.String())
	header.addExtension(extConsent).set("valueBoolean", strconv.FormatBool(r.Consent))
	insurer := header.addExtension(extInsurerIK).add("valueIdentifier")
	insurer.set("system", kindIK.system)
	insurer.set("value", r.InsurerIK)
	if codes := r.Version.rules().codes; codes != nil {
		header.addExtension(extVersion).set("valueCode", codes[0])
	}

	profession := cmp.Or(oneLine(r.Practice.ProfessionOID), r.Practice.numbers()[0].profession)
	event := header.add("eventCoding")
	event.set("system", professionSystem(profession))
	event.set("code", profession)
	if name, ok := professionNames[profession]; ok {
		event.set("display", name)
	}

	endpoint := organization.fullURL()
	if r.Sender != "" {
		endpoint = "mailto:" + url.PathEscape(r.Sender)
	}
	header.add("sender").set("reference", organization.relativeURL())
	header.add("source").set("endpoint", endpoint)
	header.add("focus").set("reference", person.relativeURL())
}

func (r Request) writePatient(resource node) {
	if r.Patient.KVNR != "" {
		resource.add("meta").set("profile", profileKnownPatient)
		resource.addIdentifier(kindKVNR, r.Patient.KVNR)
		return
	}
	resource.add("meta").set("profile", r.Version.rules().patient)
	writeName(resource.add("name"), r.Patient)
	resource.set("birthDate", r.Patient.BirthDate.String())
	address := resource.add("address")
	address.set("type", "both")
	address.set("postalCode", r.Patient.PostalCode)
}

func writeName(name node, p eeb.Person) {
	name.set("use", "official")
	family := name.set("family", p.FamilyName())
	for _, part := range [][2]string{{extNobility, p.Nobility}, {extParticle, p.Particle}, {extOwnName, p.Family}} {
		if oneLine(part[1]) != "" {
			family.addExtension(part[0]).set("valueString", part[1])
		}
	}
	name.set("given", p.Given)
	if oneLine(p.Title) != "" {
		name.set("prefix", p.Title).addExtension(extQualifier).set("valueCode", "AC")
	}
}

func (r Request) writeOrganization(resource node) {
	p := r.Practice
	meta, rules := resource.add("meta"), r.Version.rules()
	if rules.organizationVersionID != "" {
		meta.set("versionId", rules.organizationVersionID)
	}
	meta.set("profile", rules.organization)
	if oneLine(p.TelematikID) != "" {
		resource.addIdentifier(kindTelematikID, p.TelematikID)
	}
	number := p.numbers()[0]
	resource.addIdentifier(number.kind, number.value)
	resource.set("name", p.Name)
	phone := resource.add("telecom")
	phone.set("system", "phone")
	phone.set("value", p.Phone)

	address := resource.add("address")
	address.set("type", "both")
	line := address.set("line", streetLine(p.Street, oneLine(p.HouseNumber)))
	line.addExtension(extHouseNumber).set("valueString", p.HouseNumber)
	line.addExtension(extStreet).set("valueString", p.Street)
	address.set("city", p.City)
	address.set("postalCode", p.PostalCode)
	address.set("country", "D")
}

func streetLine(street, houseNumber string) string {
	if houseNumber == noHouseNumber {
		return street
	}
	return oneLine(street + " " + houseNumber)
}
