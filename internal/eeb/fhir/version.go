package fhir

import "slices"

// Version is a version of the eEB guide. All that differs between versions stands in this file.
type Version int

const (
	// VSDM1 is eEB 1.1.0. Its certificates are read like those of 1.0.
	VSDM1 Version = iota
	// VSDM2 is the 1.2 draft, which goes with VSDM 2.0.
	VSDM2
)

const extVersion = baseEEB + "versionEEB"

type versionRules struct {
	codes   []string // of versionEEB, of which we write the first; none if the extension is absent
	service string   // a request's Dienstkennung

	// These are a request's profiles.
	patient, organization string
	organizationVersionID string // what meta.versionId must be, if anything
	lenientPatient        bool   // gender is allowed, and the parts of name and address are optional

	coverages []coverageProfile // of its certificates
}

// coverageProfile says how a certificate's Coverage is read.
type coverageProfile struct {
	name             string
	hasContainers    bool // of VSD
	omitsStreet      bool
	secondPayorBills bool
}

var versions = [...]versionRules{
	VSDM1: {
		service: "eEB;Anfrage;V1.1",
		patient: baseKBV + "KBV_PR_FOR_Patient|1.2", organization: baseKBV + "KBV_PR_FOR_Organization|1.2",
		coverages: []coverageProfile{
			{name: "EEBCoverageEgk", hasContainers: true},
			{name: "EEBCoverageEgkNoAddressLine", hasContainers: true, omitsStreet: true},
			{name: "EEBCoverageNoEgk", omitsStreet: true},
		},
	},
	VSDM2: {
		codes: []string{"2", "2.0", "2.1"}, service: "eEB;Anfrage;V1.1",
		patient: baseEEB + "EEBPatient", organization: baseKBV + "KBV_PR_FOR_Organization|1.3",
		organizationVersionID: "1", lenientPatient: true,
		coverages: []coverageProfile{{name: "EEBCoverageVSDM", secondPayorBills: true}},
	},
}

// unknownCoverage is read like the newest, since a second payor has had no other meaning so far.
var unknownCoverage = coverageProfile{secondPayorBills: true}

// VersionFor returns the version that the setting requests.vsdm2 chooses.
func VersionFor(vsdm2 bool) Version {
	if vsdm2 {
		return VSDM2
	}
	return VSDM1
}

// RequestService returns the X-KIM-Dienstkennung of a request.
func (v Version) RequestService() string { return v.rules().service }

func (v Version) rules() versionRules { return versions[v] }

func (r versionRules) isWrittenCode(code string) bool { return r.codes != nil && code == r.codes[0] }

// versionOf returns the version that a MessageHeader claims. An unknown one is taken for the newest.
func versionOf(header node) (v Version, known bool) {
	claims := header.extensions(extVersion)
	if len(claims) == 0 {
		return VSDM1, true
	}
	for v, rules := range versions {
		if !slices.ContainsFunc(claims, func(claim node) bool { return !slices.Contains(rules.codes, code(claim)) }) {
			return Version(v), true
		}
	}
	return Version(len(versions) - 1), false
}

// coverageProfileOf looks in all versions, as the draft keeps the older profiles.
func coverageProfileOf(coverage node) coverageProfile {
	for _, rules := range slices.Backward(versions[:]) {
		for _, profile := range rules.coverages {
			if coverage.hasProfile(baseEEB + profile.name) {
				return profile
			}
		}
	}
	return unknownCoverage
}
