package fhir

import (
	"regexp"
	"time"

	"eeb-proxy/internal/base/civil"
)

// These shapes restate the request's profiles. Where those leave room for
// narratives and foreign extensions, they are stricter: the practice's card
// signs nothing that we cannot read.

const (
	idPattern  = `[A-Za-z0-9.-]{1,64}`
	uriPattern = `\S+`
	maxDisplay = 256
	maxEmail   = 256
	maxPOBox   = 8
)

var instantForm = regexp.MustCompile(`^[12]\d{3}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-](0\d|1[0-3]):[0-5]\d)$`)

func isInstant(value string) bool {
	_, err := time.Parse(time.RFC3339, value)
	return err == nil && instantForm.MatchString(value)
}

func isDate(value string) bool {
	_, err := civil.ParseISO(value)
	return err == nil
}

func isDay(value string) bool { return len(value) == len(time.DateOnly) && isDate(value) }

func requestShape(version versionRules, knownPatient bool) shape {
	person := knownPatientShape()
	if !knownPatient {
		person = patientShape(version)
	}
	return one("Bundle",
		matching("id", idPattern),
		eebMeta(profileRequest),
		one("identifier", fixed("system", systemURI), matching("value", uuidPrefix+uuidPattern)),
		fixed("type", "message"),
		leaf("timestamp", isInstant),
		entry(headerShape(version)), entry(person), entry(organizationShape(version)),
	)
}

func entry(resource shape) shape {
	s := one("entry", matching("fullUrl", uriPattern), one("resource", resource))
	s.slice = func(n node) bool { return n.at("resource", resource.name).exists() }
	s.label = resource.name
	return s
}

func eebMeta(profile string) shape {
	return one("meta", matching("versionId", idPattern).optional(), leaf("lastUpdated", isInstant).optional(), fixed("profile", profile))
}

func headerShape(version versionRules) shape {
	reference := matching("reference", uriPattern)
	return one("MessageHeader",
		matching("id", idPattern).optional(),
		eebMeta(profileRequestHeader),
		extension(extServiceDate, leaf("valueDate", isDay)),
		extension(extConsent, fixed("valueBoolean", "true", "false")),
		extension(extInsurerIK, one("valueIdentifier",
			identifierType(kindIK).optional(), fixed("system", kindIK.system), leaf("value", nineDigits.MatchString))),
		extension(extVersion, leaf("valueCode", version.isWrittenCode)).optional(),
		one("eventCoding", matching("system", uriPattern), matching("code", uriPattern), text("display", maxDisplay).optional()),
		one("sender", reference),
		one("source", matching("endpoint", uriPattern)),
		one("focus", reference).times(0, 2),
	)
}

func identifierType(kind identifierKind) shape {
	return one("type", one("coding", fixed("system", kind.typeSystem), fixed("code", kind.typeCode)))
}

func identifierShape(kind identifierKind, value shape) shape {
	return one("identifier", identifierType(kind), fixed("system", kind.system), value).keyed("system", kind.system, kind.typeCode)
}

// knownPatientShape demands the type KVZ10, by which insurers recognise version 1.1.0.
func knownPatientShape() shape {
	coding := one("coding", fixed("system", kindKVNR.typeSystem), fixed("code", kindKVNR.typeCode), text("display", maxDisplay).optional())
	return one("Patient",
		matching("id", idPattern).optional(),
		eebMeta(profileKnownPatient),
		one("identifier", fixed("use", "official").optional(), one("type", coding),
			fixed("system", kindKVNR.system), leaf("value", kvnrForm.MatchString)),
	)
}

func patientShape(version versionRules) shape {
	meta, gender := one("meta", fixed("profile", version.patient)), fixed("gender", "male", "female", "unknown").times(0, 0)
	ownName, qualifier := part(extOwnName, maxName), extension(extQualifier, fixed("valueCode", "AC"))
	addressType := fixed("type", "both", "postal")
	if version.lenientPatient {
		meta, gender = eebMeta(version.patient), gender.times(0, 1)
		ownName, qualifier, addressType = ownName.optional(), qualifier.optional(), addressType.optional()
	}
	const maxFamily = maxName + 2*(maxNameAffix+1)
	return one("Patient",
		matching("id", idPattern),
		meta,
		identifierShape(kindKVNR, leaf("value", kvnrForm.MatchString)).optional(),
		one("name",
			fixed("use", "official"),
			text("family", maxFamily, part(extNobility, maxNameAffix).optional(), part(extParticle, maxNameAffix).optional(), ownName),
			text("given", maxName),
			text("prefix", maxNameAffix, qualifier).optional(),
		),
		gender,
		leaf("birthDate", isDate),
		one("address",
			addressType,
			lineShape().times(0, 2),
			text("city", maxCity).optional(),
			text("postalCode", maxPostalCode).optional(),
			countryShape(),
		).optional(),
	)
}

func part(url string, limit int) shape { return extension(url, text("valueString", limit)) }

func lineShape() shape {
	const maxLine = 2 * (maxStreet + maxHouseNumber)
	return text("line", maxLine,
		part(extStreet, maxStreet).optional(), part(extHouseNumber, maxHouseNumber).optional(),
		part(extAddressExtra, maxCity).optional(), part(extPOBox, maxPOBox).optional())
}

func countryShape() shape { return matching("country", `[A-Z]{1,3}`).optional() }

func organizationShape(version versionRules) shape {
	meta := one("meta", fixed("profile", version.organization))
	if version.organizationVersionID != "" {
		meta = one("meta", fixed("versionId", version.organizationVersionID), fixed("profile", version.organization))
	}
	number := leaf("value", nineDigits.MatchString)
	contact := func(system string, limit int) shape {
		return one("telecom", fixed("system", system), text("value", limit)).keyed("system", system, system)
	}
	return one("Organization",
		matching("id", idPattern),
		meta,
		identifierShape(kindTelematikID, text("value", maxTelematikID)).optional(),
		identifierShape(kindBSNR, number).optional(),
		identifierShape(kindKZVA, number).optional(),
		identifierShape(kindIK, number).optional(),
		text("name", maxPracticeName).optional(),
		contact("phone", maxPhone), contact("fax", maxPhone).optional(), contact("email", maxEmail).optional(),
		one("address",
			fixed("type", "both"),
			lineShape().times(1, 2),
			text("city", maxCity),
			text("postalCode", maxPostalCode).optional(),
			countryShape(),
		),
	)
}
