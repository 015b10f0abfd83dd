package fhir

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"eeb-proxy/internal/eeb"
)

var (
	declaredEncoding = regexp.MustCompile(`^\x{feff}?<\?xml[^>]*?encoding\s*=\s*["']([^"']*)`)
	lateDeclaration  = regexp.MustCompile(`(?s).<\?xml\s`) // which our reader forgives, and insurers do not
	uuidURL          = regexp.MustCompile(`^` + uuidPrefix + uuidPattern + `$`)
	restfulURL       = regexp.MustCompile(`^(https?://[A-Za-z0-9.:%$/-]+/)([A-Za-z]+/` + idPattern + `)$`)
)

// CheckRequest examines a bundle that a practice system made, before the
// practice's card signs it. It returns the request, or else the problems in German.
func CheckRequest(bundle []byte, ours Practice) (*Request, []string) {
	root, problem := openRequest(bundle)
	if problem != "" {
		return nil, []string{problem}
	}
	header, person := first(root.resources("MessageHeader")), first(root.resources("Patient"))
	organization := first(root.resources("Organization"))
	request := readRequest(root)

	var found problems
	request.checkMeaning(ours, &found)
	requestShape(request.Version.rules(), person.hasProfile(profileKnownPatient)).check(root, "Bundle", &found)
	if request.Practice.ProfessionOID == "" || header.value("eventCoding", "system") != professionSystem(request.Practice.ProfessionOID) {
		found.add("MessageHeader.eventCoding nennt keine bekannte Art von Praxis oder Einrichtung.")
	}
	if !root.at("entry", "resource", "MessageHeader").exists() {
		found.add("Der MessageHeader muss der erste Eintrag des Bundles sein.")
	}
	checkReferences(header, person, organization, &found)
	checkAddress(person, &found)
	checkAddress(organization, &found)
	if found != nil {
		return nil, found
	}
	return request, nil
}

// openRequest returns a bundle with one of each resource, or what makes further checks pointless.
func openRequest(bundle []byte) (root node, problem string) {
	label := declaredEncoding.FindSubmatch(bundle)
	if !utf8.Valid(bundle) || label != nil && !strings.EqualFold(string(label[1]), "UTF-8") {
		return node{}, "Das Bundle ist nicht in UTF-8 gespeichert."
	}
	root, err := parse(bundle)
	if err != nil || lateDeclaration.Match(bytes.TrimPrefix(bundle, []byte("\ufeff"))) {
		return node{}, "Das Bundle ist kein lesbares FHIR-Dokument im XML-Format."
	}
	if kindOf(root) != KindRequest || !root.hasProfile(profileRequest) {
		return node{}, "Das Dokument ist keine eEB-Anfrage (Profil EEBAnfrageBundle)."
	}
	for _, resourceType := range []string{"Patient", "MessageHeader", "Organization"} {
		if len(root.resources(resourceType)) != 1 {
			return node{}, "Das Bundle muss genau eine Ressource " + resourceType + " enthalten."
		}
	}
	return root, ""
}

// checkMeaning covers what no validator does.
func (r Request) checkMeaning(ours Practice, found *problems) {
	if !r.Consent {
		found.add("Die Einwilligung der Person fehlt (Einverstaendnis muss true sein).")
	}
	switch p := r.Patient; {
	case p.KVNR != "" && !eeb.ValidKVNR(p.KVNR):
		found.add("Die KVNR ist falsch: Aufbau oder Prüfziffer stimmen nicht. Bitte prüfen Sie sie auf Tippfehler.")
	case p.KVNR == "" && (p.Family == "" || p.Given == "" || p.BirthDate.IsZero() || p.PostalCode == ""):
		found.add("Ohne KVNR sind Nachname, Vorname, Geburtsdatum und PLZ nötig.")
	}
	if !uuidForm.MatchString(r.ID) {
		found.add("Bundle.identifier muss eine UUID sein (urn:uuid:...).")
	}
	if theirs := r.Practice.numbers(); len(theirs) != 1 {
		found.add("Die Praxis muss im Bundle mit genau einer Nummer stehen: BSNR, KZVA oder IK.")
	} else if !slices.Contains(ours.numbers(), theirs[0]) {
		found.add("Das Bundle nennt eine andere Praxis: Die Nummer %.*s (%s) gehört nicht zu diesem KIM-Konto.",
			maxQuoted, theirs[0].value, strings.ToUpper(theirs[0].key))
	}
	if id := oneLine(ours.TelematikID); id != "" && r.Practice.TelematikID != "" && id != r.Practice.TelematikID {
		found.add("Das Bundle nennt eine andere Praxis: Die Telematik-ID gehört nicht zu diesem KIM-Konto.")
	}
}

func checkReferences(header, person, organization node, found *problems) {
	seen := map[string]bool{}
	for _, resource := range []node{header, person, organization} {
		url := resource.fullURL()
		parts := restfulURL.FindStringSubmatch(url)
		if seen[url] || !uuidURL.MatchString(url) && (parts == nil || parts[2] != resource.relativeURL()) {
			found.add("Die fullUrl der Ressource %s passt nicht zu deren id oder ist nicht eindeutig.", resource.Tag)
		}
		seen[url] = true
	}
	if resolve(header, header.at("sender")) != organization.fullURL() {
		found.add("MessageHeader.sender verweist nicht auf die Praxis im Bundle (richtig ist Organization/<id>, mit z).")
	}
	for _, focus := range header.all("focus") {
		if target := resolve(header, focus); target != person.fullURL() && target != organization.fullURL() {
			found.add("MessageHeader.focus verweist auf keine Ressource im Bundle.")
		}
	}
}

// resolve returns the absolute address that a reference within a resource stands for.
func resolve(from, reference node) string {
	target := reference.value("reference")
	if base := restfulURL.FindStringSubmatch(from.fullURL()); base != nil && !strings.Contains(target, ":") {
		return base[1] + target
	}
	return target
}

// checkAddress applies the KBV's rules for lines: each repeats its parts, the
// street comes first, and only a practice needs both street and house number.
func checkAddress(resource node, found *problems) {
	address := resource.at("address")
	postal, practice := address.value("type") == "postal", resource.Tag == "Organization"
	for i, line := range address.all("line") {
		get := func(url string) string { return line.extension(url).at("valueString").attribute("value") }
		street, number, extra, box := get(extStreet), get(extHouseNumber), get(extAddressExtra), get(extPOBox)
		whole, parts := line.attribute("value"), len(line.all("extension"))
		var ok bool
		switch {
		case postal || box != "":
			ok = postal && i == 0 && parts == 1 && whole == box
		case i > 0:
			ok = parts == 1 && whole == extra && !address.at("line").extension(extAddressExtra).exists()
		case practice && number == noHouseNumber:
			ok = parts == 2 && whole == street
		case street != "" && number != "":
			ok = parts == 2 && whole == street+" "+number && houseNumberForm.MatchString(number)
		default:
			ok = !practice && (parts == 1 && whole == street+number+extra || parts == 0 && len(address.all("line")) == 1)
		}
		if !ok {
			found.add("%s.address.line passt nicht zu den Einzelangaben für Straße, Hausnummer, Zusatz oder Postfach.", resource.Tag)
		}
	}
}
