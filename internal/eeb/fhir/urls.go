package fhir

const (
	namespace  = "http://hl7.org/fhir"
	uuidPrefix = "urn:uuid:"

	baseEEB = "https://gematik.de/fhir/eeb/StructureDefinition/"
	baseKBV = "https://fhir.kbv.de/StructureDefinition/"
	baseDE  = "http://fhir.de/StructureDefinition/"
	baseHL7 = "http://hl7.org/fhir/StructureDefinition/"
)

// Profiles.
const (
	profileRequest       = baseEEB + "EEBAnfrageBundle"
	profileRequestHeader = baseEEB + "EEBAnfrageHeader"
	profileKnownPatient  = baseEEB + "EEBKnownPatient"

	profileCertificate = baseEEB + "EEBBescheinigungBundle"
)

// Extensions that are both written and read.
const (
	extServiceDate = baseEEB + "Leistungsdatum"
	extConsent     = baseEEB + "Einverstaendnis"
	extInsurerIK   = baseEEB + "Institutionskennzeichen"

	extNobility     = baseDE + "humanname-namenszusatz"
	extParticle     = baseHL7 + "humanname-own-prefix"
	extOwnName      = baseHL7 + "humanname-own-name"
	extQualifier    = baseHL7 + "iso21090-EN-qualifier"
	extStreet       = baseHL7 + "iso21090-ADXP-streetName"
	extHouseNumber  = baseHL7 + "iso21090-ADXP-houseNumber"
	extAddressExtra = baseHL7 + "iso21090-ADXP-additionalLocator"
	extPOBox        = baseHL7 + "iso21090-ADXP-postBox"
)

// Code systems and identifier systems.
const (
	systemURI          = "urn:ietf:rfc:3986"
	systemTypesHL7     = "http://terminology.hl7.org/CodeSystem/v2-0203"
	systemTypesDE      = "http://fhir.de/CodeSystem/identifier-type-de-basis"
	systemOrganization = "https://gematik.de/fhir/directory/CodeSystem/OrganizationProfessionOID"
	systemPractitioner = "https://gematik.de/fhir/directory/CodeSystem/PractitionerProfessionOID"
)

// identifierKind is a kind of number: its system and its coded type.
type identifierKind struct {
	system, typeSystem, typeCode string
}

var (
	kindKVNR        = identifierKind{"http://fhir.de/sid/gkv/kvid-10", systemTypesDE, "KVZ10"}
	kindIK          = identifierKind{"http://fhir.de/sid/arge-ik/iknr", systemTypesHL7, "XX"}
	kindBSNR        = identifierKind{"https://fhir.kbv.de/NamingSystem/KBV_NS_Base_BSNR", systemTypesHL7, "BSNR"}
	kindKZVA        = identifierKind{"http://fhir.de/sid/kzbv/kzvabrechnungsnummer", systemTypesDE, "KZVA"}
	kindTelematikID = identifierKind{"https://gematik.de/fhir/sid/telematik-id", systemTypesHL7, "PRN"}
)
